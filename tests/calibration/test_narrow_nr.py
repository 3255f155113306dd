import numpy as np
import pytest

from radioshed.calibration.phones import NR_RSRP, Levels, carrier_db


def test_nr_in_3_mhz_has_180_subcarriers():
    levels = Levels("ss_rsrp", np.array([NR_RSRP]), np.array([np.nan]))
    assert carrier_db(levels, np.array([0]), np.array([920.0]), 3e6) == pytest.approx(22.553, 1e-4)
