"""The ground from which effective heights are measured: its mean, and a line through a stretch."""

import math
from typing import NamedTuple

import numpy as np

from radioshed.arrays import Floats, Records
from radioshed.jit import inlined, kernel
from radioshed.lanes.arithmetic import where
from radioshed.lanes.kinds import WIDTH, Lanes
from radioshed.lanes.memory import aligned, load, store, take_fours, take_pairs
from radioshed.propagation.paths import Paths
from radioshed.propagation.radio import DB_PER_NEPER, Geometry
from radioshed.propagation.samples import even_step_m, piece_at, samples_needed

# A crest takes over from a nearer one only as it rises above it. If it did so at once, a map would
# show a spoke wherever the skyline passes from one to the other.
CREST_DB_PER_RAD = 20 / math.radians(1)
# What all profiles share at a sample: z of level ground and its integral, and the weights that give
# the integrals along the piece before it from z at its ends.
_STEP = np.dtype([(n, "f8") for n in ("x_m", "level_m", "level_m2", "half_m", "near_m2", "far_m2")])


class GroundLines(NamedTuple):
    effective_height_m: Floats  # of the antenna above the line, carried back to the mast
    slope: Floats
    mean_rise_m: Floats  # from the mast outward, above its foot, without the earth's curvature
    crest_gain_db: Floats  # 20 log of the antenna over the mean up to its horizon, by the mast


class _Sums(NamedTuple):
    """Up to some distance. z is height above the antenna, less the earth's drop."""

    area_m2: Lanes  # the integral of z
    moment_m3: Lanes  # of x z
    rise_m2: Lanes  # of the ground's rise above the mast's foot
    crest_db: Lanes


@inlined
def _z_m(x_m: Lanes, rise_m: Lanes, geo: Geometry) -> Lanes:
    return rise_m - geo.tx_height_m - geo.drop_per_m2 * x_m * x_m


@inlined
def _piece(x0_m: Lanes, z0_m: Lanes, x1_m: Lanes, z1_m: Lanes) -> tuple[Lanes, Lanes]:
    """The integrals of z and of x z along a straight piece."""
    span_m = x1_m - x0_m
    area_m2 = span_m * (z0_m + z1_m) * 0.5
    return area_m2, x0_m * area_m2 + span_m * span_m * (z0_m + z1_m + z1_m) * (1 / 6)


@inlined
def _tabulate(ground_m: Floats, steps: Records, mast_m: float, table: Floats) -> None:
    """The `_Sums` up to each sample. Running sums gain nothing from lanes."""
    area_m2 = moment_m3 = crest_db = 0.0
    foot_m, z0_m, horizon = ground_m[0], -mast_m, -math.inf
    for index in range(np.uint64(1), np.uint64(len(ground_m))):
        step, row = steps[index], table[index]
        z_m = ground_m[index] - foot_m + step.level_m
        area_m2 += step.half_m * (z0_m + z_m)
        moment_m3 += step.near_m2 * z0_m + step.far_m2 * z_m
        rise_m2, z0_m = area_m2 - step.level_m2, z_m
        if z_m > horizon * step.x_m:
            ratio, slope = 1 - rise_m2 / (step.x_m * mast_m), z_m / step.x_m
            gain_db = DB_PER_NEPER * math.log(ratio) if ratio > 1 else 0.0
            most_db, horizon = CREST_DB_PER_RAD * (slope - horizon), slope
            crest_db += min(max(gain_db - crest_db, -most_db), most_db)
        row[0], row[1], row[2], row[3] = area_m2, moment_m3, rise_m2, crest_db


@inlined
def _sums_to(
    x_m: Lanes,
    rx: tuple[Lanes, Lanes],
    profile: tuple[Floats, Floats, float],
    geo: Geometry,
    table: Floats,
) -> _Sums:
    """On ground that ends at the receiver's distance and ground."""
    distance_m, ground_m, step_m = profile
    index, x0_m, x1_m = piece_at(distance_m, step_m, x_m)
    area_m2, moment_m3, rise_m2, crest_db = take_fours(table, index)
    before_m, after_m = take_pairs(ground_m, index)
    after_m, x1_m = where(x1_m >= rx[0], rx[1], after_m), min(x1_m, rx[0])
    rise0_m, rise1_m = before_m - ground_m[0], after_m - ground_m[0]
    z0_m, share = _z_m(x0_m, rise0_m, geo), (x_m - x0_m) / (x1_m - x0_m)
    more = _piece(x0_m, z0_m, x_m, z0_m + (_z_m(x1_m, rise1_m, geo) - z0_m) * share)
    rise_m2 += (x_m - x0_m) * (rise0_m + 0.5 * (rise1_m - rise0_m) * share)
    return _Sums(area_m2 + more[0], moment_m3 + more[1], rise_m2, crest_db)


@kernel
def _fill(
    paths: Paths,
    geo: Geometry,
    end_m: Floats,
    window_m: float,
    steps: Records,
    table: Floats,
    out: GroundLines,
) -> None:
    distance_m, step_m = paths.distance_m, even_step_m(paths.distance_m)
    for index in range(1, len(distance_m)):
        step, x0_m, x1_m = steps[index], distance_m[index - 1], distance_m[index]
        step.x_m, step.level_m = x1_m, _z_m(x1_m, 0.0, geo)
        step.half_m, step.near_m2 = _piece(x0_m, 1.0, x1_m, 0.0)
        step.far_m2 = _piece(x0_m, 0.0, x1_m, 1.0)[1]
        more_m2 = step.half_m * (_z_m(x0_m, 0.0, geo) + step.level_m)
        step.level_m2 = steps[index - 1].level_m2 + more_m2
    for number in range(len(paths.ground_m)):
        ground_m, stop = paths.ground_m[number], paths.first_rx[number + 1]
        _tabulate(ground_m[: samples_needed(paths, number)], steps, geo.tx_height_m, table)
        profile = distance_m, ground_m, step_m
        for at in range(paths.first_rx[number], stop, WIDTH):
            rx = load(paths.rx_distance_m, at, stop), load(paths.rx_ground_m, at, stop)
            to_m = load(end_m, at, stop)
            to_m = where((to_m > 0.0) & (to_m < rx[0]), to_m, rx[0])
            from_m = max(to_m - window_m, 0.0)
            far = _sums_to(to_m, rx, profile, geo, table)
            store(out.mean_rise_m, at, stop, far.rise_m2 / to_m)
            store(out.crest_gain_db, at, stop, far.crest_db)
            near = _sums_to(from_m, rx, profile, geo, table)
            per_m, middle_m = 1.0 / (to_m - from_m), (to_m + from_m) * 0.5
            area_m2 = far.area_m2 - near.area_m2
            moment_m3 = far.moment_m3 - near.moment_m3 - middle_m * area_m2
            slope = 12.0 * moment_m3 * per_m * per_m * per_m
            store(out.effective_height_m, at, stop, slope * middle_m - area_m2 * per_m)
            store(out.slope, at, stop, slope)


def ground_lines(
    paths: Paths, geo: Geometry, end_m: Floats, window_m: float = math.inf
) -> GroundLines:
    """For each receiver, of the ground out to end_m, or to the receiver if that is nearer.

    The line is fitted to the window that ends there. Both take the ground as continuous, so they
    do not depend on where samples fall.
    """
    out = GroundLines(*np.empty((4, len(end_m)), np.float32))
    table = aligned((len(paths.distance_m), len(_Sums._fields)), float)
    table[0], steps = 0, np.zeros(len(table), _STEP)
    _fill(paths, geo, np.ascontiguousarray(end_m, np.float64), float(window_m), steps, table, out)
    return out
