"""Lifetime laws. A law is its cumulative hazard; everything else is derived from it."""
