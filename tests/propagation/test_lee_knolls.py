"""The high-knoll method, against equations 3.2.4.3.1 to 9 of Lee and Lee 2015."""

import json
import math

import numpy as np
import pytest

from helpers import (
    RADIO_OPTIONS,
    assert_close_maps,
    friis_db,
    lee_line_db,
    run,
    site,
    toward,
)
from radioshed import InputError, LeeModel, Settings, coverage_map, link_budget, path_loss

KNOLL = LeeModel(variant="lee-textbook", high_knoll=True)
# The hillside, carried back, passes 60 m under the 30 m mast's foot: three times its height.
HILL = [(0, 0), (2000, 0), (4000, 60), (4100, 0)]
SECOND = [(6900, 0), (7000, 70), (7100, 0)]
TOP_DB = lee_line_db(4000, 850) - 20 * math.log10(3)


def over(*corners, model=KNOLL):
    x_m = np.arange(0, corners[-1][0] + 1, 20.0)
    return path_loss(
        x_m, np.interp(x_m, *np.transpose(corners)), 850, 30, 1.5, model, "suburban", math.inf
    )


@pytest.mark.parametrize(
    ("behind", "onward_db"),
    [
        ([(8000, -20)], 38.4 * math.log10(2)),
        ([(6000, 0), (8000, 10)], 38.4 * math.log10(2) - 20 * math.log10(70 / 60)),
        ([(7200, 0), (8000, 40)], 20 * math.log10(2)),
        ([*SECOND, (12_000, 0)], 20 * math.log10(7 / 4) + 38.4 * math.log10(12 / 7)),
        (
            [*SECOND, (10_000, 0), (12_000, 10)],
            20 * math.log10(7 / 4) + 38.4 * math.log10(12 / 7) - 20 * math.log10(85 / 70),
        ),
        ([*SECOND, (11_200, 0), (12_000, 40)], 20 * math.log10(3)),
    ],
    ids=["one", "one, rising", "one, free space", "two", "two, rising", "two, free space"],
)
def test_the_six_cases(behind, onward_db):
    path = over(*HILL, *behind)
    assert path.knife_edge_db > 6
    assert path.loss_db == pytest.approx(TOP_DB + onward_db + path.knife_edge_db, abs=0.03)
    assert path.baseline_db == pytest.approx(lee_line_db(behind[-1][0], 850), abs=0.01)


def test_the_top_of_a_steep_knoll_has_no_more_than_free_space():
    path = over((0, 0), (3200, 0), (4000, 300), (4100, 0), (8000, 0))
    expected_db = friis_db(4000, 850) + 38.4 * math.log10(2) + path.knife_edge_db
    assert path.loss_db == pytest.approx(expected_db, abs=0.03)


def test_a_clear_path_is_unchanged():
    assert over(*HILL[:3]).loss_db == pytest.approx(TOP_DB, abs=0.03)


def test_the_sweep_and_the_option_agree_with_single_paths(hilly_dem):
    sweep, exact = (
        coverage_map(hilly_dem, site(), Settings(model=KNOLL, radius_m=4e3, exact=exact))
        for exact in (False, True)
    )
    assert_close_maps(sweep.layers["power"], exact.layers["power"])
    lon, lat = toward(0, 7e3)
    ends = ["--dem", hilly_dem, "--at", "49.5,11.5", "--to", f"{lat},{lon}", *RADIO_OPTIONS]
    said = run("link", *ends, "--model=lee-textbook", "--model-option=high_knoll=true", "--json")
    own, usual = (
        link_budget(hilly_dem, site(), lat, lon, Settings(model=model)).path.loss_db
        for model in (KNOLL, "lee-textbook")
    )
    assert json.loads(said.stdout)["loss_db"] == pytest.approx(own, abs=0.01)
    assert abs(own - usual) > 1


def test_only_the_textbook_has_it():
    with pytest.raises(InputError, match="needs the model lee-textbook"):
        LeeModel(high_knoll=True)
