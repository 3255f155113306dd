"""How residuals are correlated in space, and blocks of ground that keep neighbours together."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from radioshed.arrays import Flags, Floats, Integers

FITTED_POINTS = 800
LEAST_SIGMA_DB = 0.1
BLOCK_HALVINGS = 3
LEAST_TRAINING_SHARE = 0.6


class Shadowing(NamedTuple):
    """Gudmundson's model: correlation falls off exponentially with distance."""

    sigma_db: float
    range_m: float
    correlated_share: float  # The rest differs even at one place.

    def covariance(self, offsets_m: Floats) -> Floats:
        matrix = cdist(offsets_m, offsets_m)
        matrix /= -self.range_m
        np.exp(matrix, out=matrix)
        matrix *= self.correlated_share * self.sigma_db**2
        np.fill_diagonal(matrix, self.sigma_db**2)
        return matrix


def column_space(design: Floats) -> Floats:
    return linalg.orth(design, rcond=1e-5)


def fit_shadowing(offsets_m: Floats, design: Floats, residual_db: Floats) -> Shadowing:
    """By restricted maximum likelihood, which allows for what the model's fit absorbs."""
    few = np.random.default_rng(0).permutation(len(residual_db))[:FITTED_POINTS]
    offsets_m, basis = offsets_m[few], column_space(design[few])
    both, freedom = np.column_stack([basis, residual_db[few]]), len(few) - basis.shape[1]

    def score(log_range_m: float, share: float) -> tuple[float, float]:
        correlation = Shadowing(1.0, math.exp(log_range_m), share).covariance(offsets_m)
        lower = linalg.cholesky(correlation, lower=True, check_finite=False)
        white = linalg.solve_triangular(lower, both, lower=True, check_finite=False)
        lengths = np.abs(np.diag(np.linalg.qr(white, "r")))
        sigma_db = max(float(lengths[-1]) / math.sqrt(freedom), LEAST_SIGMA_DB)
        volume = np.log(np.diag(lower)).sum() + np.log(lengths[:-1]).sum()
        return freedom * math.log(sigma_db) + volume, sigma_db

    longest = math.log(max(float(np.ptp(offsets_m, axis=0).max()) / 2, 100))
    starts = [(log_m, 0.7) for log_m in np.linspace(math.log(30), longest, 6)]
    best = optimize.minimize(
        lambda x: score(*x)[0],
        min(starts, key=lambda x: score(*x)[0]),
        method="Nelder-Mead",
        bounds=[(math.log(10), longest), (0, 0.99)],
        options={"xatol": 0.05, "fatol": 0.05},
    ).x
    return Shadowing(score(*best)[1], math.exp(best[0]), float(best[1]))


def _blocks(offsets_m: Floats, index: Integers, halvings: int) -> list[Integers]:
    along_m = offsets_m[index, np.ptp(offsets_m[index], axis=0).argmax()]
    lower = along_m < np.median(along_m)
    lower = lower if lower.any() else along_m == along_m.min()
    if not halvings or lower.all():
        return [index]
    return [b for half in (lower, ~lower) for b in _blocks(offsets_m, index[half], halvings - 1)]


def folds(offsets_m: Floats, buffer_m: float) -> list[tuple[Flags, Integers]]:
    """Training points, and the compact block they are tested on, with a buffer in between."""
    result = []
    for block in _blocks(offsets_m, np.arange(len(offsets_m)), BLOCK_HALVINGS):
        away_m = cdist(offsets_m, offsets_m[block]).min(axis=1)
        widest_m = np.quantile(away_m, 1 - LEAST_TRAINING_SHARE)
        result.append((away_m > min(buffer_m, widest_m), block))
    return result
