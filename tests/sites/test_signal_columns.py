"""The columns of simulcasts, repeaters and masthead amplifiers, and their look-alikes."""

import warnings

import pytest

from helpers import site
from radioshed import InputError, RadioshedWarning, read_sites
from radioshed.planning.site_table import write_site_table


@pytest.fixture
def read(tmp_path):
    def read(header, *rows, **hints):
        lines = [f"name,lat,lon,height,frequency,power_dbm,{header}"]
        lines += [f"site,49.5,11.5,30,900,43,{row}" for row in rows]
        (tmp_path / "sites.csv").write_text("\n".join(lines))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RadioshedWarning)
            sites = read_sites(tmp_path / "sites.csv", **hints)
        return sites, " ".join(str(one.message) for one in caught)

    return read


def test_they_are_read(read):
    sites, said = read(
        "Simulcast group,Launch delay (ms),Donor site,Repeater Gain,Donor antenna gain (dBd)",
        *("North,0.01,,,", "no,,none,0,", ",,12,80,8"),
    )
    assert sites == [
        site(simulcast="North", launch_delay_us=10),
        site(),
        site(donor="12", repeater_gain_db=80, donor_gain_dbi=10.15),
    ]
    assert not said


@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [
        ("Repeater,Offset,Delay,Noise figure,Mast head,Door", "W1AW,-0.6,3,7,yes,4", ""),
        ("Repeater name,Repeater ID,Base,Donor (who)", "Hill,310100,x,Ann", ""),
        ("Simulcast", "No", ""),
        ("Simulcast", "Yes", "give each group a name"),
        ("Simulcast grp", "A", "looks like simulcast"),
        ("Repeater gain", "6 dBd", "looks like gain_dbi"),
        ("Donor", "The radio club", "needs a column repeater_gain_db"),
        ("Masthead gain", "12", "needs a column masthead_noise_figure_db"),
    ],
)
def test_look_alikes_change_no_site(read, header, row, warning):
    sites, said = read(header, row)
    assert sites == [site()]
    assert warning in said and bool(said) == bool(warning)


def test_declining_the_donor_ends_the_matter(read):
    assert read("donor,repeater_gain_db", "a,80", columns={"donor": ""}) == ([site()], "")


def test_a_misspelt_column_of_a_repeater_is_named(read):
    _, said = read("donor,repeater_gain_db,gain,Repeater noise figur", "a,80,0,3")
    assert "looks like repeater_noise_figure_db" in said


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("donor,repeater_gain_db", "a,", "row 2: a repeater needs both"),
        ("donor,repeater_gain_db", ",80", "row 2: a repeater needs both"),
        ("donor,repeater_gain_db", "a,800", "between 0 and 160"),
        ("masthead_gain,masthead_nf", "12,", "needs both masthead_gain_db"),
        ("masthead_gain,masthead_nf,masthead_jumper_loss", "12,2,1", "part of feeder_loss_db"),
    ],
)
def test_half_an_amplifier_is_refused(read, header, row, message):
    with pytest.raises(InputError, match=message):
        read(header, row)


def test_a_plans_table_keeps_a_masthead_amplifier(tmp_path):
    one = site(masthead_gain_db=12, masthead_noise_figure_db=2, feeder_loss_db=3)
    write_site_table(tmp_path / "plan.csv", [one, site()], [{}, {}])
    back = read_sites(tmp_path / "plan.csv")
    assert back == [one, site()] and back[0].feeder_loss_db == 3
