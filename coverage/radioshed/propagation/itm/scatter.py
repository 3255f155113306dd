"""ITM's forward scatter: a second straight line, which takes over far beyond the horizons."""

import math

import numpy as np

from radioshed.arrays import Floats
from radioshed.jit import inlined
from radioshed.propagation.itm.diffraction import Line, natural_length_m, on_line_db
from radioshed.propagation.itm.geometry import (
    PathGeometry,
    System,
    bend_at_rad,
    both,
    smooth_horizons_m,
)
from radioshed.propagation.radio import log10

SPAN_M = 200e3  # from the horizons to the first point, and from there to the second
LEAST_HEIGHT = 0.2  # If both normalised heights are lower, nothing is scattered.
HIGH_GAIN_DB = 15.0
# Equation 6.13, for scattering efficiencies 1 to 5: 10 log(1 + a / r^4 + b / r^2).
QUARTIC = np.array([25, 80, 177, 395, 705], np.float32)
QUADRATIC = np.array([24, 45, 68, 80, 105], np.float32)


def _attenuation_function_db(product_m: Floats) -> Floats:
    """F(theta d), equation 6.9."""
    decades = log10(product_m)
    near_db = 133.4 + 0.332e-3 * product_m - 10 * decades
    middle_db = 104.6 + 0.212e-3 * product_m - 2.5 * decades
    far_db = 71.8 + 0.157e-3 * product_m + 5 * decades
    return np.where(product_m <= 10e3, near_db, np.where(product_m <= 70e3, middle_db, far_db))


def _frequency_gain_db(
    path: PathGeometry, system: System, distance_m: Floats
) -> tuple[Floats, Floats]:
    """H0, and the greater normalised height: equations 4.61 to 4.67 and 6.10 to 6.14."""
    angle_rad = np.maximum(both(path.horizon_rad) + distance_m * path.curvature_per_m, 1e-6)
    r = 2 * system.wave_number * angle_rad * np.array(path.height_m)
    offset_m = path.horizon_m[0] - path.horizon_m[1]
    symmetry = (distance_m - np.abs(offset_m)) / (distance_m + np.abs(offset_m))
    crossing_m = (distance_m**2 - offset_m**2) * angle_rad / (4 * distance_m)
    surface = 0.031 + path.refractivity * (5.67e-6 * path.refractivity - 2.32e-3)
    height = np.minimum(crossing_m / 8e3, 1.7)
    thinning = np.exp(-((height * height * height) ** 2))
    efficiency = crossing_m / 1755.6 * (1 + surface * thinning)

    place = np.clip(efficiency, 1, 5) - 1
    row, inverse = np.minimum(place.astype(np.intp), 3), 1 / (r * r)
    low_db, high_db = (
        5 * both(log10(1 + inverse * (QUADRATIC.take(i) + inverse * QUARTIC.take(i))))
        for i in (row, row + 1)
    )
    mean_db = low_db + (place - row.astype(place.dtype)) * (high_db - low_db)
    ratio = np.clip(np.where(offset_m < 0, r[0] / r[1], r[1] / r[0]) / symmetry, 0.1, 10)
    skew = log10(np.maximum(symmetry, 0.1)) * log10(ratio)
    skew_db = 6 * (0.6 - log10(np.maximum(efficiency, 1))) * skew
    gain_db = np.maximum(mean_db + np.minimum(skew_db, mean_db), 0)

    each = 1 + math.sqrt(2) / r
    uniform_db = 10 * log10((each[0] * each[1]) ** 2 * both(r) / (both(r) + math.sqrt(8)))
    return uniform_db + np.minimum(efficiency, 1) * (gain_db - uniform_db), np.maximum(r[0], r[1])


@inlined
def earliest_scatter_m(path: PathGeometry, system: System) -> Floats:
    """Equation 4.58: diffraction holds at least this far."""
    beyond_m = 1.088 * math.log(system.frequency_mhz) * natural_length_m(path, system)
    return np.maximum(smooth_horizons_m(path), both(path.horizon_m) + beyond_m)


def scatter_saving_db(path: PathGeometry, system: System, line: Line) -> Floats:
    """How far the scatter line lies below the diffraction line: equations 4.52 to 4.63."""
    near_m = both(path.horizon_m) + SPAN_M
    points_m = np.stack([near_m, near_m + SPAN_M])
    near_gain_db, near_height = _frequency_gain_db(path, system, points_m[0])
    far_gain_db, far_height = _frequency_gain_db(path, system, points_m[1])
    keeps_far = (far_gain_db > HIGH_GAIN_DB) & (far_height >= LEAST_HEIGHT)
    near_gain_db = np.where(keeps_far | (near_gain_db > HIGH_GAIN_DB), far_gain_db, near_gain_db)

    bend_rad = bend_at_rad(path, points_m)
    product_m = bend_rad * points_m
    near_db, far_db = (
        _attenuation_function_db(product_m)
        + (40 * log10(bend_rad) + 10 * math.log10(system.frequency_mhz))
        - 0.1 * (path.refractivity - 301) * np.exp(-np.minimum(product_m / 40e3, 50))
        + np.stack([near_gain_db, far_gain_db])
    )
    slope_db_m = (far_db - near_db) / SPAN_M
    saved_db_m = line.slope_db_m - slope_db_m
    with np.errstate(divide="ignore", invalid="ignore"):  # Parallel lines never cross.
        crossing_m = near_m + (near_db - on_line_db(line, near_m)) / saved_db_m
    past_m = np.maximum(path.distance_m - np.fmax(crossing_m, earliest_scatter_m(path, system)), 0)
    return np.where(keeps_far | (near_height >= LEAST_HEIGHT), saved_db_m * past_m, 0)
