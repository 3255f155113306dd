"""Compiled kernels on disk. The cache can neither go stale nor stop a run.

A file is named after the whole package's source, the CPU and the arguments' types. It holds a
checksum of the rest, a line of JSON, and the object file.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Callable, Hashable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite

from radioshed.jit.machine_code import Code, target

PACKAGE = Path(__file__).parents[1]
_CHECKSUM_BYTES = 32


def _short(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:12]


@cache
def source_digest() -> str:
    digest = hashlib.sha256(llvmlite.__version__.encode())
    for folder, folders, names in os.walk(PACKAGE):
        folders[:] = sorted(set(folders) - {"__pycache__"})
        for name in sorted(name for name in names if name.endswith(".py")):
            with open(f"{folder}/{name}", "rb", buffering=0) as file:  # noqa: PTH123 (faster)
                digest.update(file.read())
    return digest.hexdigest()[:16]


def _folders() -> Iterator[Path]:
    """In the order they are tried. Those that installs share have a folder for each."""
    own = f"kernels-{_short(str(PACKAGE))}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, f"radioshed-{own}")
    else:
        yield PACKAGE / "jit/__pycache__"
    from platformdirs import user_cache_path

    yield user_cache_path("radioshed", appauthor=False) / own


def _paths(function: Callable[..., Any], types: Hashable) -> Iterator[Path]:
    if function.__module__.startswith("radioshed."):  # No other source is watched for changes.
        stem = f"{function.__module__.removeprefix('radioshed.')}.{function.__name__}"
        name = f"{stem}-{source_digest()}-{_short(repr((types, target())))}.kernel"
        yield from (folder / name for folder in _folders())


def find(function: Callable[..., Any], types: Hashable) -> Code | None:
    for path in _paths(function, types):
        with contextlib.suppress(OSError):
            content = path.read_bytes()
            checksum, content = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(content).digest():
                head, _, binary = content.partition(b"\n")
                return Code(binary, *json.loads(head))
    return None


def keep(function: Callable[..., Any], types: Hashable, code: Code) -> None:
    """With no writable folder, every run compiles. The checksum exposes a half-written file."""
    content = json.dumps(code[1:]).encode() + b"\n" + code.binary
    for path in _paths(function, types):
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            for old in path.parent.glob("*.kernel"):
                if source_digest() not in old.name:
                    old.unlink(missing_ok=True)
            path.write_bytes(hashlib.sha256(content).digest() + content)
            return
