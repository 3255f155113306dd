"""Lee's microcell, against Lee and Lee 2015, section 4.2, and the drive tests in Munich."""

import math
import runpy

import geopandas
import numpy as np
import pytest
import shapely

from helpers import (
    LOCAL,
    MILE_M,
    ROOT,
    SHARED,
    flat,
    friis_db,
    ground_grid,
    needs_shared,
    site,
    toward,
    write_dem,
    write_raster,
)
from radioshed import (
    InputError,
    LeeModel,
    Measurements,
    Settings,
    calibrate,
    coverage_map,
    link_budget,
    predict,
    read_model,
)

FOOT_M, DIPOLES_DB = 0.3048, 4.3
BOOKS_SITE = site(height_m=20 * FOOT_M, frequency_mhz=850)
FINE = {"cells": 360, "cell_deg": 1 / 3600}
ASIDE, BLOCK = (500, 500, 510, 510), (-30, 100, 30, 100 + 350 * FOOT_M)
BLOCK_DB = 15.53


def town(*boxes_m, name="town.gpkg", **attributes):
    shapes = [shapely.box(*box) for box in boxes_m]
    geopandas.GeoDataFrame(attributes, geometry=shapes, crs=LOCAL).to_crs(32632).to_file(name)
    return name


def path_to(dem, distance_m, tx=BOOKS_SITE, **settings):
    lon, lat = toward(0, distance_m)
    return link_budget(dem, tx, lat, lon, Settings(k_factor=math.inf, **settings)).path


def street_db(distance_m):
    """From 1,000 ft on."""
    return 93.3 + DIPOLES_DB + 36.5 * math.log10(distance_m / FOOT_M / 1000)


def ground(tmp_path, north_m, height_m):
    def heights(lon, lat):
        return np.interp((lat - 49.5) * 111_220, north_m, height_m)

    return write_dem(tmp_path / "ground.tif", heights, **FINE)


@pytest.mark.parametrize("model", ["lee", "lee-textbook"])
@pytest.mark.parametrize(("feet", "book_db"), [(100, 77), (200, 83.5), (1000, 93.3), (5000, 118.8)])
def test_the_line_of_sight_curve(flat_dem, model, feet, book_db):
    path = path_to(flat_dem, feet * FOOT_M, buildings=town(ASIDE), model=model)
    assert path.loss_db == pytest.approx(book_db + DIPOLES_DB, abs=0.05)


def test_the_curve_follows_heights_frequency_and_environment(flat_dem):
    tx = site(height_m=40 * FOOT_M, frequency_mhz=1700)
    path = path_to(flat_dem, 900, tx, buildings=town(ASIDE), environment="urban", rx_height_m=3)
    assert path.loss_db == pytest.approx(street_db(900) - 9.03 + 6.02 + 8.3 - 3.01, abs=0.05)


@pytest.mark.parametrize(("feet", "blockage_db"), [(100, 8.73), (350, 15.53), (1000, 18.62)])
def test_the_blockage_curve(flat_dem, feet, blockage_db):
    own_roof = (-20, -20, 20, 20)
    blocks = [(-30, y, 30, y + feet * FOOT_M / 2) for y in (100, 400)]
    path = path_to(flat_dem, 800, buildings=town(own_roof, *blocks))
    assert path.loss_db == pytest.approx(street_db(800) + blockage_db, abs=0.3)


@pytest.mark.parametrize(
    ("model", "distance_m", "blockage_db"),
    [("lee", 250, BLOCK_DB), ("lee", 1000, 0), ("lee-textbook", 1000, BLOCK_DB)],
)
def test_a_high_mast_gains_down_to_free_space_and_clears_the_roofs_near_it(
    flat_dem, model, distance_m, blockage_db
):
    path = path_to(flat_dem, distance_m, site(height_m=48), buildings=town(BLOCK), model=model)
    free_db = friis_db(math.hypot(distance_m, 46.5), 900)
    assert path.loss_db == pytest.approx(free_db + blockage_db, abs=0.1)


