"""The colours of each layer, shared by QGIS styles and the preview."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from matplotlib import colormaps
from matplotlib.colors import to_hex

from radioshed.network.layers import LAYERS
from radioshed.text import printable

# Paul Tol's "muted" scheme, which stays distinct under colour blindness.
SITE_COLOURS = (
    *("#332288", "#88ccee", "#117733", "#ddcc77", "#cc6677"),
    *("#44aa99", "#882255", "#999933", "#aa4499"),
)
NO_SIGNAL_COLOUR = "#9a96a3"  # dull, so that the eye goes to where there is signal
STEPS = {
    "power": ("viridis", (-130, -120, -110, -100, -90, -80, -70, -60)),
    "ci": ("RdYlBu", (0, 3, 6, 9, 12, 18, 24, 30)),
}


class Legend(NamedTuple):
    """Class i holds the values up to limits[i]; a layer of classes has no limits."""

    colours: list[str]
    labels: list[str]
    limits: Sequence[float] = ()


def legend_for(layer: str, site_names: Sequence[str]) -> Legend:
    if layer not in STEPS:
        colours = [SITE_COLOURS[index % len(SITE_COLOURS)] for index in range(len(site_names))]
        return Legend(colours, [printable(name) for name in site_names])
    ramp, limits = STEPS[layer]
    unit = LAYERS[layer].unit
    labels = [
        f"below {limits[0]} {unit}",
        *(f"{low} to {high} {unit}" for low, high in pairwise(limits)),
        f"above {limits[-1]} {unit}",
    ]
    colours = [to_hex(colormaps[ramp](index / len(limits))) for index in range(len(labels))]
    if layer == "power":
        colours[0] = NO_SIGNAL_COLOUR
    return Legend(colours, labels, limits)
