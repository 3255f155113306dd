"""Simulcasts and repeaters in a map's files and in a calibration."""

import numpy as np
import pytest

import radioshed
from helpers import flat_map, site


def test_only_a_map_that_uses_them_lists_their_fields(flat_dem, tmp_path):
    for name in (None, "north"):
        sites = [site(simulcast=name, feeder_loss_db=3), site(49.51, simulcast=name)]
        flat_map(flat_dem, sites, "power", radius_m=1e3).save(out := tmp_path / str(name))
        for file in ("summary.csv", "study-sites.geojson", "power.tif"):
            for field in (b"simulcast", b"feeder_loss_db"):
                assert (field in (out / file).read_bytes()) == bool(name)


def test_calibration_refuses_a_repeater_and_warns_of_a_simulcast(flat_dem):
    lats = np.linspace(49.505, 49.56, 80)
    power_dbm = -60 - 35 * np.log10((lats - 49.5) * 111) + np.sin(lats * 1e4)
    readings = radioshed.Measurements(lat=lats, lon=np.full(80, 11.5), power_dbm=power_dbm)
    with pytest.raises(radioshed.InputError, match="calibration takes no repeater"):
        radioshed.calibrate(flat_dem, site(donor="base", repeater_gain_db=80), readings)
    with pytest.warns(radioshed.RadioshedWarning) as caught:
        radioshed.calibrate(flat_dem, site(simulcast="north"), readings)
    assert any("in the simulcast 'north'" in str(one.message) for one in caught)
