"""radioshed map"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from radioshed import units
from radioshed.cli import inputs
from radioshed.cli import options as shared
from radioshed.cli.console import progress_display
from radioshed.cli.options import option
from radioshed.errors import listing
from radioshed.network.layers import LAYERS, SITE_RASTERS
from radioshed.study.settings import Settings

if TYPE_CHECKING:
    from radioshed.study.site import Site
    from radioshed.terrain.dem import Dem


def _layer_names(text: str) -> list[str]:
    return text.lower().replace(",", " ").split()


def _levels_dbm(text: str) -> list[float]:
    return [units.RECEIVED.parse(level) for level in text.split(",")]


def make_map(
    dem: "Dem",
    sites: Sequence["Site"],
    settings: Settings,
    out: Path,
    levels_dbm: Sequence[float] = (),
    kmz: bool = False,
) -> None:
    from radioshed.outputs.staging import check_folder
    from radioshed.outputs.study_folder import check_levels
    from radioshed.study.mapping import coverage_map

    check_folder(out)
    check_levels(levels_dbm)
    with progress_display() as progress:
        result = coverage_map(dem, sites, settings, progress=progress)
    written = result.save(out, polygons_dbm=levels_dbm, kmz=kmz)
    names = (path.relative_to(out) for path in written if path.suffix != ".qml")
    click.echo(f"{result.summary}\nWrote in {out}: {listing(names, 40)}")


@click.command("map")
@shared.dem_options
@shared.sites_options
@option("--out", "out", "DIR", lambda name: Path(name).expanduser(), "Folder.", required=True)
@shared.site_options
@shared.table_options
@shared.study_options
@option(
    "--interference-radius",
    "interference_radius_m",
    "60km",
    units.DISTANCE.parse,
    "How far a site interferes. [twice its radius]",
)
@click.option("--crs", metavar="CRS", help="Of the map, such as EPSG:32632. [the DEM's]")
@click.option("--area", metavar="FILE", help="Clip the map to this file's polygons.")
@option(
    "--layers", "layers", "LIST", _layer_names, f"Some of: {', '.join(LAYERS)}, {SITE_RASTERS}."
)
@shared.planning_options
@option(
    "--polygons", "levels_dbm", "-100,-90", _levels_dbm, "Write coverage polygons at these dBm."
)
@click.option("--kmz", is_flag=True, help="Write study.kmz for Google Earth.")
@click.option("--exact", is_flag=True, help="A profile for each pixel: the slow reference.")
@click.option("--jobs", type=int, metavar="N", help="Threads. [all CPUs]")
def map_command(**options: Any) -> None:
    """Map received power, C/I and best server as GeoTIFFs.

    With --sites, the site options fill what the file leaves out. Defaults are in brackets.
    """
    settings = inputs.settings_from(options)
    sites = inputs.sites_from(options, inputs.hints_from(options))
    make_map(
        inputs.dem_from(options),
        sites,
        settings,
        options["out"],
        options["levels_dbm"] or (),
        options["kmz"],
    )
