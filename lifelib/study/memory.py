"""Limits that exist only to keep a study within memory, and so grow with it."""

import sys
from functools import cache

_REFERENCE = 3 * 2**30


@cache
def _memory() -> int:
    """The bytes that this process may use: the machine's memory, or any smaller cap on its address space."""
    import psutil

    total = psutil.virtual_memory().total
    if sys.platform == "win32":
        return total
    import resource

    cap, _ = resource.getrlimit(resource.RLIMIT_AS)
    return total if cap == resource.RLIM_INFINITY else min(total, cap)


def limit(in_three_gigabytes: int) -> int:
    """A limit that suits 3 GB, times the number of whole 3 GB that this process may use, and at least once."""
    return in_three_gigabytes * max(_memory() // _REFERENCE, 1)
