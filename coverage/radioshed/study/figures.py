"""Adding up a map: area, people, zones and neighbours."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from radioshed.arrays import Floats
from radioshed.errors import InputError, located
from radioshed.network.layers import NO_SERVER
from radioshed.network.serving import Serving
from radioshed.network.summary import Neighbour, SiteFigures, Summary, ZoneFigures
from radioshed.study.map_grid import Area, box_of_area, inside_area
from radioshed.study.settings import Settings
from radioshed.study.site import Site
from radioshed.terrain.areas import PixelAreas
from radioshed.terrain.files import find_rasters
from radioshed.terrain.geodesy import GEOD
from radioshed.terrain.grid import Grid
from radioshed.terrain.source import opened


def read_people(name: str | Path, grid: Grid) -> Floats:
    """People in each pixel, from a raster of people in each of its cells."""
    import rasterio
    from rasterio.warp import Resampling, reproject

    people = np.full(grid.box.shape, np.nan, np.float32)
    for file in find_rasters([name], "population raster"):
        with located(file.label), opened(file, "a population raster") as raster:
            if not raster.crs:
                raise InputError("has no CRS; give it one with gdal_edit -a_srs")
            part = np.full_like(people, np.nan)
            place = {"dst_transform": grid.transform, "dst_crs": grid.crs, "dst_nodata": np.nan}
            reproject(rasterio.band(raster, 1), part, **place, resampling=Resampling.sum)
            if (part < 0).any():
                raise InputError("holds negative counts; set its nodata with gdal_edit -a_nodata")
            people = np.where(np.isnan(people), part, people + np.nan_to_num(part))
    if np.isnan(people).all():
        raise InputError(f"{name}: does not cover the map; check the file and its CRS")
    return np.nan_to_num(people)


class Tally:
    """What the figures need besides the layers, read before the long work."""

    def __init__(self, grid: Grid, settings: Settings) -> None:
        self.grid, self.settings, self.areas = grid, settings, PixelAreas(grid)
        self.people = (
            None if settings.population is None else read_people(Path(settings.population), grid)
        )
        self.zones: list[tuple[str, Area]] = []
        if settings.zones is not None:
            from radioshed.tables.vectors import read_named_areas

            self.zones = read_named_areas(Path(settings.zones))

    def summary(
        self, serving: Serving, sites: Sequence[Site], rim_shares: Mapping[int, float]
    ) -> Summary:
        count, people = len(sites) + 1, self.people
        served_km2, served_people = np.zeros((2, count))
        mapped_km2 = mapped_people = 0.0
        pairs_km2: Counter[int] = Counter()
        for strip in self.grid.box.strips():
            part, km2 = strip.slices, self.areas.km2(strip)
            server = serving.server[part]
            covered = serving.power_dbm[part] >= self.settings.threshold_dbm
            mapped_km2 += km2[server != NO_SERVER].sum()
            served_km2 += np.bincount(server[covered], km2[covered], count)
            if people is not None:
                mapped_people += people[part][server != NO_SERVER].sum(dtype=float)
                served_people += np.bincount(server[covered], people[part][covered], count)
            if (handoff := serving.handoff(self.settings.handoff_margin_db, part)).any():
                keys = server[handoff] * np.int64(count) + serving.second_server[part][handoff]
                pairs, index = np.unique(keys, return_inverse=True)
                pairs_km2.update(dict(zip(pairs, np.bincount(index, km2[handoff]), strict=True)))

        def if_counted(value: float) -> float | None:
            return None if people is None else float(value)

        return Summary(
            threshold_dbm=self.settings.threshold_dbm,
            mapped_km2=float(mapped_km2),
            covered_km2=float(served_km2.sum()),
            people_mapped=if_counted(mapped_people),
            people_covered=if_counted(served_people.sum()),
            sites=tuple(
                SiteFigures(
                    server=number,
                    name=site.name,
                    served_km2=float(served_km2[number]),
                    people_served=if_counted(served_people[number]),
                    rim_covered_share=rim_shares[number],
                )
                for number, site in enumerate(sites, 1)
            ),
            zones=tuple(self._zone(serving, *zone) for zone in self.zones),
            neighbours=_neighbours(pairs_km2, sites),
        )

    def _zone(self, serving: Serving, name: str, area: Area) -> ZoneFigures:
        import shapely

        parts = shapely.get_parts(area)
        area_km2 = (
            sum(GEOD.geometry_area_perimeter(shapely.orient_polygons(p))[0] for p in parts) / 1e6
        )
        box = box_of_area(area, self.grid)
        shares, people = np.zeros(2), 0.0
        if (near := box.clipped(self.grid.box)).pixels:
            inside = inside_area(self.grid.crop(near), area)
            if is_tiny := near == box and not inside.any():  # It holds no pixel's centre.
                inside = ~inside
            km2, power_dbm = self.areas.km2(near)[inside], serving.power_dbm[near.slices][inside]
            covered = power_dbm >= self.settings.threshold_dbm
            # Pixels against pixels where they can be, so that a zone wholly covered gives 1.
            whole_km2 = km2.sum() if near == box else max(area_km2, km2.sum())
            shares = np.array([km2[~np.isnan(power_dbm)].sum(), km2[covered].sum()]) / whole_km2
            if self.people is not None:
                people = self.people[near.slices][inside][covered].sum(dtype=float)
                people *= area_km2 / km2.sum() if is_tiny else 1
        return ZoneFigures(
            name=name,
            area_km2=area_km2,
            mapped_share=float(shares[0]),
            covered_share=float(shares[1]),
            people_covered=None if self.people is None else float(people),
        )


def _neighbours(pairs_km2: Mapping[int, float], sites: Sequence[Site]) -> tuple[Neighbour, ...]:
    pairs = sorted((*divmod(int(key), len(sites) + 1), km2) for key, km2 in pairs_km2.items())
    return tuple(
        Neighbour(
            server=server,
            name=sites[server - 1].name,
            neighbour=other,
            neighbour_name=sites[other - 1].name,
            handoff_km2=float(km2),
        )
        for server, other, km2 in sorted(pairs, key=lambda pair: (pair[0], -pair[2]))
    )
