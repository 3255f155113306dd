"""Sea-floor depths, which some DEMs hold where radio waves meet a water surface."""

import numpy as np

from radioshed.errors import warn
from radioshed.terrain.surface import Surface

SUSPECT_BELOW_M = -25.0  # deeper than polders and the noise of radar DEMs
SUSPECT_SHARE = 0.005
# Dry land and lake surfaces below that: south, north, west, east.
DEPRESSIONS = {
    "Jordan Rift": (30.3, 33.05, 35.1, 35.75),
    "Caspian lowland": (36.4, 49.0, 45.0, 55.5),
    "Qattara and Faiyum": (28.5, 30.6, 25.0, 31.2),
    "Danakil": (13.0, 14.7, 39.9, 41.0),
    "Lake Assal": (11.55, 11.8, 42.25, 42.48),
    "Turpan": (42.3, 43.1, 88.4, 90.1),
    "Death Valley and Salton Sink": (32.6, 36.9, -117.2, -115.2),
    "Chott Melrhir": (33.7, 34.7, 5.8, 7.0),
    "Lake Enriquillo": (18.3, 18.65, -71.95, -71.3),
    "San Julian": (-49.8, -49.3, -68.8, -68.0),
}


def raise_to_water(surface: Surface, level_m: float) -> int:
    """Raise all lower ground in place, and return the number of cells raised."""
    below = surface.heights_m < level_m
    surface.heights_m[below] = level_m
    return int(below.sum())


def depressions_below(surface: Surface, level_m: float) -> tuple[list[str], float]:
    """The known depressions with ground below a level, and the share of such ground elsewhere."""
    stride = max(max(surface.heights_m.shape) // 400, 1)
    sample_m = surface.heights_m[::stride, ::stride]
    rows, cols = np.nonzero(sample_m < level_m)
    lons, lats = surface.grid.to_lonlat(cols * stride + 0.5, rows * stride + 0.5)
    names, elsewhere = [], np.ones(len(rows), bool)
    for name, (south, north, west, east) in DEPRESSIONS.items():
        inside = (south < lats) & (lats < north) & (west < lons) & (lons < east)
        elsewhere &= ~inside
        if inside.any():
            names.append(name)
    return names, float(elsewhere.sum() / max((~np.isnan(sample_m)).sum(), 1))


def warn_about_water(surface: Surface, level_m: float | None) -> None:
    if level_m is None:
        share = depressions_below(surface, SUSPECT_BELOW_M)[1]
        if share > SUSPECT_SHARE:
            warn(
                f"{share:.0%} of the terrain is more than {-SUSPECT_BELOW_M:g} m below sea level; "
                "if that is the sea floor (bathymetry), add --water-level 0m"
            )
    elif flooded := depressions_below(surface, min(level_m, SUSPECT_BELOW_M))[0]:
        warn(
            f"--water-level {level_m:g}m also floods dry land below that level "
            f"({', '.join(flooded)}), where the map is then wrong"
        )
