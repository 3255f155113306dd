"""What can be said about a site, in a table's column or in an option, and how each is read."""

from functools import partial

from radioshed import units
from radioshed.antennas.synthetic import check_gain
from radioshed.propagation.limits import check_frequency, check_height
from radioshed.propagation.registry import check_environment
from radioshed.settings.settings import check_radius
from radioshed.sites.site import (
    AMPLIFIER_CHECKS,
    check_azimuth,
    check_feeder_loss,
    check_power,
    check_tilt,
)
from radioshed.tables.columns import Field, Schema, position_fields


def _environment(text: str) -> str:
    name = "-".join(text.lower().replace("_", " ").split())
    check_environment(name)
    return name


# Not "site" or "station": their height is as often the ground's.
_quantity = partial(Field, owners="antenna ant aerial tx transmitter transmit")

# Each is read only beside a column that it needs: alone, it may well mean something else.
_AMPLIFIERS = {
    "launch_delay_us": ("launchdelay simulcastdelay", units.DELAY, "simulcast donor"),
    "repeater_gain_db": ("repeatergain", units.LOSS, "donor"),
    "donor_gain_dbi": ("donorgain donorantennagain", units.GAIN, "donor"),
    "repeater_noise_figure_db": ("repeaternoisefigure repeaternf", units.LOSS, "donor"),
    "base_noise_figure_db": ("basenoisefigure basenf", units.LOSS, "donor masthead_gain_db"),
    "masthead_gain_db": ("mastheadgain", units.LOSS, "masthead_noise_figure_db"),
    "masthead_noise_figure_db": ("mastheadnoisefigure mastheadnf", units.LOSS, "masthead_gain_db"),
    "masthead_jumper_loss_db": ("mastheadjumperloss", units.LOSS, "masthead_gain_db"),
}

FIELDS = {
    "name": Field(
        "name sitename cellname sectorname stationname",
        "site station label callsign sector cell siteid cellid id",
    ),
    **position_fields(
        *("site", "tx", "transmitter", "antenna", "ant", "cell", "sector", "station", "tower"),
        *("bs", "bts", "node", "gateway"),
    ),
    "height_m": _quantity(
        "height antennaheight antheight txheight agl hagl",
        "mastheight towerheight heightagl heightag centerline centreline radcenter rcagl txh",
        units.HEIGHT,
        partial(check_height, "the antenna's height above ground"),
        signs="hgt antht radiationcenter radiationcentre transmitteralt",
    ),
    "height_asl_m": _quantity("heightasl", "heightamsl rcamsl", units.HEIGHT),
    "frequency_mhz": _quantity(
        "frequency freq txfrequency txfreq",
        "frq",
        units.FREQUENCY,
        check_frequency,
        signs="mhz ghz",
    ),
    "power_dbm": _quantity(
        "power txpower transmitpower transmitterpower outputpower pwr txpwr",
        "",
        units.POWER,
        check_power,
        signs="watt watts txw txp ptx",
    ),
    "erp_dbm": _quantity("erp", "powererp erppower", units.POWER, check_power),
    "eirp_dbm": _quantity("eirp", "powereirp eirppower", units.POWER, check_power),
    "feeder_loss_db": _quantity(
        "feederloss cableloss lineloss feedloss txloss",
        "feedlineloss transmissionlineloss coaxloss txl",
        units.LOSS,
        check_feeder_loss,
        signs="loss losses attenuation",
    ),
    "gain_dbi": _quantity(
        "gain antennagain antgain txgain", "txg", units.GAIN, check_gain, signs="dbi dbd"
    ),
    "antenna": Field(
        "antenna antennafile antennapattern pattern patternfile",
        signs="pattern antennatype anttype antennamodel antmodel antennaname txantenna",
    ),
    "azimuth_deg": _quantity(
        "azimuth bearing az azi antennaazimuth",
        "heading direction",
        units.ANGLE,
        check_azimuth,
        signs="azim azm dir orientation boresight",
    ),
    "tilt_deg": _quantity(
        "tilt downtilt mechanicaltilt mechanicaldowntilt mechtilt mtilt tiltmec tiltmech",
        "mechdowntilt tlt",
        units.ANGLE,
        check_tilt,
        signs="mdt mechanical",
    ),
    "electrical_tilt_deg": _quantity(
        "electricaltilt electricaldowntilt electilt etilt tiltele tiltelec",
        "elecdowntilt",
        units.ANGLE,
        check_tilt,
        signs="edt ret electrical eletilt eltilt edowntilt",
    ),
    "beamwidth_deg": _quantity(
        "beamwidth horizontalbeamwidth hbeamwidth hbw", "", units.ANGLE, signs="hpbw"
    ),
    "vertical_beamwidth_deg": _quantity(
        "verticalbeamwidth vbeamwidth vbw",
        "",
        units.ANGLE,
        signs="vertbeamwidth elevationbeamwidth beamwidthv beamwidthvertical",
    ),
    "channel": Field(
        "channel chan",
        "ch arfcn earfcn uarfcn bcch",
        signs="channelno channelnumber rfchannel arfcn earfcn uarfcn nrarfcn",
    ),
    "model": Field("propagationmodel", "model"),
    "environment": Field("environment env", clean=_environment),
    "radius_m": Field("radius", "", units.DISTANCE, check_radius),
    "simulcast": Field("", "simulcastgroup simulcastname simulcastid simulcast", signs="simulcast"),
    "donor": Field("donor", "donorsite donorname donorcell donorid", needs="repeater_gain_db"),
    **{
        name: Field(synonyms, "", quantity, AMPLIFIER_CHECKS[name], needs=needs)
        for name, (synonyms, quantity, needs) in _AMPLIFIERS.items()
    },
}
SITE_SCHEMA = Schema(FIELDS)
