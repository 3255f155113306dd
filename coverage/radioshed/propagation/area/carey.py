"""Carey's curves, as the FCC uses them. LI is Lee and Lee 2015."""

import math

import numpy as np

from radioshed.arrays import Floats
from radioshed.propagation.area.case import Case
from radioshed.units import DIPOLE_GAIN_DBI

AVERAGED_M = 3_000.0, 16_000.0  # the part of a radial whose terrain counts
LEAST_HAAT_M, LEAST_ERP_W, LEAST_SHARE_OF_PEAK = 30.0, 0.1, 1 / 500
CELLULAR_MHZ = 850.0


def carey_km(haat_m: Floats, erp_w: Floats, peak_erp_w: float) -> Floats:
    """To the 32 dBu contour: 47 CFR 22.911 (a)."""
    least_w = max(LEAST_ERP_W, peak_erp_w * LEAST_SHARE_OF_PEAK)
    return 2.531 * np.maximum(haat_m, LEAST_HAAT_M) ** 0.34 * np.maximum(erp_w, least_w) ** 0.17


def carey_db(case: Case) -> Floats:
    """LI 2.8.1 and 2. They match `carey_km` in metres and kilometres, between dipoles at 850 MHz.

    The curves give one field strength for the whole band, so the loss grows by 20 log f.
    """
    log_h, log_km = np.log10(case.tx_height_m), np.log10(case.distance_m / 1000)
    near_db, far_db = 110.7 - 19.1 * log_h + 55 * log_km, 91.8 - 18 * log_h + 66 * log_km
    band_db = 20 * math.log10(case.radio.frequency_mhz / CELLULAR_MHZ)
    return np.where(case.distance_m < 48_000, near_db, far_db) + (2 * DIPOLE_GAIN_DBI + band_db)
