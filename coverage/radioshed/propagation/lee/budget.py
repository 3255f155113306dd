"""From what the ground does to each receiver, and the model's constants, to the loss.

Nothing here looks at a profile, so a calibration can try many constants on one set of terms.
"""

from typing import NamedTuple

import numpy as np

from radioshed.arrays import Floats, Integers
from radioshed.propagation.lee.baseline import MILE_M, line_loss_db
from radioshed.propagation.lee.environments import ENVIRONMENTS, Line
from radioshed.propagation.lee.microcell import blockage_loss_db, microcell_share
from radioshed.propagation.lee.parameters import LeeModel

DEFAULT_WEIGHTS = {"lee": (0.8, 0.3), "lee-textbook": (1.0, 1.0)}
Values = Floats | float  # one for each receiver, or one for all


class Terms(NamedTuple):
    distance_m: Floats
    free_space_db: Floats
    radio_db: Values  # for a frequency and heights other than the standard ones
    near_in_m: Values
    near_in_db: Values  # free space at that distance
    diffraction_db: Floats  # before its weight
    height_gain_db: Floats  # before its weight
    land_cover_db: Values = 0.0
    foliage_db: Values = 0.0
    cover_class: Integers | int = 0
    water_share: Values = 0.0
    over_water_db: Values = 0.0  # what replaces the line and the height gain there
    blockage_m: Values = np.nan  # NaN without buildings


class Budget(NamedTuple):
    loss_db: Floats
    baseline_db: Floats
    diffraction_db: Floats
    height_gain_db: Floats
    land_cover_db: Values
    foliage_db: Values
    water_db: Values
    microcell_db: Values


class Constants(NamedTuple):
    """A LeeModel with its defaults filled in."""

    line: Line
    zones: tuple[tuple[float, float], ...]
    diffraction_weight: float
    height_gain_weight: float
    offsets_db: tuple[float, ...]  # by land-cover class; empty if there are none
    near_in: bool
    usual_line: Line  # the environment's

    @classmethod
    def of(cls, model: LeeModel, environment: str, class_names: tuple[str, ...]) -> "Constants":
        usual = ENVIRONMENTS[environment]
        given = (model.intercept_dbm, model.slope_db_per_decade)
        given_weights = (model.diffraction_weight, model.height_gain_weight)
        intercept, slope, diffraction, height_gain = (
            default if value is None else float(value)
            for value, default in zip(
                given + given_weights, usual + DEFAULT_WEIGHTS[model.variant], strict=True
            )
        )
        offsets_db = tuple(model.land_cover_offsets_db.get(name, 0.0) for name in class_names)
        line = Line(intercept, slope)
        return cls(line, model.zones, diffraction, height_gain, offsets_db, model.near_in, usual)


def _baseline_db(terms: Terms, constants: Constants) -> Floats:
    line_db = line_loss_db(terms.distance_m, constants.line, constants.zones) + terms.radio_db
    if not constants.near_in:
        return line_db
    # Straight from free space to the line, at one mile unless the near-in distance is close to it.
    join_m = np.maximum(2 * np.asarray(terms.near_in_m), MILE_M)
    join_db = line_loss_db(join_m, constants.line, constants.zones) + terms.radio_db
    share = np.log(terms.distance_m / terms.near_in_m) / np.log(join_m / terms.near_in_m)
    between_db = terms.near_in_db + share * (join_db - terms.near_in_db)
    return np.select([share <= 0, share < 1], [terms.free_space_db, between_db], line_db)


def _microcell_db(terms: Terms, constants: Constants, macrocell_db: Floats) -> Floats:
    """What the microcell model adds to the macrocell's loss (equations 4.2.1.2.1 and 2)."""
    decades = np.log10(terms.distance_m / terms.near_in_m)
    slope = np.where(decades < 0, 20, constants.line.slope_db_per_decade)
    # An intercept of the user's, or a fitted one, moves both models together.
    shift_db = constants.usual_line.one_mile_dbm - constants.line.one_mile_dbm
    loss_db = terms.near_in_db + slope * decades + shift_db
    loss_db = loss_db + blockage_loss_db(np.asarray(terms.blockage_m))
    share = microcell_share(terms.distance_m)
    return np.where(np.isnan(terms.blockage_m), 0, share * (loss_db - macrocell_db))


def budget(terms: Terms, constants: Constants, floored: bool = True) -> Budget:
    baseline_db = _baseline_db(terms, constants)
    height_gain_db = constants.height_gain_weight * terms.height_gain_db
    diffraction_db = constants.diffraction_weight * terms.diffraction_db
    land_cover_db = terms.land_cover_db
    if any(constants.offsets_db):
        land_cover_db = land_cover_db + np.array(constants.offsets_db, "f4")[terms.cover_class]
    loss_db = baseline_db - height_gain_db + land_cover_db
    water_db: Values = 0.0
    microcell_db: Values = 0.0
    if np.ndim(terms.blockage_m):
        microcell_db = _microcell_db(terms, constants, loss_db - land_cover_db)
        loss_db = loss_db + microcell_db
    if np.ndim(terms.water_share):
        water_db = terms.water_share * np.minimum(terms.over_water_db - loss_db, 0)
        loss_db = loss_db + water_db
    loss_db = loss_db + diffraction_db + terms.foliage_db
    if floored:
        loss_db = np.maximum(loss_db, terms.free_space_db)
    return Budget(
        loss_db,
        baseline_db,
        diffraction_db,
        height_gain_db,
        land_cover_db,
        terms.foliage_db,
        water_db,
        microcell_db,
    )