@pytest.mark.parametrize(("box", "blockage_db"), [(ASIDE, 0), (BLOCK, BLOCK_DB)])
def test_the_four_situations(tmp_path, box, blockage_db):
    options = {"buildings": town(box), "model": "lee-textbook"}
    level_db = street_db(1400) + blockage_db
    # The slope at the mobile, carried back, passes one mast's height below the mast's foot.
    rising = ground(tmp_path, [300, 3300], [0, 200 * FOOT_M])
    assert path_to(rising, 1400, **options).loss_db == pytest.approx(level_db - 6.02, abs=0.2)

    ridge = ground(tmp_path, [940, 1000, 1060], [0, 40, 0])
    book = path_to(ridge, 1400, **options)
    assert book.diffraction_db > 10
    assert book.loss_db == pytest.approx(level_db + book.diffraction_db, abs=0.2)
    options["model"] = LeeModel(height_gain_weight=0)
    lee = path_to(ridge, 1400, **options)
    assert lee.loss_db == pytest.approx(level_db + lee.diffraction_db - blockage_db / 2, abs=0.2)


def test_a_hill_under_the_mast_gains_as_in_the_macrocell(tmp_path):
    hill = ground(tmp_path, [40, 100], [10, 0])
    model = LeeModel(height_gain_weight=1e-9, mobile_height_weight=0, diffraction_weight=0)
    path = path_to(hill, 1400, buildings=town(ASIDE), model=model)
    gain_db = 20 * math.log10(1 + (10 - 700 / 1400) / (20 * FOOT_M))
    assert path.loss_db == pytest.approx(street_db(1400) - gain_db, abs=0.1)


def test_water_lowers_the_curve_and_leaves_the_blockage(flat_dem):
    options = {"water": town((-200, 600, 200, 1200), name="lake.gpkg"), "environment": "urban"}
    open_db = path_to(flat_dem, 1000, environment="open").loss_db
    assert open_db < street_db(1000)
    path = path_to(flat_dem, 1000, buildings=town(BLOCK), **options)
    assert path.loss_db == pytest.approx(open_db + BLOCK_DB, abs=0.1)


@pytest.mark.parametrize(
    ("name", "key", "shares"),
    [
        ("b.gpkg", "built_share", [0.347, 0.31, None]),
        ("b.shp", "BUILT_SHAR", [0.347, 0.31, 1]),
        ("b.gpkg", "Built percent", [34.7, 31, 100]),
        ("b.gpkg", "built_fraction", ["34.7 %", "0,310", ""]),
    ],
)
def test_street_blocks_count_by_their_built_share(flat_dem, name, key, shares):
    boxes = (-50, -50, 50, 100), (-50, 200, 50, 400), (-50, 500, 50, 510)  # The mast is in one.
    path = path_to(flat_dem, 800, buildings=town(*boxes, name=name, **{key: shares}))
    assert path.loss_db == pytest.approx(street_db(800) + BLOCK_DB, abs=0.1)  # 106.7 m


def test_a_building_in_a_block_counts_whole_and_its_z_does_not(flat_dem):
    shapes = [shapely.force_3d(shapely.box(*BLOCK), 520), shapely.box(-99, 50, 99, 700)]
    frame = geopandas.GeoDataFrame({"built_share": [None, 0]}, geometry=shapes, crs=LOCAL)
    frame.to_crs(4326).to_file("b.geojson")
    path = path_to(flat_dem, 800, buildings="b.geojson")
    assert path.loss_db == pytest.approx(street_db(800) + BLOCK_DB, abs=0.1)


@pytest.mark.parametrize(("share", "cause"), [(35, "built_percent"), ("most", "'most' is not")])
def test_a_bad_built_share(flat_dem, share, cause):
    with pytest.raises(InputError, match=f"town.gpkg.*built_share.*{cause}"):
        path_to(flat_dem, 800, buildings=town(BLOCK, built_share=[share]))


def test_the_cache_knows_the_shares(flat_dem):
    def power_dbm(share):
        settings = Settings(radius_m=600, buildings=town(BLOCK, built_share=[share]))
        return coverage_map(flat_dem, BOOKS_SITE, settings, cache="cache").layers["power"]

    assert np.nanmax(power_dbm(0) - power_dbm(1)) == pytest.approx(BLOCK_DB, abs=0.3)


