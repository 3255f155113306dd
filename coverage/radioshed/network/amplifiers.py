"""Noise through cables and amplifiers, by Friis's formula (Lee and Lee 2015, 6.3.5)."""

import math
from collections.abc import Iterable


def sum_db(levels_db: Iterable[float]) -> float:
    return 10 * math.log10(sum(10 ** (level_db / 10) for level_db in levels_db))


def cascade_db(*stages: tuple[float, float]) -> float:
    """The noise figure of stages in a row, each a gain and a noise figure in dB."""
    factor, before_db = 1.0, 0.0
    for gain_db, figure_db in stages:
        factor += (10 ** (figure_db / 10) - 1) / 10 ** (before_db / 10)
        before_db += gain_db
    return 10 * math.log10(factor)


def cable(loss_db: float) -> tuple[float, float]:
    return -loss_db, loss_db
