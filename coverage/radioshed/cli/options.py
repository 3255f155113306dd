"""The options that commands share."""

from collections.abc import Callable
from typing import Any

import click

from radioshed import units
from radioshed.errors import located
from radioshed.propagation.lee.environments import ENVIRONMENTS
from radioshed.propagation.registry import MODELS

Decorator = Callable[[Any], Any]


def option(
    flag: str, name: str, metavar: str, parse: Callable[[str], Any], text: str, **extra: Any
) -> Decorator:
    """An option whose faults are reported like all other bad input."""

    def convert(ctx: click.Context, param: click.Parameter, value: str | None) -> Any:
        with located(flag):
            return None if value is None else parse(value)

    return click.option(flag, name, metavar=metavar, callback=convert, help=text, **extra)


def _field(flag: str, name: str, metavar: str, text: str) -> Decorator:
    def parse(value: str) -> Any:
        from radioshed.study.site_fields import SITE_SCHEMA

        return SITE_SCHEMA.parse(name, value)

    return option(flag, name, metavar, parse, text)


def _all(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


dem_options = _all(
    click.option(
        "--dem",
        multiple=True,
        required=True,
        metavar="PATH",
        help="Terrain: a file, folder or quoted pattern; or copernicus (30 m) or copernicus-90, "
        "to download it. May be repeated.",
    ),
    click.option("--dem-crs", metavar="CRS", help="CRS of a DEM that states none."),
    click.option("--dem-unit", metavar="UNIT", help="Its unit of height, if unstated. [m]"),
    click.option("--dem-kind", metavar="KIND", help="surface (with trees and roofs) or bare."),
    click.option("--missing-is-sea", is_flag=True, help="Take absent tiles as sea, not nodata."),
    option(
        "--water-level", "water_level_m", "0m", units.HEIGHT.parse, "Raise lower ground to this."
    ),
)
pattern_options = _all(
    _field("--gain", "gain_dbi", "8dBi", "Peak antenna gain. [the pattern's, or 0dBi]"),
    _field("--beamwidth", "beamwidth_deg", "DEG", "Of the built-in sector. [65]"),
    _field("--vertical-beamwidth", "vertical_beamwidth_deg", "DEG", "Of a built-in. [from gain]"),
    _field("--electrical-tilt", "electrical_tilt_deg", "DEG", "Positive down. [the pattern's]"),
    click.option("--flip-antenna", is_flag=True, help="The pattern file runs anticlockwise."),
)
site_options = _all(
    _field("--name", "name", "TEXT", "Name of the site given with --at."),
    _field("--height", "height_m", "30m", "Antenna height above ground. [30m]"),
    _field("--height-asl", "height_asl_m", "650m", "Or its height above sea level."),
    _field("--frequency", "frequency_mhz", "900MHz", "[900MHz]"),
    _field("--power", "power_dbm", "43dBm", "Into the antenna, or into the feeder. [43dBm]"),
    _field("--feeder-loss", "feeder_loss_db", "3dB", "Taken off --power. [0dB]"),
    _field("--erp", "erp_dbm", "100W", "Or the peak radiated power, relative to a dipole."),
    _field("--eirp", "eirp_dbm", "100W", "Or the same, relative to an isotropic antenna."),
    _field("--antenna", "antenna", "FILE", "A pattern file, omni or sector. [isotropic]"),
    _field("--azimuth", "azimuth_deg", "DEG", "Clockwise from true north. [0]"),
    _field("--tilt", "tilt_deg", "DEG", "Mechanical, positive down. [0]"),
    pattern_options,
)
sites_options = _all(
    option("--at", "at", "LAT,LON", units.parse_position, "One site, in WGS84 degrees."),
    click.option("--sites", multiple=True, metavar="FILE", help="Or a table, vector or .qth file."),
)
table_options = _all(
    click.option(
        "--column", multiple=True, metavar="FIELD=NAME", help="Say which column is which."
    ),
    click.option("--sheet", metavar="NAME", help="The sheet or layer to read."),
    click.option("--table-crs", metavar="CRS", help="CRS of the table's coordinates. [WGS84]"),
    click.option("--encoding", metavar="NAME", help="Of the table, such as cp1250. [detected]"),
)
study_options = _all(
    option("--radius", "radius_m", "30km", units.DISTANCE.parse, "How far a site serves. [30km]"),
    option("--rx-height", "rx_height_m", "1.5m", units.HEIGHT.parse, "Above ground. [1.5m]"),
    option("--rx-gain", "rx_gain_dbi", "0dBi", units.GAIN.parse, "Receiver's gain. [0dBi]"),
    option("--entry-loss", "entry_loss_db", "12dB", units.LOSS.parse, "Into a building. [0dB]"),
    option("--model", "model", "NAME", str, f"{', '.join(MODELS)}, or a model file. [lee]"),
    option(
        "--environment", "environment", "NAME", str.lower, f"{', '.join(ENVIRONMENTS)}. [suburban]"
    ),
    option("--intercept", "intercept_dbm", "-61.7dBm", units.RECEIVED.parse, "Lee's, at one mile."),
    option("--slope", "slope_db_per_decade", "38.4", units.SLOPE.parse, "Lee's, in dB a decade."),
    click.option(
        "--breakpoint", multiple=True, metavar="10mi:50", help="The slope from a distance on."
    ),
    click.option("--near-in", is_flag=True, help="Free space within the near-in distance."),
    click.option("--land-cover", metavar="PATH", help="A raster of land-cover classes."),
    click.option(
        "--land-cover-table",
        metavar="NAME",
        help="worldcover, nlcd, corine, corine-grid or a file. [recognised by its codes]",
    ),
    click.option("--in-leaf/--out-of-leaf", default=True, help="The season. [in leaf]"),
    click.option("--water", metavar="FILE", help="Polygons of water."),
    option(
        "--water-elevation",
        "water_elevation_m",
        "0m",
        units.HEIGHT.parse,
        "Water lies at this height.",
    ),
    click.option("--buildings", metavar="FILE", help="Footprints, for the microcell model."),
    click.option("--terrain-average", type=int, metavar="N", help="Over N x N cells. [1]"),
    click.option("--smooth", is_flag=True, help="Smooth the signal along each ray."),
    option("--k-factor", "k_factor", "K", units.parse_k_factor, "Earth radius; inf is flat. [4/3]"),
    option("--resolution", "resolution_m", "30m", units.HEIGHT.parse, "Pixel size. [the DEM's]"),
)
planning_options = _all(
    option(
        "--threshold", "threshold_dbm", "-100dBm", units.RECEIVED.parse, "Of coverage. [-100dBm]"
    ),
    option("--sigma", "sigma_db", "8dB", units.LOSS.parse, "Of shadowing. [the model's, or 8dB]"),
    option("--reliability", "reliability", "90%", units.SHARE.parse, "For reliable_power. [90%]"),
    option(
        "--correlation", "correlation", "0.5", units.SHARE.parse, "Of two sites' shadowing. [0.5]"
    ),
    option(
        "--ci-threshold", "ci_threshold_db", "9dB", units.LOSS.parse, "For ci_probability. [9dB]"
    ),
    option(
        "--adjacent-rejection",
        "adjacent_rejection_db",
        "18dB",
        units.LOSS.parse,
        "Let adjacent channels interfere, weakened by this.",
    ),
    option("--handoff-margin", "handoff_margin_db", "6dB", units.LOSS.parse, "[6dB]"),
    option(
        "--bandwidth", "bandwidth_hz", "200kHz", units.BANDWIDTH.parse, "Of a channel. [200kHz]"
    ),
    option("--noise-figure", "noise_figure_db", "7dB", units.LOSS.parse, "The receiver's. [7dB]"),
    option("--pilot-share", "pilot_share", "10%", units.SHARE.parse, "For ecio. [10%]"),
    option("--mobile-power", "mobile_power_dbm", "23dBm", units.POWER.parse, "For uplink. [23dBm]"),
    option(
        "--base-sensitivity", "base_sensitivity_dbm", "-104dBm", units.RECEIVED.parse, "[-104dBm]"
    ),
    click.option("--zones", metavar="FILE", help="Polygons whose coverage to report."),
    click.option("--population", metavar="PATH", help="A raster of people in each cell."),
)
