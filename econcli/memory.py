"""How much memory there is, so that what cannot fit is refused before it is tried."""

import os
from contextlib import suppress
from functools import cache

from econcli.errors import DataError

ALWAYS_FITS = 1 << 24
"""Cells; asking the system costs more than a small matrix does."""


@cache
def capacity() -> float:
    """Bytes: the least of the machine's memory and any limit on this container or process."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError), open(path, encoding="ascii") as file:
            limits.append(int(file.read()))
    with suppress(ImportError):
        import resource

        limits += [
            limit for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA) if (limit := resource.getrlimit(kind)[0]) > 0
        ]
    return min(limits)


def check_fits(cells: float, what: str, hint: str = "use fewer terms or rows, or absorb the factors") -> None:
    """Refuse an array of this many numbers if it would take over a third of the memory, as work on it needs copies."""
    if cells > ALWAYS_FITS and 8 * cells > capacity() / 3:
        message = f"{what} needs {8 * cells / 1e9:,.1f} GB, too much of the {capacity() / 1e9:,.1f} GB there are"
        raise DataError("too_large", message, hint)
