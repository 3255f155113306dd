"""The CPUs and memory this process may use."""

import contextlib
import os
import sys
from pathlib import Path

import psutil

from radioshed.errors import InputError


def cpu_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _cgroup_limits() -> list[int]:
    """Containers and batch queues limit memory in a way that the machine's figures do not show."""
    root = Path("/sys/fs/cgroup")
    files = []
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            own = Path(line.split(":", 2)[-1].lstrip("/"))
            for group in (own, *own.parents):
                files += [root / group / "memory.max"]
                files += [root / "memory" / group / "memory.limit_in_bytes"]
    limits = []
    for file in set(files):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    return limits


def available_bytes() -> int:
    used = psutil.Process().memory_info()
    limits = [psutil.virtual_memory().available, *(cap - used.rss for cap in _cgroup_limits())]
    if sys.platform != "win32":
        import resource

        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
        if address_space != resource.RLIM_INFINITY:
            limits.append(address_space - used.vms)
    return max(int(min(limits)), 0)


def require_memory(needed_bytes: float, what: str, cure: str) -> None:
    free_bytes = available_bytes()
    if needed_bytes > free_bytes:
        raise InputError(
            f"{what} needs about {needed_bytes / 1e9:,.1f} GB of memory, and "
            f"{free_bytes / 1e9:.1f} GB is free; {cure}"
        )
