"""What can be said about a site, in a table's column or in an option, and how each is read."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from radioshed import units
from radioshed.antennas.synthetic import check_gain
from radioshed.errors import require_range
from radioshed.propagation.limits import check_frequency, check_height
from radioshed.propagation.registry import check_environment, check_model
from radioshed.study.settings import check_radius
from radioshed.study.site import check_azimuth, check_power, check_tilt
from radioshed.tables.table import Cell, as_text
from radioshed.text import printable


class Field(NamedTuple):
    """Synonyms are written without spaces or case. Weak ones yield to a better column."""

    synonyms: str
    weak_synonyms: str = ""
    quantity: units.Quantity | None = None
    check: Callable[[float], None] | None = None


def _between(what: str, low: float, high: float, unit: str) -> Callable[[float], None]:
    return partial(require_range, what, low=low, high=high, unit=unit)


FIELDS = {
    "name": Field(
        "name sitename cellname sectorname stationname",
        "site station label callsign sector cell siteid cellid id",
    ),
    "lat": Field("lat latitude sitelat sitelatitude txlat", "y northing", units.ANGLE),
    "lon": Field(
        "lon long lng longitude sitelon sitelong sitelongitude txlon", "x easting", units.ANGLE
    ),
    "height_m": Field(
        "height antennaheight antheight txheight agl hagl",
        "mastheight towerheight",
        units.HEIGHT,
        partial(check_height, "the antenna's height above ground"),
    ),
    "height_asl_m": Field("heightasl", "", units.HEIGHT),
    "frequency_mhz": Field(
        "frequency freq txfrequency txfreq", "", units.FREQUENCY, check_frequency
    ),
    "power_dbm": Field(
        "power txpower transmitpower transmitterpower outputpower pwr txpwr",
        "",
        units.POWER,
        check_power,
    ),
    "erp_dbm": Field("erp", "", units.POWER, check_power),
    "eirp_dbm": Field("eirp", "", units.POWER, check_power),
    "feeder_loss_db": Field(
        "feederloss cableloss lineloss feedloss txloss",
        "",
        units.LOSS,
        _between("the feeder loss", 0, 100, "dB"),
    ),
    "gain_dbi": Field("gain antennagain antgain txgain", "", units.GAIN, check_gain),
    "antenna": Field("antenna antennafile antennapattern pattern patternfile"),
    "azimuth_deg": Field(
        "azimuth bearing az azi antennaazimuth", "heading direction", units.ANGLE, check_azimuth
    ),
    "tilt_deg": Field(
        "tilt downtilt mechanicaltilt mechanicaldowntilt mechtilt mtilt tiltmec tiltmech",
        "",
        units.ANGLE,
        check_tilt,
    ),
    "electrical_tilt_deg": Field(
        "electricaltilt electricaldowntilt electilt etilt tiltele tiltelec",
        "",
        units.ANGLE,
        check_tilt,
    ),
    "beamwidth_deg": Field("beamwidth horizontalbeamwidth hbeamwidth hbw", "", units.ANGLE),
    "vertical_beamwidth_deg": Field("verticalbeamwidth vbeamwidth vbw", "", units.ANGLE),
    "channel": Field("channel chan", "ch arfcn earfcn uarfcn bcch"),
    "model": Field("propagationmodel", "model"),
    "environment": Field("environment env"),
    "radius_m": Field("radius", "", units.DISTANCE, check_radius),
}
_CHOICES = {"model": check_model, "environment": check_environment}


def parse_field(
    name: str, cell: Cell, unit: str | None = None, decimal_mark: units.DecimalMark = "unknown"
) -> Cell:
    """A value in the unit that the field's name gives; `unit` is the column's."""
    field = FIELDS[name]
    if name in ("lat", "lon"):
        return units.parse_degrees(cell, "NS" if name == "lat" else "EW")
    if field.quantity is None:
        text = printable(as_text(cell))
        if name in _CHOICES:
            text = "-".join(text.lower().replace("_", " ").split())
            _CHOICES[name](text)
        return text
    if field.quantity in (units.ANGLE, units.GAIN, units.LOSS):
        decimal_mark = "either"
    value = field.quantity.parse(cell, unit, decimal_mark)
    if field.check:
        field.check(value)
    return value
