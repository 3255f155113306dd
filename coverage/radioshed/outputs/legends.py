"""The colours of each layer, shared by QGIS styles and the preview. All suit colour blindness."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from radioshed.network.layers import LAYERS
from radioshed.text import printable

# Viridis, after a dull grey that leaves the eye to where there is signal.
WEAK_TO_STRONG = "#9a96a3 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725"
# ColorBrewer's RdYlBu.
BAD_TO_GOOD = "#d73027 #f46d43 #fdae61 #fee090 #ffffbf #e0f3f8 #abd9e9 #74add1 #4575b4"
# Paul Tol's muted scheme.
DISTINCT = "#332288 #88ccee #117733 #ddcc77 #cc6677 #44aa99 #882255 #999933 #aa4499"

STEPS = {
    "power": (WEAK_TO_STRONG, (-130, -120, -110, -100, -90, -80, -70, -60)),
    "ci": (BAD_TO_GOOD, (0, 3, 6, 9, 12, 18, 24, 30)),
}


class Legend(NamedTuple):
    """Class i holds the values up to limits[i]; a layer of classes has no limits."""

    colours: list[str]
    labels: list[str]
    limits: Sequence[float] = ()


def legend_for(layer: str, site_names: Sequence[str]) -> Legend:
    if layer not in STEPS:
        scheme = DISTINCT.split()
        colours = [scheme[index % len(scheme)] for index in range(len(site_names))]
        return Legend(colours, [printable(name) for name in site_names])
    ramp, limits = STEPS[layer]
    unit = LAYERS[layer].unit
    labels = [
        f"below {limits[0]} {unit}",
        *(f"{low} to {high} {unit}" for low, high in pairwise(limits)),
        f"above {limits[-1]} {unit}",
    ]
    return Legend(ramp.split(), labels, limits)
