"""Fitting the model's constants, shrunk toward where they started.

The estimate is least squares. Its uncertainty, and so the pull of the starting values, allows for
correlated shadowing: a thousand readings of one street say little more than ten do.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from radioshed.arrays import Flags, Floats
from radioshed.calibration.shadowing import column_space
from radioshed.propagation.lee.budget import Constants, Terms, budget
from radioshed.propagation.lee.environments import Line
from radioshed.propagation.lee.parameters import INTERCEPTS_DBM, MAX_WEIGHT

ITERATIONS = 4
ZONE_QUANTILES = (1 / 3, 2 / 3)
LEAST_FOR_ZONES = 100
LEAST_IN_CLASS = 10
EVIDENCE_NEEDED = 3.0  # log odds, 20 to 1, before zones or offsets are used
FITTED_SLOPES = (5.0, 100.0)


class Parameter(NamedTuple):
    group: str
    name: str
    start: float
    spread: float  # how far from the start it may well be, as a standard deviation
    limits: tuple[float, float]


class Estimate(NamedTuple):
    values: Floats
    deviations: Floats  # standard
    groups: frozenset[str]  # those that the data supported


class Fitter:
    def __init__(
        self, terms: Terms, loss_db: Floats, start: Constants, class_names: tuple[str, ...]
    ) -> None:
        self.terms, self.loss_db, self.start = terms, loss_db, start
        self.zones = start.zones
        if not self.zones and len(loss_db) >= LEAST_FOR_ZONES:
            starts_m = {float(f"{m:.2g}") for m in np.quantile(terms.distance_m, ZONE_QUANTILES)}
            self.zones = tuple((m, start.line.slope_db_per_decade) for m in sorted(starts_m))
        counts = np.bincount(np.ravel(terms.cover_class), minlength=len(class_names))
        common = [i for i in range(1, len(class_names)) if counts[i] >= LEAST_IN_CLASS]
        self.classes = common if len(common) > 1 else []  # One alone is the intercept again.
        bends = np.diff([start.line.slope_db_per_decade, *(slope for _, slope in self.zones)])
        self.parameters = [
            Parameter("line", "intercept_dbm", start.line.one_mile_dbm, 20, INTERCEPTS_DBM),
            Parameter(
                "line", "slope_db_per_decade", start.line.slope_db_per_decade, 10, FITTED_SLOPES
            ),
            Parameter(
                "terrain", "diffraction_weight", start.diffraction_weight, 0.4, (0, MAX_WEIGHT)
            ),
            Parameter(
                "terrain", "height_gain_weight", start.height_gain_weight, 0.25, (0, MAX_WEIGHT)
            ),
            *(
                Parameter("zones", f"slope change at {from_m:g} m", bend, 15, (-60, 60))
                for (from_m, _), bend in zip(self.zones, bends, strict=True)
            ),
            *(
                Parameter("cover", f"offset of {class_names[i]}", start.offsets_db[i], 5, (-40, 40))
                for i in self.classes
            ),
        ]
        self.starts = np.array([parameter.start for parameter in self.parameters])

    def constants(self, values: Floats) -> Constants:
        intercept, slope, diffraction, height_gain, *rest = values.tolist()
        slopes = np.maximum(slope + np.cumsum(rest[: len(self.zones)]), 0).tolist()
        offsets_db = list(self.start.offsets_db)
        for index, offset_db in zip(self.classes, rest[len(self.zones) :], strict=True):
            offsets_db[index] = offset_db
        return self.start._replace(
            line=Line(intercept, slope),
            zones=tuple((zone[0], s) for zone, s in zip(self.zones, slopes, strict=True)),
            diffraction_weight=diffraction,
            height_gain_weight=height_gain,
            offsets_db=tuple(offsets_db),
        )

    def predicted_db(self, values: Floats, floored: bool = True) -> Floats:
        return budget(self.terms, self.constants(values), floored).loss_db

    def linearised(self, values: Floats, floored: bool = True) -> tuple[Floats, Floats]:
        """The design, per unit of each parameter's spread, and the residuals."""
        here_db, step = self.predicted_db(values, floored), 0.01
        moves = np.diag([step * parameter.spread for parameter in self.parameters])
        design = [(self.predicted_db(values + move, floored) - here_db) / step for move in moves]
        return np.transpose(design), self.loss_db - here_db

    def fit(self, used: Flags, covariance: Floats | None, with_terrain: bool = True) -> Estimate:
        """`covariance` is of all points; None takes them as independent, for a first look."""
        groups = np.array([parameter.group for parameter in self.parameters])
        spreads = np.array([parameter.spread for parameter in self.parameters])
        low, high = np.transpose([parameter.limits for parameter in self.parameters])
        optional = sorted(set(groups.tolist()) - {"line"}) if with_terrain else []
        values = self.starts
        for iteration in range(ITERATIONS):
            # On the free-space floor no constant has any effect, so a first step there would stall.
            design, residual_db = self.linearised(values, floored=iteration > 0)
            system = _System(design, residual_db, used, covariance)
            options = []
            for flags in product((True, False), repeat=len(optional)):
                chosen = frozenset(["line", *np.compress(flags, optional).tolist()])
                free = np.isin(groups, list(chosen))
                centre = np.where((groups == "terrain") & ~free, 0.0, self.starts)
                evidence = system.solve((centre - values) / spreads, free)[2]
                cost = EVIDENCE_NEEDED * len(chosen & {"zones", "cover"})
                options.append((evidence - cost, chosen, free, centre))
            _, chosen, free, centre = max(options, key=lambda option: option[0])
            deviations = system.solve(0 * values, free | (groups == "terrain"))[1] * spreads
            while True:  # Hold at its limit whatever passes it, and fit the rest again.
                fitted = values + system.solve((centre - values) / spreads, free)[0] * spreads
                beyond = free & ((fitted < low) | (fitted > high))
                if not beyond.any():
                    break
                centre, free = np.where(beyond, fitted.clip(low, high), centre), free & ~beyond
            values = np.where(free, fitted, centre)
        return Estimate(values, deviations, chosen)


class _System:
    """The data as far as the design can see them, with the covariance that they have there."""

    def __init__(
        self, design: Floats, residual_db: Floats, used: Flags, covariance: Floats | None
    ) -> None:
        basis = column_space(design * used[:, None])
        self.design, self.residual_db = basis.T @ design, basis.T @ residual_db
        if covariance is None:
            self.noise = 8.0**2 * np.eye(basis.shape[1])
        else:
            self.noise = basis.T @ covariance @ basis

    def solve(self, centre: Floats, free: Flags) -> tuple[Floats, Floats, float]:
        """Mean, deviation and log evidence, for a unit normal prior on the free parameters."""
        design = self.design * free
        total = self.noise + design @ design.T
        surprise_db = self.residual_db - self.design @ centre
        gain = np.linalg.solve(total, design).T
        variance = free - (gain * design.T).sum(axis=1)
        misfit = surprise_db @ np.linalg.solve(total, surprise_db)
        evidence = -(misfit + np.linalg.slogdet(total)[1]) / 2
        return centre + gain @ surprise_db, np.sqrt(np.maximum(variance, 0)), float(evidence)
