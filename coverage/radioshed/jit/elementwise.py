"""Formulas on arrays that run as one loop, where numpy would make a pass for each operation."""

import functools
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from radioshed.jit import PARTS, Function, Kernel, inlined
from radioshed.lanes.kinds import WIDTH
from radioshed.lanes.memory import load_each, store_each

_SINGLE = np.dtype(np.float32)


def _common_length(arguments: tuple[Any, ...]) -> int:
    """0 unless they are plain numbers and float32 rows of one length."""
    length = 0
    for value in arguments:
        if isinstance(value, np.ndarray):
            is_row = value.dtype == _SINGLE and value.ndim == 1 and value.flags.c_contiguous
            if not is_row or length not in (0, len(value)) or not len(value):
                return 0
            length = len(value)
    return length


def elementwise(results: int = 1) -> Callable[[Function], Function]:
    """A formula with so many results, written with numpy's `log`, `minimum` and `maximum`.

    Rows of float32 go through it on lanes. numpy takes all else, such as a calibration's float64.
    """

    def decorate(formula: Function) -> Function:
        def loop(arguments: tuple[Any, ...], out: Any) -> None:
            stop = len(out[0])
            for at in range(0, stop, WIDTH):
                store_each(out, at, stop, formula(*load_each(arguments, at, stop)))

        inlined(formula)
        loop.__module__, loop.__name__ = formula.__module__, formula.__name__  # for the cache
        fused = Kernel(loop)

        @functools.wraps(formula)
        def apply(*arguments: Any) -> Any:
            if not (length := _common_length(arguments)):
                return formula(*arguments)
            out = tuple(np.empty(length, _SINGLE) for _ in range(results))
            fused(tuple(a if isinstance(a, np.ndarray) else float(a) for a in arguments), out)
            return out if results > 1 else out[0]

        PARTS[apply] = formula
        return cast(Function, apply)

    return decorate
