"""Repeaters and masthead amplifiers: Lee and Lee 2015, 6.3.5, on real maps."""

import math
from dataclasses import replace

import numpy as np
import pytest

import radioshed
from helpers import any_warnings, flat_map, run, site, toward, values_at
from radioshed import InputError, Settings
from radioshed.network.amplifiers import cable, cascade_db

pytestmark = any_warnings
HOP_M = 1e5 * 299.792458 / 900 / (4 * math.pi)  # 100 dB in free space
# The book's: 50 dBm radiated through 15 dB, 83 dB in the repeater, and noise figures of 8 dB.
BASE = site(name="base", power_dbm=35, gain_dbi=15, base_noise_figure_db=8)


def repeater(hops=1, **changes):
    lon, lat = toward(90, hops * HOP_M)
    book = {"name": "relay", "donor": "base", "power_dbm": 40, "repeater_noise_figure_db": 8}
    return site(lat, lon, **book | {"repeater_gain_db": 73, "donor_gain_dbi": 10} | changes)


def free_map(dem, sites, layers="power uplink server", **settings):
    return flat_map(dem, sites, layers, **{"model": "free-space", "radius_m": 1e3, **settings})


def near(result, one, layer):
    return float(values_at(result, *toward(0, 500, one.lat, one.lon), layer))


def sent_dbm(result, one):
    return near(result, one, "power") + near(result, one, "loss")


def test_the_books_repeater_sends_33_dbm_and_adds_2_1_db_of_noise(flat_dem):
    relay = repeater()
    result = free_map(flat_dem, [BASE, relay], "power uplink loss server")
    assert sent_dbm(result, relay) == pytest.approx(33, abs=0.01)
    rise_db = 23 + 15 - near(result, BASE, "loss") + 104 - near(result, BASE, "uplink")
    assert round(rise_db, 1) == 2.1
    assert rise_db == pytest.approx(10 * math.log10(1 + 10**-0.2), abs=0.01)
    through_dbm = 23 - near(result, relay, "loss") + 83 - 100 + 15
    assert near(result, relay, "uplink") == pytest.approx(through_dbm + 104 - rise_db, abs=0.01)
    assert near(result, relay, "server") == 2 and result.sites == (BASE, relay)


def test_its_greatest_power_turns_the_gain_down_both_ways(flat_dem):
    relay = repeater(power_dbm=25)
    result = free_map(flat_dem, [BASE, relay], "power uplink loss")
    assert sent_dbm(result, relay) == pytest.approx(25, abs=0.01)
    margin_db = 23 - near(result, relay, "loss") + 75 - 100 + 15 + 104 - 10 * math.log10(1.1)
    assert near(result, relay, "uplink") == pytest.approx(margin_db, abs=0.01)


def test_a_near_mobile_gets_no_more_than_the_greatest_power(flat_dem):
    relay = repeater(power_dbm=33.5)
    result = free_map(flat_dem, [BASE, relay], mobile_power_dbm=70)
    assert near(result, relay, "uplink") == pytest.approx(33.5 - 75 + 104 - 2.124, abs=0.01)


def test_a_chain_adds_gains_and_noise_in_any_order(flat_dem):
    last = repeater(2, name="last", donor="Relay", repeater_gain_db=85, feeder_loss_db=2)
    result = free_map(flat_dem, [last, BASE, repeater()], "power uplink loss sinr")
    assert sent_dbm(result, last) == pytest.approx(33 - 100 + 10 + 85 - 2, abs=0.02)
    rise_db = 10 * math.log10(1 + 10**-0.2 + 10 ** ((2 - 9) / 10))
    margin_db = 23 - near(result, last, "loss") - 9 + 104 - rise_db
    assert near(result, last, "uplink") == pytest.approx(margin_db, abs=0.02)


def test_it_repeats_the_noise_at_its_input(flat_dem):
    relay = repeater(donor_gain_dbi=-40, repeater_gain_db=130, frequency_mhz=930)
    result = free_map(flat_dem, [BASE, relay], "sinr")
    noise_dbm = -173.98 + 10 * math.log10(200e3) + 8
    assert near(result, relay, "sinr") == pytest.approx(-90 - noise_dbm, abs=0.02)


def test_on_its_donors_channel_it_is_a_late_copy(flat_dem):
    sites = [replace(BASE, channel=7), repeater(launch_delay_us=5, power_dbm=33)]
    options = {"radius_m": 5e3, "model": "free-space", "exact": True}
    beyond = toward(90, 1.5 * HOP_M)  # Here the two paths are equally long.
    ratio = 10**1.7 / 9  # 17 dB stronger, and three times as far
    timely = flat_map(flat_dem, sites, "ci delay_spread", guard_time_us=5.5, **options)
    assert np.isnan(values_at(timely, *beyond, "ci"))
    spread_us = 5 * math.sqrt(ratio) / (1 + ratio)
    assert values_at(timely, *beyond, "delay_spread") == pytest.approx(spread_us, rel=0.03)
    late = flat_map(flat_dem, sites, "ci", guard_time_us=4.5, **options)
    assert values_at(late, *beyond, "ci") == pytest.approx(10 * math.log10(ratio), abs=0.3)


