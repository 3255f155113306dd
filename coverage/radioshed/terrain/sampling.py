"""Bilinear heights at points and along rays."""

import math
from typing import NamedTuple

from radioshed.arrays import Floats, Integers
from radioshed.jit import kernel
from radioshed.propagation.paths import Paths
from radioshed.propagation.samples import samples_needed


class Nodes(NamedTuple):
    """Exact pixel positions at even distances along each ray; between them it is straight."""

    cols: Floats  # [ray, node]
    rows: Floats
    spacing_m: float


@kernel
def _beside_unknown(heights_m: Floats, x: float, y: float) -> float:
    """Weigh only the known corners, so that the outermost cells of the data stay usable."""
    height, width = heights_m.shape
    if not (-1 < x < width and -1 < y < height):
        return math.nan
    left, top = math.floor(x), math.floor(y)
    total = weights = 0.0
    for row in range(max(top, 0), min(top + 2, height)):
        for col in range(max(left, 0), min(left + 2, width)):
            if not math.isnan(heights_m[row, col]):
                weight = (1 - abs(x - col)) * (1 - abs(y - row))
                total += weight * heights_m[row, col]
                weights += weight
    return total / weights if weights > 1e-6 else math.nan


@kernel
def bilinear(heights_m: Floats, col: float, row: float) -> float:
    x, y = col - 0.5, row - 0.5
    if 0 <= x < heights_m.shape[1] - 1 and 0 <= y < heights_m.shape[0] - 1:
        left, top = int(x), int(y)
        across = x - left
        upper = heights_m[top, left] * (1 - across) + heights_m[top, left + 1] * across
        lower = heights_m[top + 1, left] * (1 - across) + heights_m[top + 1, left + 1] * across
        value: float = upper + (lower - upper) * (y - top)
        if not math.isnan(value):
            return value
    return _beside_unknown(heights_m, x, y)


@kernel
def sample_points(heights_m: Floats, cols: Floats, rows: Floats, ground_m: Floats) -> None:
    for point in range(len(cols)):
        ground_m[point] = bilinear(heights_m, cols[point], rows[point])


@kernel
def _position(nodes: Nodes, ray: int, distance_m: float) -> tuple[float, float]:
    place = distance_m / nodes.spacing_m
    node = min(int(place), nodes.cols.shape[1] - 2)
    share = place - node
    col = nodes.cols[ray, node] + share * (nodes.cols[ray, node + 1] - nodes.cols[ray, node])
    row = nodes.rows[ray, node] + share * (nodes.rows[ray, node + 1] - nodes.rows[ray, node])
    return col, row


@kernel
def _nearest(classes: Integers, col: float, row: float) -> int:
    inside = 0 <= col < classes.shape[1] and 0 <= row < classes.shape[0]
    return classes[int(row), int(col)] if inside else 0


@kernel
def sample_rays(
    heights_m: Floats,
    classes: Integers,
    nodes: Nodes,
    paths: Paths,
    along: Integers,
    at_rx: Integers,
) -> None:
    """Fill in the ground of `paths`, and its classes unless `classes` is empty."""
    for ray in range(len(paths.ground_m)):
        for rx in range(paths.first_rx[ray], paths.first_rx[ray + 1]):
            col, row = _position(nodes, ray, paths.rx_distance_m[rx])
            paths.rx_ground_m[rx] = bilinear(heights_m, col, row)
            if classes.size:
                at_rx[rx] = _nearest(classes, col, row)
        for sample in range(samples_needed(paths, ray)):
            col, row = _position(nodes, ray, paths.distance_m[sample])
            paths.ground_m[ray, sample] = bilinear(heights_m, col, row)
            if classes.size:
                along[ray, sample] = _nearest(classes, col, row)
