"""From what the ground does to each receiver, and the model's constants, to the loss.

Nothing here looks at a profile, so a calibration can try many constants on one set of terms.
"""

import math
from typing import NamedTuple

import numpy as np

from radioshed.arrays import Floats, Integers
from radioshed.jit.elementwise import elementwise
from radioshed.propagation.lee import microcell
from radioshed.propagation.lee.baseline import MILE_M, line_loss_db
from radioshed.propagation.lee.environments import ENVIRONMENTS, Line
from radioshed.propagation.lee.parameters import LeeModel, Weights

# Height flattens the line's slope, but leaves this share of the clutter round the mobile.
CLUTTER_SHARE = 0.75
Values = Floats | float  # one for each receiver, or one for all


class Terms(NamedTuple):
    distance_m: Floats
    free_space_db: Floats
    radio_db: Values  # for a frequency and heights other than the standard ones
    mast_db: Values  # the gain of the mast's height over the standard one, which radio_db holds
    mile_db: Values  # free space at one mile
    near_in_m: Values
    # These four are before their weights.
    diffraction_db: Floats
    slope_gain_db: Values  # from the mast's height above the ground's line at the mobile
    site_gain_db: Values = 0.0
    mobile_gain_db: Values = 0.0
    land_cover_db: Values = 0.0
    foliage_db: Values = 0.0
    cover_class: Integers | int = 0
    water_share: Values = 0.0
    over_water_db: Values = 0.0  # what replaces the line and the height gain there
    blockage_m: Values = np.nan  # NaN without buildings
    # These are the high-knoll method's.
    shadow: Values = 0.0  # from 0 in the clear to 1 where the path is blocked
    first_knoll_m: Values = MILE_M
    last_knoll_m: Values = MILE_M
    knoll_gain_db: Values = 0.0  # of effective height, at the first knoll
    rise_gain_db: Values = 0.0  # from ground that rises again behind the last


class Budget(NamedTuple):
    loss_db: Floats
    ground_db: Floats  # the line less the gains from height, and at least the floor
    tx_gain_db: Values  # those gains at the transmitter, before the floor
    diffraction_db: Floats
    land_cover_db: Values
    foliage_db: Values
    water_db: Values
    microcell_db: Values


class Constants(NamedTuple):
    """A LeeModel with its defaults filled in."""

    line: Line
    zones: tuple[tuple[float, float], ...]
    weights: Weights
    offsets_db: tuple[float, ...]  # by land-cover class; empty if there are none
    near_in: bool
    usual_line: Line  # the environment's
    plain_floor: bool  # The only floor is free space, under the sum of all terms.
    curves: microcell.Curves | None  # None with microcell rule 1
    overlap: float  # the share of the blockage that may stand in for diffraction

    @classmethod
    def of(cls, model: LeeModel, environment: str, class_names: tuple[str, ...]) -> "Constants":
        usual = ENVIRONMENTS[environment]
        given = (model.intercept_dbm, model.slope_db_per_decade)
        line = Line._make(
            default if value is None else float(value)
            for value, default in zip(given, usual, strict=True)
        )
        offsets_db = tuple(model.land_cover_offsets_db.get(name, 0.0) for name in class_names)
        book = microcell.Curves()
        curves = microcell.Curves(
            model.microcell_slopes_db_per_decade or book.slopes_db_per_decade,
            model.blockage_db or book.blockage_db,
        )
        overlap = microcell.OVERLAP if model.variant == "lee" else 0.0
        rules = not model.counts_hills, curves if model.microcell_rule == 2 else None, overlap
        return cls(line, model.zones, model.weights, offsets_db, model.near_in, usual, *rules)


def _near_in(terms: Terms, site_db: Values) -> tuple[Values, Values]:
    """The near-in distance of a mast as high as the site, and free space there."""
    near_in_m = terms.near_in_m * 10 ** (site_db / 20)
    return near_in_m, np.maximum(terms.mile_db + 20 * np.log10(near_in_m / MILE_M), 0)


@elementwise(2)
def _level_db(
    own_db: Floats, site_db: Values, mast_db: Values, free_db: Floats, at_mile_db: Values
) -> tuple[Floats, Floats]:
    """The line from a mast as high as the site, and the clutter in it."""
    return own_db - site_db, np.minimum(np.maximum(own_db + mast_db - free_db, 0), at_mile_db)


@elementwise()
def _floored_db(
    line_db: Floats, slope_db: Values, mobile_db: Values, free_db: Floats, clutter_db: Floats
) -> Floats:
    return np.maximum(line_db - slope_db - mobile_db, free_db + CLUTTER_SHARE * clutter_db)


