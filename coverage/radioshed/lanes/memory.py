"""Moving lanes from and to contiguous arrays, which are indexed as if flat. Nothing is checked."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from radioshed.lanes.kinds import Lanes

LINE_BYTES = 64


def load(array: NDArray[Any], start: int, stop: int) -> Lanes:
    """array[start:stop], as far as the lanes go; those beyond `stop` are 0."""


def store(array: NDArray[Any], start: int, stop: int, lanes: Lanes) -> None:
    """Into array[start:stop], as far as the lanes go."""


def load_each(values: tuple[Any, ...], start: int, stop: int) -> Lanes:
    """`load` for each array in a tuple, and in the tuples within it; numbers stay as they are."""


def store_each(arrays: tuple[NDArray[Any], ...], start: int, stop: int, lanes: Lanes) -> None:
    """`store` for a tuple of lanes, or for lanes alone."""


def take_pairs(array: NDArray[Any], index: Lanes) -> Lanes:
    """array[index] and array[index + 1]."""


def take_fours(array: NDArray[Any], index: Lanes) -> Lanes:
    """The columns of array[index], for an array of four columns."""


def take_eights(array: NDArray[Any], index: Lanes) -> Lanes:
    """The columns of array[index], for an array of eight columns."""


def store_rows(array: NDArray[Any], row: int, columns: tuple[Lanes, ...]) -> None:
    """Fill as many rows as there are lanes, from `row` on, in an array of 2, 4 or 8 columns."""


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """An empty array that begins a cache line, so that its rows do not straddle two."""
    spare = np.empty(math.prod(shape) * np.dtype(dtype).itemsize + LINE_BYTES, np.uint8)
    return np.ndarray(shape, dtype, spare.data, -spare.__array_interface__["data"][0] % LINE_BYTES)
