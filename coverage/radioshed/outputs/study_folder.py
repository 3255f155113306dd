"""All the files of a map."""

from pathlib import Path

from radioshed.errors import listing, warn
from radioshed.network.layers import LAYERS
from radioshed.outputs.geotiff import write_geotiff
from radioshed.outputs.legends import legend_for
from radioshed.outputs.preview import write_preview
from radioshed.outputs.qgis_style import write_style
from radioshed.outputs.record import run_tags, write_site_table
from radioshed.outputs.staging import staged
from radioshed.study.result import CoverageMap
from radioshed.terrain.grid import Grid
from radioshed.terrain.surface import Surface

# Not sites.csv, which the user's own table in the same folder may well be called.
SITE_TABLE = "server-sites.csv"


def save_map(result: CoverageMap, surface: Surface, folder: Path) -> list[Path]:
    tags = run_tags(result)
    names = [site.name for site in result.sites]
    grid = Grid(result.crs, result.transform, *next(iter(result.layers.values())).shape)
    with staged(folder) as scratch:
        for name, values in result.layers.items():
            write_geotiff(scratch / f"{name}.tif", values, grid, LAYERS[name], tags)
            write_style(scratch / f"{name}.qml", legend_for(name, names))
        if "server" in result.layers:
            write_site_table(scratch / SITE_TABLE, result.sites)
        write_preview(scratch / "preview.png", result, grid, surface)
        written = [folder / path.name for path in sorted(scratch.iterdir())]
    others = (folder / f"{name}.tif" for name in LAYERS if name not in result.layers)
    if stale := [path.name for path in others if path.exists()]:
        warn(f"{folder} also holds {listing(stale)} from an earlier run, left unchanged")
    return written
