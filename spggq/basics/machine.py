"""The cores and the memory that this process may use, which a container or batch job limits."""

import contextlib
import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ROOT = Path("/")


def available_cores() -> int:
    # A batch system gives a job some of the cores by its affinity, and a container by a quota.
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    for group in _control_groups("cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            match _numbers(group, files):
                case [quota, period] if quota > 0 and period > 0:
                    cores = min(cores, math.ceil(quota / period))
    return cores


@functools.cache
def memory_limit() -> int:
    """Return the limit in bytes."""
    try:
        limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf
        return 2**40
    for group in _control_groups("memory"):
        limits += _numbers(group, ["memory.max"]) + _numbers(group, ["memory.limit_in_bytes"])
    return min((limit for limit in limits if limit > 0), default=2**40)


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's cgroup and of those above it, whose limits bind too."""
    mount = _ROOT / "sys/fs/cgroup"
    yield mount
    with contextlib.suppress(OSError, ValueError):
        for line in (_ROOT / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers and controller not in controllers.split(","):
                continue
            # Version 2 names no controllers, and version 1 has a folder for each. A container may
            # see its own group at the top of that folder, under none of the names that lead to it.
            top = mount / controller if controllers else mount
            group = PurePosixPath(name.lstrip("/"))
            yield from (top / folder for folder in (group, *group.parents))


def _numbers(folder: Path, files: list[str]) -> list[int]:
    try:
        return [int(word) for file in files for word in (folder / file).read_text().split()]
    except (OSError, ValueError):  # absent, or "max"
        return []
