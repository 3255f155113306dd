"""The least-squares line through a stretch of ground, from which effective height is measured."""

from typing import NamedTuple

import numpy as np

from radioshed.arrays import Floats
from radioshed.jit import kernel
from radioshed.propagation.paths import Paths
from radioshed.propagation.radio import Geometry
from radioshed.propagation.samples import last_sample_before, samples_needed

Point = tuple[float, float]  # distance, and height above the antenna less the earth's drop


class GroundLines(NamedTuple):
    effective_height_m: Floats  # of the antenna above the line, carried back to the mast
    slope: Floats


class _Sums(NamedTuple):
    z_m: Floats
    area_m2: Floats  # integral of z up to each sample
    moment_m3: Floats  # integral of x z


@kernel
def _piece(start: Point, end: Point) -> tuple[float, float]:
    span_m = end[0] - start[0]
    area_m2 = span_m * (start[1] + end[1]) / 2
    return area_m2, start[0] * area_m2 + span_m * span_m * (start[1] + 2 * end[1]) / 6


@kernel
def _integrals(sums: _Sums, distance_m: Floats, foot: Point, x_m: float) -> tuple[float, float]:
    """Up to x_m, on ground that ends at the receiver's foot."""
    index = last_sample_before(distance_m, x_m)
    start, end = (distance_m[index], sums.z_m[index]), foot
    if x_m < foot[0]:
        if index + 1 < len(distance_m) and distance_m[index + 1] < foot[0]:
            end = distance_m[index + 1], sums.z_m[index + 1]
        end = x_m, start[1] + (end[1] - start[1]) * (x_m - start[0]) / (end[0] - start[0])
    area_m2, moment_m3 = _piece(start, end)
    return sums.area_m2[index] + area_m2, sums.moment_m3[index] + moment_m3


@kernel
def _fill(
    paths: Paths, geo: Geometry, end_m: Floats, window_m: float, sums: _Sums, out: GroundLines
) -> None:
    distance_m = paths.distance_m
    for profile in range(len(paths.ground_m)):
        antenna_m = paths.ground_m[profile, 0] + geo.tx_height_m
        before, area_m2, moment_m3 = (0.0, -geo.tx_height_m), 0.0, 0.0
        for index in range(samples_needed(paths, profile)):
            x_m = distance_m[index]
            here = x_m, paths.ground_m[profile, index] - antenna_m - geo.drop_per_m2 * x_m * x_m
            more_area_m2, more_moment_m3 = _piece(before, here)
            before, area_m2, moment_m3 = here, area_m2 + more_area_m2, moment_m3 + more_moment_m3
            sums.z_m[index] = here[1]
            sums.area_m2[index], sums.moment_m3[index] = area_m2, moment_m3
        for rx in range(paths.first_rx[profile], paths.first_rx[profile + 1]):
            x_m = paths.rx_distance_m[rx]
            foot = x_m, paths.rx_ground_m[rx] - antenna_m - geo.drop_per_m2 * x_m * x_m
            to_m = end_m[rx] if 0 < end_m[rx] < x_m else x_m
            from_m = max(to_m - window_m, 0.0)
            area_from, moment_from = _integrals(sums, distance_m, foot, from_m)
            area_to, moment_to = _integrals(sums, distance_m, foot, to_m)
            per_m, middle_m = 1 / (to_m - from_m), (to_m + from_m) / 2
            area_m2 = area_to - area_from
            slope = 12 * (moment_to - moment_from - middle_m * area_m2) * per_m**3
            out.effective_height_m[rx] = slope * middle_m - area_m2 * per_m
            out.slope[rx] = slope


def ground_lines(paths: Paths, geo: Geometry, end_m: Floats, window_m: float) -> GroundLines:
    """For each receiver, fit the window that ends at end_m, or at the receiver if that is nearer.

    The fit is to the ground as a continuous line, so it does not depend on where samples fall.
    """
    out = GroundLines(*np.empty((2, len(end_m)), np.float32))
    sums = _Sums(*np.empty((3, len(paths.distance_m))))
    _fill(paths, geo, np.asarray(end_m, np.float64), float(window_m), sums, out)
    return out
