"""The array types, and care of their memory."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
#: ``f(x, rows)``: the value at ``x[..., i]`` (or ``x[..., i, :]``) of the problem in row ``rows[i]``.
RowFunction = Callable[[Array, Array], Array]


def keep_heap_warm() -> None:
    """Spare a loop over blocks from faulting its temporaries in afresh each time, a fifth of a study's cost.

    glibc hands freed blocks back to the system unless it has seen a larger one freed. Elsewhere this does nothing.
    """
    np.empty(30 * 2**20, np.uint8)


def frozen(array: Array) -> Array:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array


def pieces(count: int, width: int, values: int) -> list[slice]:
    """Slices that cut ``count`` rows of ``width`` values into pieces of at most so many ``values``, or of one row."""
    rows = max(1, values // width)
    return [slice(start, min(start + rows, count)) for start in range(0, count, rows)]