@elementwise()
def _blocked_db(
    clear_db: Floats, free_db: Floats, diffraction_db: Floats, foliage_db: Values
) -> Floats:
    """No gain may fill a shadow, so these come after the floor."""
    return np.maximum(clear_db, free_db) + (diffraction_db + foliage_db)


@elementwise(2)
def _hill_db(
    site_gain_db: Values, slope_gain_db: Values, site_weight: float, slope_weight: float
) -> tuple[Values, Values]:
    """The slope gives only what the site's height has not given already."""
    site_db = site_weight * site_gain_db
    return site_db, slope_weight * np.maximum(slope_gain_db - site_db, 0)


def _line_db(terms: Terms, constants: Constants, site_db: Values) -> tuple[Floats, Floats]:
    """Over level ground from a mast as high as the site; and the clutter round the mobile."""

    def line_db(distance_m: Values) -> Floats:
        return line_loss_db(distance_m, constants.line, constants.zones) + terms.radio_db

    at_mile_db = np.maximum(line_db(MILE_M) + terms.mast_db - terms.mile_db, 0).astype("f4")
    loss_db, clutter_db = _level_db(
        line_db(terms.distance_m), site_db, terms.mast_db, terms.free_space_db, at_mile_db
    )
    if constants.near_in:
        # Straight from free space to the line, at one mile unless that is close to the start.
        near_in_m, near_in_db = _near_in(terms, site_db)
        join_m = np.maximum(2 * near_in_m, MILE_M)
        share = np.log(terms.distance_m / near_in_m) / np.log(join_m / near_in_m)
        between_db = near_in_db + share * (line_db(join_m) - site_db - near_in_db)
        loss_db = np.select([share <= 0, share < 1], [terms.free_space_db, between_db], loss_db)
        clutter_db = clutter_db * share.clip(0, 1)
    return loss_db, clutter_db


def _knoll_gain_db(terms: Terms, constants: Constants) -> Floats:
    """Over the line: equations 3.2.4.3.1 to 9. No stretch of a path does better than free space."""

    def clutter_db(distance_m: Values) -> Floats:
        line_db = line_loss_db(distance_m, constants.line, constants.zones) + terms.radio_db
        return line_db - terms.mile_db - 20 * np.log10(distance_m / MILE_M)

    first_db, last_db = clutter_db(terms.first_knoll_m), clutter_db(terms.last_knoll_m)
    gain_db: Floats = np.minimum(terms.knoll_gain_db, np.maximum(first_db, 0)) + last_db - first_db
    return gain_db + np.minimum(terms.rise_gain_db, clutter_db(terms.distance_m) - last_db)


def _water_db(terms: Terms, loss_db: Floats) -> Floats:
    return terms.water_share * np.minimum(terms.over_water_db - loss_db, 0)


def _street_db(terms: Terms, constants: Constants, curves: microcell.Curves) -> Floats:
    """The microcell's line of sight on level ground. Beyond the mile it runs beside the line."""
    line, zones = constants.line, constants.zones
    near_m = np.minimum(terms.distance_m, microcell.ENDS_AT_M)
    beyond_db = line_loss_db(terms.distance_m, line, zones) - line_loss_db(near_m, line, zones)
    # The curve was measured in suburbs. Another intercept moves both models together.
    shift_db = ENVIRONMENTS["suburban"].one_mile_dbm - line.one_mile_dbm
    offset_db = shift_db + microcell.street_offset_db(terms.radio_db, terms.mast_db)
    return microcell.street_loss_db(near_m, curves) + beyond_db + offset_db


def _microcell_db(terms: Terms, constants: Constants, clear_db: Floats, macro_db: Floats) -> Floats:
    """What the microcell adds to the macrocell's loss. Neither water nor height undoes a wall."""
    assert constants.curves
    if np.ndim(terms.water_share):
        clear_db = clear_db + _water_db(terms, clear_db)
    blockage_db = microcell.blockage_loss_db(np.asarray(terms.blockage_m), constants.curves)
    diffraction_db = constants.weights.diffraction_weight * terms.diffraction_db
    loss_db = clear_db + blockage_db - np.minimum(diffraction_db, constants.overlap * blockage_db)
    slope = constants.line.slope_db_per_decade
    excess_db = microcell.handed_over_db(loss_db - macro_db, terms.distance_m, slope)
    return np.where(np.isnan(terms.blockage_m), 0, excess_db)


