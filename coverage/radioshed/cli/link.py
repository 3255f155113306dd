"""radioshed link"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from radioshed import units
from radioshed.cli import inputs
from radioshed.cli import options as shared
from radioshed.cli.console import progress_display
from radioshed.cli.options import option

if TYPE_CHECKING:
    from radioshed.study.link import Link


def _budget_lines(link: "Link") -> list[str]:
    path, entry_db = link.path, link.settings.entry_loss_db
    knife_edges = (
        f"from {path.knife_edge_db:.1f} dB of edges; flat ground has {path.flat_ground_db:.1f}"
    )
    terms = [
        ("Power into the antenna", link.site.power_dbm, "dBm", ""),
        (
            "Antenna gain",
            link.tx_gain_dbi,
            "dBi",
            f"at {path.departure_deg:+.2f} degrees elevation",
        ),
        ("Path loss", path.loss_db, "dB", f"never below free space, {path.free_space_db:.1f} dB"),
        ("  flat-ground line", path.baseline_db, "dB", ""),
        ("  + diffraction", path.diffraction_db, "dB", f"weighted, {knife_edges}"),
        (
            "  - height gain",
            path.height_gain_db,
            "dB",
            f"weighted, from an effective height of {path.effective_height_m:.0f} m",
        ),
        *(
            (f"  + {name.replace('_', ' ')}", value_db, "dB", "")
            for name in ("land_cover", "foliage", "water", "microcell", "smoothing")
            if (value_db := getattr(path, f"{name}_db"))
        ),
        ("Receiver gain", link.settings.rx_gain_dbi, "dBi", ""),
        *[("Building entry loss", entry_db, "dB", "")] * bool(entry_db),
        ("Received power", link.power_dbm, "dBm", ""),
    ]
    return [
        f"{path.distance_m / 1000:.3f} km at azimuth {link.azimuth_deg:.1f}, "
        f"{link.site.frequency_mhz:g} MHz, {'line of sight' if path.line_of_sight else 'shadowed'}",
        f"Transmitter {link.tx_height_m:.1f} m above ground at {link.ground_m[0]:.0f} m; "
        f"receiver {link.settings.rx_height_m:g} m above ground at {link.ground_m[-1]:.0f} m",
        *(
            f"Edge at {edge.distance_m / 1000:.2f} km, {edge.height_m:.0f} m: "
            f"v = {edge.v:.2f}, {edge.loss_db:.1f} dB"
            for edge in path.edges
        ),
        "",
        *(f"{name:24}{value:7.1f} {unit:5}{note}".rstrip() for name, value, unit, note in terms),
    ]


@click.command("link")
@shared.dem_options
@option("--at", "at", "LAT,LON", units.parse_position, "The transmitter.", required=True)
@option("--to", "to", "LAT,LON", units.parse_position, "The receiver.", required=True)
@shared.site_options
@shared.study_options
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@option("--plot", "plot", "PNG", Path, "Draw the profile.")
# The rest of a map's study options, so that one set of options serves both commands.
@click.option("--exact", is_flag=True, hidden=True)
@click.option("--jobs", type=int, hidden=True)
@click.option("--crs", hidden=True)
@click.option("--layers", hidden=True, expose_value=False)
@click.option("--interference-radius", hidden=True, expose_value=False)
def link_command(as_json: bool, plot: Path | None, **options: Any) -> None:
    """Show each term of one path's budget. Defaults are in brackets."""
    settings = inputs.settings_from(options)
    from radioshed.study.link import link_budget

    if plot:
        from radioshed.outputs.pictures import check_picture_path

        check_picture_path(plot)
    dem, site = inputs.dem_from(options), inputs.site_from(options)
    lat, lon = options["to"]
    with progress_display() as progress:
        link = link_budget(dem, site, lat, lon, settings, progress=progress)
    if plot:
        from radioshed.outputs.pictures import save_figure

        save_figure(link.plot(), plot)
    click.echo(json.dumps(link.to_dict(), indent=2) if as_json else "\n".join(_budget_lines(link)))
