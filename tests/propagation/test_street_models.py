"""Carey, ITU-R P.1411 and Har-Xia-Bertoni. SA is Saunders and Aragón-Zavala 2007."""

import math
from itertools import product

import numpy as np
import pytest
from test_area_models import excess, explain, loss, near

from radioshed.errors import InputError


def test_careys_fits():
    assert loss("carey", 10, 850, 100) == near(110.7 - 38.2 + 55 + 4.3)
    assert loss("carey", 100, 425, 1000) == near(91.8 - 54 + 132 + 4.3 - 6.02)


@pytest.mark.parametrize("mhz", [450, 850])
def test_careys_loss_gives_32_dbu_at_the_fccs_distance(mhz):
    fields_dbu = []
    for haat_m, erp_w in product((30, 100, 300, 1000, 1500), (1, 10, 100, 500)):
        if 8 <= (km := 2.531 * haat_m**0.34 * erp_w**0.17) <= 96:
            power_dbm = 32.15 + 10 * math.log10(erp_w) - loss("carey", km, mhz, haat_m)
            fields_dbu.append(power_dbm + 20 * math.log10(mhz) + 77.22)
    # Both are rough fits to the same curves. Other units would be 10 dB off, and no dipoles 4.3.
    assert np.mean(fields_dbu) == near(32, 1)
    assert fields_dbu == near([32] * len(fields_dbu), 5)


@pytest.mark.parametrize(
    ("km", "rise", "tx", "height_m"),
    [(30, -0.01, 50, 145), (9, -0.01, 50, 110), (30, 0.01, 200, 105), (30, 0.01, 50, 30)],
)
def test_careys_height_is_above_the_terrain_from_3_to_16_km(km, rise, tx, height_m):
    path = explain("carey", km, tx=tx, ground=np.linspace(0, km * 1000 * rise, 31))
    assert path.effective_height_m == near(height_m)


@pytest.mark.parametrize(("mhz", "km", "mean_db"), [(2114, 0.1, 81.005), (1999, 0.2, 87.060)])
def test_the_canyons_bounds(mhz, km, mean_db):
    # ns-3's ITU-R P.1411 test suite has the mean of the two.
    bounds_db = [loss("p1411-canyon", km, mhz, 30, 1, bound=one) for one in ("lower", "upper")]
    assert np.mean(bounds_db) == near(mean_db)
    assert excess("p1411-canyon", km, mhz, 30, 1, bound="lower") == near(-6.02)
    assert excess("p1411-canyon", km, mhz, 30, 1) == near(0)


def test_the_canyon_beyond_its_breakpoint():
    # The lower bound is plane earth's loss, times (pi / 2) squared.
    plane_db = 120 - 20 * math.log10(4 * 1.5) + 20 * math.log10(math.pi / 2)
    for bound, above_db in (("lower", 0), ("median", 6), ("upper", 20)):
        assert loss("p1411-canyon", 1, tx=4, bound=bound) == near(plane_db + above_db)
    assert loss("p1411-canyon", 1, 3500, 4.5, 2) == near(plane_db + 6)  # less 0.5 m of traffic
    # Below the traffic, a decade beyond 20 m: SA 12.16 is 6.02 dB under free space, plus 10.
    assert excess("p1411-canyon", 0.2, 5000, 4, road_height_m=1.6) == near(9.98)


@pytest.mark.parametrize(("mhz", "km", "expected_db"), [(2114, 0.9, 143.68), (1865, 0.5, 132.84)])
def test_over_the_roofs(mhz, km, expected_db):
    # ns-3's test suite, with that model's default street.
    street = {"roof_height_m": 20, "building_spacing_m": 50, "street_width_m": 20}
    street |= {"street_angle_deg": 45, "built_length_m": 80, "large_city": True}
    assert loss("p1411-rooftop", km, mhz, 30, 1, **street) == near(expected_db, 0.1)


def test_a_settled_field_is_cost_231s_with_another_constant():
    case = {"km": 0.3, "tx": 50}
    assert loss("p1411-rooftop", **case) == near(loss("walfisch-ikegami", **case) + 16.9 - 8.2)


def test_a_mast_at_the_roofs_and_below_them():
    case = {"mhz": 1000, "roof_height_m": 11.5, "street_width_m": 10, "building_spacing_m": 50}
    assert excess("p1411-rooftop", 5, tx=11.5, **case) == near(31.81 + 40)
    # 5 m below: theta is -0.09967, and rho 50.25 m.
    edge = (1 / 0.09967 + 1 / 6.1835) * math.sqrt(0.29979 / 50.25) / (2 * math.pi)
    assert excess("p1411-rooftop", 5, tx=6.5, **case) == near(71.81 - 20 * math.log10(edge))


@pytest.mark.parametrize("tx", [5, 14, 16, 25])
def test_the_rooftop_model_has_no_step(tx):
    loss_db = [loss("p1411-rooftop", km, 1900, tx) for km in np.geomspace(0.02, 5, 120)]
    assert 0 < np.diff(loss_db).min() < np.diff(loss_db).max() < 4


def test_round_a_corner():
    street = {"mhz": 1000, "tx": 4, "street_width_m": 20}
    # 100 m each way. L_r is 46.02 + 19.87 + 32.45, and L_d is 63.01 + 14.97 + 32.45.
    both_db = -10 * math.log10(10**-9.834 + 10**-11.043)
    assert loss("p1411-corner", 0.1 * math.sqrt(2), **street) == near(both_db)
    # 300 and 400 m, where only diffraction is left: 79.24 + 18.52 + 32.45.
    assert loss("p1411-corner", 0.5, corner_m=300, **street) == near(130.21)
    # 300 and 500 m at 120 degrees: 80.79 + 18.64 + 3 + 32.45.
    assert loss("p1411-corner", 0.7, corner_m=300, corner_angle_deg=120, **street) == near(134.88)
    before_db = loss("p1411-corner", 0.29, corner_m=300, **street)
    assert before_db == near(loss("p1411-canyon", 0.29, 1000, 4))


def test_har_xia_bertoni():
    # From the constants in gigahertz, as other implementations have them.
    def har(km, mhz, tx, **options):
        return loss("har-xia-bertoni", km, mhz, tx, 1.6, **options)

    street, log_f = {"roof_height_m": 9.4, "street_width_m": 40}, math.log10(2)
    assert har(1, 1000, 9.4, **street) == near(139.01)
    assert har(0.1, 2000, 18.4, **street) == near(139.01 - 14.97 + 37.6 * log_f - 36.1)
    assert har(0.1, 1000, 0.4, **street) == near(139.01 + 14.97 - 45.24)
    assert har(0.1, 2000, 10, route="high-rise") == near(143.21 + 29.74 * log_f - 0.99 - 50.95)
    assert har(0.1, 2000, 10, route="high-rise-lateral") == near(130.42 + 12.49 * log_f - 44.5)
    assert har(0.1, 2000, 10, route="line-of-sight") == near(81.05 + 39.4 * log_f - 10.07)
    # A decade beyond the breakpoint
    assert har(2.1348, 1000, 10, route="line-of-sight") == near(48.38 + 25.34 + 46)


def test_limits_that_depend_on_the_roofs():
    assert "6 m above" in explain("har-xia-bertoni", 1, tx=22).warnings[0]
    assert not explain("har-xia-bertoni", 1, tx=21).warnings
    assert "2000 MHz" in explain("p1411-rooftop", 1, 2600, 10).warnings[0]
    with pytest.raises(InputError, match="does not use roof_height_m"):
        loss("har-xia-bertoni", 1, route="high-rise", roof_height_m=30)