def _rule_1_db(terms: Terms, constants: Constants, site_db: Values, macro_db: Floats) -> Floats:
    """The same by microcell rule 1, which has the theoretical line of equation 4.2.1.2.2."""
    near_in_m, near_in_db = _near_in(terms, site_db)
    decades = np.log10(terms.distance_m / near_in_m)
    slope = np.where(decades < 0, 20, constants.line.slope_db_per_decade)
    shift_db = constants.usual_line.one_mile_dbm - constants.line.one_mile_dbm
    loss_db = near_in_db + slope * decades + shift_db
    loss_db = loss_db + microcell.blockage_loss_db(np.asarray(terms.blockage_m), microcell.Curves())
    share = microcell.rule_1_share(terms.distance_m)
    return np.where(np.isnan(terms.blockage_m), 0, share * (loss_db - macro_db))


def budget(terms: Terms, constants: Constants, floored: bool = True) -> Budget:
    weights, free_db = constants.weights, terms.free_space_db
    site_db: Values = 0.0
    if np.ndim(terms.site_gain_db):
        own = weights.site_height_weight, weights.height_gain_weight
        site_db, slope_db = _hill_db(terms.site_gain_db, terms.slope_gain_db, *own)
    else:
        slope_db = weights.height_gain_weight * terms.slope_gain_db
    line_db, clutter_db = _line_db(terms, constants, site_db)
    if np.ndim(terms.shadow) and np.any(terms.shadow):
        knoll_db = weights.height_gain_weight * _knoll_gain_db(terms, constants)
        slope_db = slope_db + terms.shadow * knoll_db.clip(0, np.maximum(line_db - free_db, 0))
    mobile_db = weights.mobile_height_weight * terms.mobile_gain_db
    if floors_early := floored and not constants.plain_floor:
        ground_db = _floored_db(line_db, slope_db, mobile_db, free_db, clutter_db)
    else:
        ground_db = line_db - slope_db - mobile_db

    land_cover_db = terms.land_cover_db
    if any(constants.offsets_db):
        land_cover_db = land_cover_db + np.array(constants.offsets_db, "f4")[terms.cover_class]
    loss_db = ground_db + land_cover_db if np.ndim(land_cover_db) else ground_db
    water_db: Values = 0.0
    microcell_db: Values = 0.0
    if np.ndim(terms.blockage_m) and not constants.curves:
        microcell_db = _rule_1_db(terms, constants, site_db, ground_db)
        loss_db = loss_db + microcell_db
    if np.ndim(terms.water_share):
        water_db = _water_db(terms, loss_db)
        loss_db = loss_db + water_db
    if np.ndim(terms.blockage_m) and constants.curves:
        clear_db = _street_db(terms, constants, constants.curves) - site_db - slope_db - mobile_db
        clear_db = np.maximum(clear_db, free_db) if floored else clear_db
        microcell_db = _microcell_db(terms, constants, clear_db + land_cover_db, loss_db)
        loss_db = loss_db + microcell_db

    diffraction_db = weights.diffraction_weight * terms.diffraction_db
    if floors_early:
        loss_db = _blocked_db(loss_db, free_db, diffraction_db, terms.foliage_db)
    else:
        loss_db = loss_db + (diffraction_db + terms.foliage_db)
        loss_db = np.maximum(loss_db, free_db) if floored else loss_db
    later = diffraction_db, land_cover_db, terms.foliage_db, water_db, microcell_db
    return Budget(loss_db, ground_db, site_db + slope_db, *later)


def effective_height_m(parts: Budget, tx_height_m: float) -> Floats:
    """The mast that would gain as much on level ground."""
    return tx_height_m * np.exp(parts.tx_gain_db * (math.log(10) / 20))


def named_terms(terms: Terms, constants: Constants) -> dict[str, float]:
    """One path's terms as `PathLoss` has them. What a floor withholds comes off the height gain."""
    parts = budget(terms, constants)
    level = terms._replace(slope_gain_db=0.0, site_gain_db=0.0, mobile_gain_db=0.0, shadow=0.0)
    baseline_db = float(budget(level, constants).ground_db[0])
    named = {name: float(np.ravel(value)[0]) for name, value in parts._asdict().items()}
    loss_db, ground_db, _ = (named.pop(name) for name in ("loss_db", "ground_db", "tx_gain_db"))
    floored_db = loss_db - math.fsum(named.values())
    height_gain_db = max(baseline_db - floored_db, min(baseline_db - ground_db, 0))
    baseline_db = floored_db + height_gain_db
    return named | {
        "loss_db": loss_db,
        "baseline_db": baseline_db,
        "height_gain_db": height_gain_db,
    }
