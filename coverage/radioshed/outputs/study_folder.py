"""All the files of a map, and of a comparison."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from radioshed.errors import listing, require_range, warn
from radioshed.network.layers import ALL_LAYERS, LAYERS, Layer
from radioshed.network.summary import Summary
from radioshed.outputs.geotiff import write_geotiff
from radioshed.outputs.legends import legend_for
from radioshed.outputs.point_table import write_csv
from radioshed.outputs.preview import preview
from radioshed.outputs.qgis_project import Raster, write_project
from radioshed.outputs.qgis_style import write_style
from radioshed.outputs.record import FORMAT_VERSION, run_tags, site_records
from radioshed.outputs.relief import brightness, squared
from radioshed.outputs.staging import files_under, staged
from radioshed.outputs.vectors import write_polygons, write_sites
from radioshed.study.result import CoverageMap
from radioshed.study.settings import LEVELS_DBM
from radioshed.terrain.grid import Grid
from radioshed.text import printable

if TYPE_CHECKING:
    from radioshed.study.compare import Comparison

# Not plain "sites", which the user's own file in the same folder may well be called.
SITES_FILE = "study-sites.geojson"
OPTIONAL_FILES = (
    *(f"{name}.tif" for name in LAYERS),
    *("coverage.gpkg", "study.kmz", "summary-zones.csv", "summary-neighbours.csv"),
)
HILLSHADE = Layer("Hillshade", kind="class")
HILLSHADE_PIXELS = 1400
MOST_SITE_RASTERS_IN_PROJECT = 50


def check_levels(levels_dbm: Sequence[float]) -> None:
    for level_dbm in levels_dbm:
        require_range("a polygon's level", level_dbm, *LEVELS_DBM, "dBm")


def _write_layers(
    folder: Path,
    layers: Mapping[str, NDArray[Any]],
    grid: Grid,
    names: list[str],
    tags: Mapping[str, str],
) -> list[Raster]:
    rasters: list[Raster] = []
    for name, values in layers.items():
        layer, legend = ALL_LAYERS[name], legend_for(name, names)
        write_geotiff(folder / f"{name}.tif", values, grid, layer, tags)
        write_style(folder / f"{name}.qml", legend)
        rasters.append(Raster(f"{name}.tif", layer.description, legend, visible=not rasters))
    return rasters


def _write_site_rasters(folder: Path, result: CoverageMap, tags: Mapping[str, str]) -> list[Raster]:
    store, legend, rasters = result._site_rasters, legend_for("power", []), []
    if store is None:
        return []
    (folder / "sites").mkdir()
    for number, box in sorted(store.boxes.items()):
        name = result.sites[number - 1].name
        # The number keeps names apart, and away from those that Windows reserves.
        stem = f"sites/{number:04d}-" + "-".join(re.findall(r"\w+", name))[:40]
        own_tags = {**tags, "site": printable(name)}
        write_geotiff(
            folder / f"{stem}.tif",
            store.get(number),
            result._grid.crop(box),
            LAYERS["power"],
            own_tags,
        )
        write_style(folder / f"{stem}.qml", legend)
        rasters.append(Raster(f"{stem}.tif", f"{printable(name)} (dBm)", legend))
    return rasters[:MOST_SITE_RASTERS_IN_PROJECT]


def _write_hillshade(folder: Path, result: CoverageMap) -> Raster:
    grid, pixel_m = squared(result._grid, min(max(result._grid.box.shape), HILLSHADE_PIXELS))
    grey = (brightness(result._surface, grid, pixel_m) * 360 - 145).astype(np.uint8)
    write_geotiff(folder / "hillshade.tif", grey, grid, HILLSHADE, {})
    write_style(folder / "hillshade.qml", None)
    return Raster("hillshade.tif", HILLSHADE.title, None, visible=True)


def _write_summary(folder: Path, summary: Summary, sites: list[dict[str, Any]]) -> None:
    content = {"format_version": FORMAT_VERSION, **asdict(summary)}
    (folder / "summary.json").write_text(json.dumps(content, indent=2, default=float) + "\n")
    rows = [{**own, **site} for own, site in zip(content["sites"], sites, strict=True)]
    whole = {
        "name": "all sites",
        "served_km2": summary.covered_km2,
        "people_served": summary.people_covered,
    }
    tables = {"": [*rows, whole], "-zones": content["zones"], "-neighbours": content["neighbours"]}
    for suffix, table in tables.items():
        if table:
            columns = {key: [row.get(key) for row in table] for key in table[0]}
            write_csv(folder / f"summary{suffix}.csv", columns)


def save_map(
    result: CoverageMap, folder: Path, levels_dbm: Sequence[float], kmz: bool
) -> list[Path]:
    check_levels(levels_dbm)
    tags, grid, sites = run_tags(result), result._grid, result.sites
    shown, records = result._shown_layers, site_records(sites)
    with staged(folder) as scratch:
        rasters = _write_layers(scratch, result.layers, grid, [site.name for site in sites], tags)
        rasters += [*_write_site_rasters(scratch, result, tags), _write_hillshade(scratch, result)]
        write_sites(scratch / SITES_FILE, records)
        polygons_file = None
        if len(levels_dbm):
            write_polygons(
                scratch / "coverage.gpkg", result._power_dbm, grid, levels_dbm, scratch / SITES_FILE
            )
            polygons_file = "coverage.geojson"
        if kmz:
            from radioshed.outputs.kmz import write_kmz

            write_kmz(scratch / "study.kmz", shown, grid, sites)
        write_project(scratch / "study.qgs", grid, SITES_FILE, polygons_file, rasters)
        _write_summary(scratch, result.summary, records)
        preview(shown, grid, sites, result._surface).save(scratch / "preview.png", compress_level=1)
        written = [folder / name for name in files_under(scratch)]
    others = [folder / name for name in OPTIONAL_FILES] + sorted(folder.glob("sites/*.tif"))
    if stale := [p.relative_to(folder) for p in others if p.exists() and p not in written]:
        warn(f"{folder} also holds {listing(stale)} from an earlier run, left unchanged")
    return written


def save_comparison(result: "Comparison", folder: Path) -> list[Path]:
    names = [field.name for field in fields(result) if field.name.endswith(("_dbm", "_km2", "_db"))]
    figures = {"format_version": FORMAT_VERSION, **{name: getattr(result, name) for name in names}}
    with staged(folder) as scratch:
        _write_layers(
            scratch, result.layers, result._grid, [], {k: str(v) for k, v in figures.items()}
        )
        (scratch / "comparison.json").write_text(json.dumps(figures, indent=2) + "\n")
        preview(result.layers, result._grid).save(scratch / "comparison.png")
        return [folder / name for name in files_under(scratch)]