@pytest.mark.parametrize(("key", "share"), [("built_share", 0.2), ("built_percent", 20)])
def test_a_land_cover_class_counts_by_its_built_share(tmp_path, key, share):
    dem = write_dem(tmp_path / "plain.tif", flat, **FINE)
    codes, transform = ground_grid(lambda lon, lat: 1 + (lat > 49.5 + 10 / 3600), **FINE)
    write_raster("cover.tif", codes.astype("u1"), transform)
    options = {"land_cover": "cover.tif", "land_cover_table": "classes.csv"}
    (tmp_path / "classes.csv").write_text(f"code,{key}\n1,\n2,{share}\n")
    to_m = 309 + 350 * FOOT_M / 0.2
    loss_db = path_to(dem, to_m, **options).loss_db
    assert loss_db == pytest.approx(street_db(to_m) + BLOCK_DB, abs=0.15)
    loss_db = path_to(dem, to_m, **options, buildings=town(ASIDE)).loss_db
    assert loss_db == pytest.approx(street_db(to_m), abs=0.05)

    (tmp_path / "classes.csv").write_text(f"code,{key}\n1,\n2,120\n")
    with pytest.raises(InputError, match="built share must be"):
        path_to(dem, to_m, **options)


@pytest.mark.parametrize("environment", ["open", "suburban", "urban", "tokyo"])
@pytest.mark.parametrize("height_m", [6, 13, 30, 150])
def test_the_handover_draws_no_ring_and_ends(flat_dem, environment, height_m):
    distance_m = np.geomspace(400, 25_000, 400)
    rays = [toward(azimuth_deg, d) for azimuth_deg in (0, 180) for d in distance_m]
    lons, lats = np.transpose(rays)

    def losses_db(**options):
        settings = Settings(k_factor=math.inf, environment=environment, **options)
        return predict(flat_dem, site(height_m=height_m), lats, lons, settings).loss_db.reshape(
            2, -1
        )

    loss_db, macro_db = losses_db(buildings=town((-30, 20, 30, 1700))), losses_db()
    slopes = np.diff(loss_db) / np.diff(np.log10(distance_m))
    assert slopes.max() < 90  # No step, and the signal never grows.
    assert (np.maximum.accumulate(loss_db, axis=1) - loss_db).max() < 0.05
    if height_m <= 30:
        assert slopes.min() > 10 or environment == "open"
    far = distance_m > 10 * MILE_M
    np.testing.assert_allclose(loss_db[:, far], macro_db[:, far], atol=0.01)


def test_calibration_finds_the_near_slopes_and_the_blockage_curve(flat_dem):
    random = np.random.default_rng(3)
    corners = random.uniform(-1500, 1500, (160, 2))
    buildings = town(*np.hstack([corners, corners + random.uniform(5, 150, (160, 2))]))
    places = zip(random.uniform(0, 360, 500), 10 ** random.uniform(2, 3.2, 500), strict=True)
    lons, lats = np.transpose([toward(*place) for place in places])
    truth = LeeModel(microcell_slopes_db_per_decade=(28, 48), blockage_db=(5, 28, 30))
    loss_db = predict(flat_dem, BOOKS_SITE, lats, lons, Settings(model=truth, buildings=buildings))
    drive = Measurements(lat=lats, lon=lons, loss_db=loss_db.loss_db + random.normal(0, 1, 500))
    start = Settings(model=LeeModel(microcell_rule=1), buildings=buildings)
    result = calibrate(flat_dem, BOOKS_SITE, drive, start, cell_m=1)
    assert result.model.microcell_slopes_db_per_decade == pytest.approx((28, 48), abs=1.5)
    assert result.model.blockage_db[:2] == pytest.approx((5, 28), abs=1)
    assert result.model.intercept_dbm == pytest.approx(-61.7, abs=1)
    assert result.after_db < 1.3
    result.save("fit")
    assert read_model("fit/model.json") == result.model


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"microcell_rule": 3}, "1 or 2"),
        ({"blockage_db": (1, 18)}, "list of 3"),
        ({"blockage_db": (1, -18, 20)}, "each of blockage_db"),
        ({"microcell_slopes_db_per_decade": 30}, "list of 2"),
        ({"blockage_db": (1, 18, 20), "microcell_rule": 1}, "needs microcell_rule 2"),
    ],
)
def test_bad_curves(options, cause):
    with pytest.raises(InputError, match=cause):
        LeeModel(**options)


@needs_shared
def test_munich_scores_no_worse_than_walfisch_ikegami(tmp_path):
    munich = runpy.run_path(str(ROOT / "benchmarks/munich.py"))["Munich"](SHARED, tmp_path)
    untuned_db, tuned_db = munich.scores_db(buildings=munich.buildings)
    assert untuned_db <= 10.4
    assert tuned_db <= 6.2
