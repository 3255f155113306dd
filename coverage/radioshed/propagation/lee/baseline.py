"""Lee's loss over flat ground: Lee and Lee 2015, sections 3.1.2 and 3.1.3."""

import math
from collections.abc import Sequence

import numpy as np

from radioshed.arrays import Floats
from radioshed.jit.elementwise import elementwise
from radioshed.propagation.lee.environments import Line
from radioshed.propagation.radio import Radio, log10

# The standard conditions under which the lines were measured.
MILE_M = 1609.34
STANDARD_FREQUENCY_MHZ = 850.0
STANDARD_TX_HEIGHT_M = 30.48
STANDARD_RX_HEIGHT_M = 3.0
STANDARD_POWER_AND_GAINS_DBM = 50.3  # 40 dBm, 6 dBd at the base and 0 dBd at the mobile

URBAN = ("urban", "philadelphia", "newark", "tokyo", "new-york")


@elementwise()
def _straight_db(distance_m: Floats | float, at_mile_db: float, db_per_decade: float) -> Floats:
    return at_mile_db + db_per_decade * log10(distance_m / MILE_M)


def line_loss_db(
    distance_m: Floats | float, line: Line, zones: Sequence[tuple[float, float]] = ()
) -> Floats:
    """Under the standard conditions. Each zone bends the line without breaking it."""
    slope = line.slope_db_per_decade
    loss_db = _straight_db(distance_m, STANDARD_POWER_AND_GAINS_DBM - line.one_mile_dbm, slope)
    for from_m, next_slope in zones:
        loss_db += (next_slope - slope) * np.maximum(log10(distance_m / from_m), 0)
        slope = next_slope
    return loss_db


def mast_gain_db(radio: Radio) -> float:
    return 20 * math.log10(radio.tx_height_m / STANDARD_TX_HEIGHT_M)


def height_offset_db(radio: Radio) -> float:
    return -mast_gain_db(radio) - 10 * math.log10(radio.rx_height_m / STANDARD_RX_HEIGHT_M)


def frequency_offset_db(frequency_mhz: float, db_per_decade: float) -> float:
    return db_per_decade * math.log10(frequency_mhz / STANDARD_FREQUENCY_MHZ)


def textbook_frequency_offset_db(frequency_mhz: float, environment: str) -> float:
    """Table 3.1.2.2.1: 20 dB a decade, and 30 above a knee that is lower in cities."""
    knee_mhz = 450.0 if environment in URBAN else STANDARD_FREQUENCY_MHZ
    beyond_db = (30 if frequency_mhz > knee_mhz else 20) * math.log10(frequency_mhz / knee_mhz)
    return frequency_offset_db(knee_mhz, 30) + beyond_db


def near_in_m(radio: Radio) -> float:
    """Within this, the ground's reflection does not yet cancel the direct wave."""
    return 4 * radio.tx_height_m * radio.rx_height_m / radio.wavelength_m
