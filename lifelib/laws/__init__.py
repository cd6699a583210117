"""Lifetime distributions. A distribution is its cumulative hazard; everything else is derived from it."""
