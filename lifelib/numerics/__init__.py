"""Numerical tools that work on many problems at once, one problem per row."""

from lifelib.numerics.arrays import Array, RowFunction, frozen, keep_heap_warm, pieces
from lifelib.numerics.differences import Quadratic, derivatives, difference_steps
from lifelib.numerics.linear import inverse, left_inverse, line, symmetric, total
from lifelib.numerics.maxima import Maximum, maximise, newton
from lifelib.numerics.roots import highest_peak, invert, solve
