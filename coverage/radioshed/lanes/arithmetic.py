"""Functions on lanes, besides the operators."""

import numpy as np

from radioshed.lanes.kinds import Lanes


def where(condition: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """Also for plain numbers and for numpy, so that one formula can serve all."""
    return np.where(condition, chosen, otherwise)


def any_of(mask: Lanes) -> Lanes:
    """One plain truth value."""


def total(lanes: Lanes) -> Lanes:
    """Their sum, as a plain number."""


def greatest(lanes: Lanes) -> Lanes:
    """A plain number. None of them may be NaN."""


def lane_numbers() -> Lanes:
    """From 0."""


def as_whole(value: Lanes) -> Lanes:
    """Lanes of int32 from lanes or a plain number, rounded toward 0. The value must fit."""


def as_single(value: Lanes) -> Lanes:
    """Lanes of float32 from lanes or a plain number."""


def as_double(value: Lanes) -> Lanes:
    """Lanes of float64 from lanes or a plain number."""


def bits_of(single: Lanes) -> Lanes:
    """The whole numbers with the same bits."""


def from_bits(whole: Lanes) -> Lanes:
    """The singles with the same bits."""
