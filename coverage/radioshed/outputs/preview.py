"""A picture of a map's layers over shaded relief."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from radioshed.arrays import Floats
from radioshed.network.layers import LAYERS, NO_SERVER
from radioshed.outputs.legends import SITE_COLOURS, Legend, legend_for
from radioshed.outputs.pictures import DPI, literal, save_figure
from radioshed.study.result import CoverageMap
from radioshed.study.site import Site
from radioshed.terrain.grid import Grid
from radioshed.terrain.surface import Surface

PANEL_PIXELS = {1: 860, 2: 680}
SMALL_PANEL_PIXELS = 540
MARGIN_PIXELS, TITLE_PIXELS, LEGEND_PIXELS = 16, 34, 84
MOST_LABELS = 30
LABEL_BOX = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.5}


def _hillshade(ground_m: Floats, pixel_m: float) -> Floats:
    """Brightness, 1 where level or unknown; gentle relief is exaggerated so that it shows."""
    if min(ground_m.shape) < 2:
        return np.ones_like(ground_m)
    south, east = np.nan_to_num(np.gradient(ground_m, pixel_m))
    lit = (east + south) / math.sqrt(2)  # from the north-west
    return np.clip(0.9 + 0.13 * lit / max(float(lit.std()), 0.02), 0.5, 1.1)


def _picture(values: NDArray[Any], legend: Legend, shade: Floats) -> NDArray[np.uint8]:
    if legend.limits:
        classes = np.where(np.isnan(values), 0, np.searchsorted(legend.limits, values) + 1)
    else:
        classes = np.where(values == NO_SERVER, 0, values)
    palette = to_rgba_array(["#e6e6e6", *legend.colours])[:, :3].astype(np.float32)
    rgb = (0.88 * 255 * palette + 0.12 * 255)[classes] * shade[..., None].astype(np.float32)
    picture: NDArray[np.uint8] = np.minimum(rgb, 255).astype(np.uint8)
    return picture


def _draw_scale(axes: Axes, width_m: float) -> None:
    magnitude_m = 10 ** math.floor(math.log10(width_m / 4))
    bar_m = max(n * magnitude_m for n in (1, 2, 5) if n * magnitude_m <= width_m / 4 * 1.001)
    ends = 0.04, 0.04 + bar_m / width_m
    for colour, width in (("white", 6), ("black", 3)):
        axes.plot(ends, (0.035, 0.035), color=colour, linewidth=width, transform=axes.transAxes)
    words = f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m"
    axes.text(sum(ends) / 2, 0.055, words, ha="center", transform=axes.transAxes, bbox=LABEL_BOX)


def _draw_sites(axes: Axes, sites: Sequence[Site], grid: Grid) -> None:
    masts = defaultdict(list)
    for site in sites:
        masts[site.lon, site.lat].append(site.name)
    cols, rows = grid.to_pixels(*np.array(list(masts)).T)
    size = 70 if len(masts) <= MOST_LABELS else 12
    axes.scatter(cols, rows, size, marker="^", color="white", edgecolors="black", zorder=3)
    if len(masts) <= MOST_LABELS:
        for col, row, names in zip(cols, rows, masts.values(), strict=True):
            words = literal(names[0]) + (f" +{len(names) - 1}" if names[1:] else "")
            style = {"textcoords": "offset points", "ha": "center", "size": 9, "bbox": LABEL_BOX}
            axes.annotate(words, (col, row), (0, 9), **style)  # type: ignore[arg-type]


def _draw_legend(axes: Axes, legend: Legend) -> None:
    if not legend.limits and len(legend.labels) > len(SITE_COLOURS):
        words = f"{len(legend.labels)} sites; colours repeat"
        axes.text(0.5, -0.06, words, ha="center", transform=axes.transAxes)
        return
    axes.legend(
        [Patch(color=colour) for colour in legend.colours],
        [literal(label, 20) for label in legend.labels],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
        frameon=False,
        fontsize=9,
    )


def write_preview(path: Path, result: CoverageMap, grid: Grid, surface: Surface) -> None:
    lon, lat = map(float, grid.to_lonlat(grid.width / 2, grid.height / 2))
    cell_width_m, cell_height_m = grid.cell_m(lat, lon)
    width_m, height_m = grid.width * cell_width_m, grid.height * cell_height_m
    side = PANEL_PIXELS.get(len(result.layers), SMALL_PANEL_PIXELS)
    pixel_m = max(width_m, height_m) / side
    width, height = (max(round(size_m / pixel_m), 1) for size_m in (width_m, height_m))
    cols, rows = np.meshgrid(
        (np.arange(width) + 0.5) * (grid.width / width),
        (np.arange(height) + 0.5) * (grid.height / height),
    )
    shade = _hillshade(surface.at(*grid.to_lonlat(cols, rows)), pixel_m)

    slot = max(width, SMALL_PANEL_PIXELS) + MARGIN_PIXELS
    across, down = len(result.layers) * slot + MARGIN_PIXELS, height + TITLE_PIXELS + LEGEND_PIXELS
    figure = Figure(figsize=(across / DPI, down / DPI))
    names = [site.name for site in result.sites]
    for index, (name, values) in enumerate(result.layers.items()):
        left = index * slot + (slot + MARGIN_PIXELS - width) // 2
        axes = figure.add_axes((left / across, LEGEND_PIXELS / down, width / across, height / down))
        legend = legend_for(name, names)
        picture = _picture(values[rows.astype(int), cols.astype(int)], legend, shade)
        extent = 0, grid.width, grid.height, 0
        axes.imshow(picture, extent=extent, aspect="auto", interpolation="nearest")
        axes.set(xlim=extent[:2], ylim=extent[2:], xticks=[], yticks=[], title=LAYERS[name].title)
        _draw_sites(axes, result.sites, grid)
        _draw_scale(axes, width_m)
        _draw_legend(axes, legend)
    save_figure(figure, path)
