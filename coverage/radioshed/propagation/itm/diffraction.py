"""ITM's diffraction range: a straight line through two points far beyond the horizons."""

import math
from typing import NamedTuple

import numpy as np

from radioshed.arrays import Floats
from radioshed.propagation.itm.geometry import PathGeometry, System, both
from radioshed.propagation.radio import log10, power

STANDARD_RADIUS_M = 4 / 3 * 6370e3
LARGEST_ADMITTANCE = 1.607  # Vogler's B = 1.607 - K means nothing beyond.


class Line(NamedTuple):
    intercept_db: Floats
    slope_db_m: Floats

    def at(self, distance_m: Floats) -> Floats:
        return self.intercept_db + self.slope_db_m * distance_m


def natural_length_m(path: PathGeometry, system: System) -> Floats:
    """The scale of diffraction round the earth; equation 4.2 without its constant."""
    return power(path.curvature_per_m**2 * system.frequency_mhz, -1 / 3)


def arc(length_m: Floats, radius_m: Floats, system: System) -> tuple[Floats, Floats]:
    """Vogler's normalised distance x and surface admittance K of an arc: equations 4.15 to 4.19."""
    sharpness = power(STANDARD_RADIUS_M / radius_m, 1 / 3)
    root_mhz = math.pow(system.frequency_mhz, 1 / 3)
    admittance = sharpness * (0.017778 / (root_mhz * abs(system.impedance)))
    x = (LARGEST_ADMITTANCE - admittance) * sharpness**2 * length_m * (root_mhz / 1000)
    return x, admittance


def foregrounds(horizon_m: Floats, height_m: Floats, system: System) -> tuple[Floats, Floats]:
    """The arcs of the spheres that would give the antennas their horizons."""
    return arc(horizon_m, horizon_m**2 / (2 * height_m), system)


def _distance_function_db(x: Floats) -> Floats:
    """G(x), equation 6.2."""
    x = np.maximum(x, 1)
    return 0.05751 * x - 4.343 * np.log(x)


def _height_function_db(x: Floats, admittance: Floats) -> Floats:
    """F(x, K), equations 6.3 to 6.6."""
    positive, log_k = np.maximum(x, 1), np.log(admittance)
    bare_db = 17.372 * np.log(positive) - 117
    is_bare = (admittance < 1e-5) | (x * log_k * log_k * log_k < -5495)
    low_db = np.where(is_bare, bare_db, 2.5e-5 * x * x / admittance + 8.686 * log_k - 15)
    weight = 0.0134 * x * np.exp(-0.005 * np.minimum(positive, 2000)) * (x < 2000)
    far_db = _distance_function_db(x)
    return np.where(x < 200, low_db, far_db + weight * (bare_db - far_db))


def _knife_edge_db(v_squared: Floats) -> Floats:
    """ITM's own fit to the Fresnel integral, equation 6.1."""
    near_db = 6.02 + 9.11 * np.sqrt(v_squared) - 1.27 * v_squared
    return np.where(v_squared < 5.76, near_db, 12.953 + 4.343 * np.log(v_squared))


def diffraction_line(path: PathGeometry, system: System) -> Line:
    """Equations 4.3 to 4.20. The two points are the first axis of the arrays."""
    horizons_m, smooth_m = both(path.horizon_m), both(path.smooth_horizon_m())
    length_m = natural_length_m(path, system)
    near_m = np.maximum(smooth_m, horizons_m + 5 * length_m)
    distance_m = np.stack([near_m, near_m + 10 * length_m])
    bend_rad, between_m = path.bend_rad(distance_m), distance_m - horizons_m

    per_m = bend_rad**2 * between_m * (system.wave_number / (4 * math.pi))
    edges_db = sum(_knife_edge_db(per_m * own_m / (between_m + own_m)) for own_m in path.horizon_m)

    ends_x, admittance = foregrounds(path.horizon_m, path.height_m, system)
    whole_x = arc(between_m, between_m / bend_rad, system)[0] + both(ends_x)
    gains_db = both(_height_function_db(ends_x, admittance))
    sphere_db = _distance_function_db(whole_x) - (gains_db + 20)

    effective_m2 = path.height_m[0] * path.height_m[1] + system.low_antenna_m2
    lift = np.sqrt(effective_m2 / (system.height_product_m2 + system.low_antenna_m2))
    excess_m = np.maximum(horizons_m + both(path.horizon_rad) / path.curvature_per_m, 0)
    phase_rad = np.minimum(path.irregularity_over_m(distance_m) * system.wave_number, 6283.2)
    smoothness = 25.1 / (25.1 + np.sqrt((lift + excess_m / distance_m) * phase_rad))

    clutter = path.roughness_m(smooth_m) * (1e-5 * system.height_product_m2 * system.frequency_mhz)
    clutter_db = np.minimum(5 * log10(1 + clutter), 15)

    near_db, far_db = edges_db + smoothness * (sphere_db - edges_db)
    slope_db_m = (far_db - near_db) / (10 * length_m)
    return Line(near_db + clutter_db - slope_db_m * near_m, slope_db_m)
