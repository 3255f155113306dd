"""The decorators of kernels. numba compiles each once; later runs load it without numba.

Importing numba takes longer than computing a small map. So a kernel is compiled to machine code
that stands alone (`compiler.py`), kept in a file (`cache.py`), and called through ctypes
(`machine_code.py`) with its arguments laid out in a row (`arguments.py`).
"""

import functools
import logging
import os
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

from radioshed.errors import InputError
from radioshed.jit.arguments import laid_out

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

# What kernels may call, and the Python function that is compiled for it.
PARTS: dict[Callable[..., Any], Callable[..., Any]] = {}
_LOCK = threading.RLock()


@functools.cache
def _announce() -> None:
    log.info("Compiling for this computer, which takes some seconds; later runs need not")


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = PARTS[self] = function
        self._by_types: dict[Hashable, Callable[[list[Any]], Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        words: list[Any] = []
        types = laid_out(arguments, words)
        if types not in self._by_types:
            with _LOCK:
                if types not in self._by_types:
                    self._by_types[types] = self._loaded(types, arguments)
        return self._by_types[types](words)

    def _loaded(self, types: Hashable, arguments: tuple[Any, ...]) -> Callable[[list[Any]], Any]:
        from radioshed.jit import cache, machine_code

        if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
            raise InputError("radioshed's kernels run only when compiled; unset NUMBA_DISABLE_JIT")
        code = cache.find(self.function, types)
        if code is None or not machine_code.stands_alone(code):
            _announce()
            from radioshed.jit.compiler import compiled

            code = compiled(self.function, arguments, dict(PARTS))
            cache.keep(self.function, types, code)
        return machine_code.loaded(code)


def kernel(function: Function) -> Function:
    """Compile on first call. Kernels are serial, release the GIL and allocate nothing.

    They take arrays, real numbers and tuples of those, by position. They return nothing, a
    number or a tuple of numbers.
    """
    return cast(Function, Kernel(function))


def inlined(function: Function) -> Function:
    """A part of kernels. Python runs it as it is written."""
    PARTS[function] = function
    return function