@pytest.mark.parametrize("above_sea", [False, True])
def test_the_feed_is_between_masts_whatever_the_mobiles_model(hilly_dem, above_sea):
    relay = repeater(height_m=20, repeater_gain_db=50, frequency_mhz=930)
    sector = replace(BASE, antenna=radioshed.sector_antenna(15), azimuth_deg=50)
    masts = Settings(model="p1812", rx_height_m=20)
    feed = radioshed.link_budget(hilly_dem, sector, relay.lat, relay.lon, masts)
    plain = replace(relay, donor=None, repeater_gain_db=None, power_dbm=feed.power_dbm + 60)
    if above_sea:
        relay = replace(relay, height_m=20 + float(feed.ground_m[-1]), height_above_sea=True)
    mobile = Settings(rx_gain_dbi=3, entry_loss_db=12)
    lon, lat = toward(90, HOP_M + 20)
    got = radioshed.predict(hilly_dem, [sector, relay], lat, lon, mobile)
    expected = radioshed.predict(hilly_dem, plain, lat, lon, mobile)
    assert got.server == 2 and got.power_dbm == pytest.approx(expected.power_dbm, abs=0.01)


def test_the_books_masthead(flat_dem):
    """It prints 2.65 and 5.59 dB, each 0.01 below what its inputs give, and a gain of 2.94."""
    roof_db = cascade_db(cable(0.4), (16, 2.2), cable(3))
    assert roof_db == pytest.approx(2.65, abs=0.02)
    cell_db = cascade_db(cable(0.4), cable(3), (16, 2.2))
    assert cell_db == pytest.approx(0.4 + 3 + 2.2) and round(cell_db - roof_db, 2) == 2.94
    amplifier = {"masthead_gain_db": 16, "masthead_noise_figure_db": 2.2, "feeder_loss_db": 3.4}
    plain = flat_map(flat_dem, site(), "power uplink", radius_m=1e3).layers
    with_receiver_db = 0.4 + 10 * math.log10(10**0.22 + (10**0.8 - 1) / 10**1.6)
    for receiver_db, figure_db in ((0, 2.65), (5, with_receiver_db)):
        one = site(**amplifier, masthead_jumper_loss_db=0.4, base_noise_figure_db=receiver_db)
        layers = flat_map(flat_dem, one, "power uplink", radius_m=1e3).layers
        np.testing.assert_array_equal(layers["power"], plain["power"])
        better_db = (layers["uplink"] - plain["uplink"])[~np.isnan(plain["power"])]
        np.testing.assert_allclose(better_db, 3.4 + receiver_db - figure_db, atol=0.02)


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        ([BASE, repeater(donor="bose")], "'bose' of the repeater 'relay' is not .* mean 'base'"),
        ([BASE, BASE, repeater()], "could be any of the sites 1, 2"),
        ([repeater(donor="relay")], "circle .'relay' repeats 'relay'"),
        ([repeater(), repeater(2, name="base", donor="relay")], "'relay' repeats 'base' repeats"),
        ([BASE, repeater(simulcast="A")], "'base', whose signal it sends, is not"),
        ([BASE, repeater(20)], "the path from 'base' to its repeater 'relay'"),
        ([BASE, repeater(height_above_sea=True)], "below the DEM's ground"),
    ],
)
def test_faults_are_named(flat_dem, sites, message):
    with pytest.raises(InputError, match=message):
        free_map(flat_dem, sites)


def test_keep_going_leaves_out_what_a_lost_donor_feeds(flat_dem):
    lost = replace(BASE, name="lost", lat=52)
    sites = [BASE, lost, repeater(donor="lost"), repeater(2, name="last", donor="relay")]
    result = radioshed.coverage_map(flat_dem, sites, Settings(radius_m=1e3), keep_going=True)
    assert [one.server for one in result.summary.failed] == [2, 3, 4]
    assert set(np.unique(result.layers["server"])) == {0, 1}


def test_other_work_refuses_or_warns(flat_dem):
    sites, group = [BASE, repeater()], [replace(BASE, simulcast="A"), site(49.51, simulcast="A")]
    for work in (
        lambda sites: radioshed.plan_antennas(flat_dem, sites),
        lambda sites: radioshed.plan_channels(flat_dem, sites, 3),
        lambda sites: radioshed.plan_sites(
            flat_dem, Settings(), count=1, candidates=iter(sites), points="unread.csv"
        ),
    ):
        with pytest.raises(InputError, match="a plan takes no repeater"):
            work(sites)
        with pytest.raises(InputError, match="does not add up a simulcast"):
            work(group)
    with pytest.raises(InputError, match="a mesh takes no repeater"):
        radioshed.mesh(flat_dem, sites)
    with pytest.raises(InputError, match="a link takes no repeater"):
        radioshed.link_budget(flat_dem, sites[1], 49.5, 11.5)
    with pytest.warns(radioshed.RadioshedWarning, match="neither a simulcast"):
        radioshed.mesh(flat_dem, group)
    with pytest.warns(radioshed.RadioshedWarning, match="'base' alone"):
        radioshed.link_budget(flat_dem, group[0], 49.51, 11.5)


def test_a_table_through_the_command(flat_dem, tmp_path):
    relay, table = repeater(), tmp_path / "sites.csv"
    table.write_text(
        "name,lat,lon,power_dbm,gain,Donor,Repeater gain (dB),donor_gain_dbi\n"
        f"base,49.5,11.5,35,15,,,\nrelay,{relay.lat},{relay.lon},40,0,base,73,10\n"
    )
    options = "--model", "free-space", "--radius", "auto", "--threshold", "-45dBm"
    arguments = "map", "--dem", flat_dem, "--sites", table, "--out", tmp_path / "out", *options
    result = run(*arguments)
    assert result.exit_code == 0, result.output
    assert "receives -40.0 dBm from 'base'" in result.output and "sends 33.0 dBm" in result.output
    table.write_text(table.read_text().replace(",base,", ",mast,"))
    result = run(*arguments, "--radius", "2km", "--dry-run")
    assert result.exit_code == 2 and "the donor 'mast'" in result.output
