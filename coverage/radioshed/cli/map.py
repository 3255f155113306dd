"""radioshed map"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from radioshed import units
from radioshed.cli import options as shared
from radioshed.cli.console import progress_display
from radioshed.cli.options import option
from radioshed.errors import InputError
from radioshed.network.layers import LAYERS
from radioshed.study.settings import Settings

if TYPE_CHECKING:
    from radioshed.study.site import Site
    from radioshed.terrain.dem import Dem


def _layer_names(text: str) -> list[str]:
    return text.lower().replace(",", " ").split()


def _sites(options: shared.Options) -> Sequence["Site"]:
    if bool(options["at"]) == bool(options["sites"]):
        raise InputError("give either --at LAT,LON for one site, or --sites FILE for several")
    if options["at"]:
        return [shared.site_from(options)]
    from radioshed.study.site_files import read_sites

    if not all("=" in choice for choice in options["column"]):
        raise InputError("write --column as FIELD=NAME, such as height_m=Mast")
    return read_sites(
        *options["sites"],
        fill=shared.site_values(options),
        columns=dict(choice.split("=", 1) for choice in options["column"]),
        sheet=options["sheet"],
        crs=options["sites_crs"],
        encoding=options["encoding"],
        flip_antennas=options["flip_antenna"],
    )


def make_map(dem: "Dem", sites: Sequence["Site"], settings: Settings, out: Path) -> None:
    from radioshed.outputs.staging import check_folder
    from radioshed.study.mapping import coverage_map

    check_folder(out)
    with progress_display() as progress:
        result = coverage_map(dem, sites, settings, progress=progress)
    for path in result.save(out):
        click.echo(f"Wrote {path}")


@click.command("map")
@shared.dem_options
@option("--at", "at", "LAT,LON", units.parse_position, "One site, in WGS84 degrees.")
@click.option("--sites", multiple=True, metavar="FILE", help="Or a table, vector or .qth file.")
@option("--out", "out", "DIR", lambda name: Path(name).expanduser(), "Folder.", required=True)
@shared.site_options
@click.option("--column", multiple=True, metavar="FIELD=NAME", help="Say which column is which.")
@click.option("--sheet", metavar="NAME", help="The sheet or layer that holds the sites.")
@click.option("--sites-crs", metavar="CRS", help="CRS of a table's coordinates. [WGS84]")
@click.option("--encoding", metavar="NAME", help="Of a site table, such as cp1250. [detected]")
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
@option("--layers", "layers", "LIST", _layer_names, f"Some of {','.join(LAYERS)}.")
@click.option("--exact", is_flag=True, help="A profile for each pixel: the slow reference.")
@click.option("--jobs", type=int, metavar="N", help="Threads. [all CPUs]")
def map_command(**options: Any) -> None:
    """Map received power, C/I and best server as GeoTIFFs.

    With --sites, the site options fill what the file leaves out. Defaults are in brackets.
    """
    settings = shared.settings_from(options)
    make_map(shared.dem_from(options), _sites(options), settings, options["out"])
