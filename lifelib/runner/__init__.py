"""Tooling: execute the notebooks, store their results, compare those with the committed ones, and sum them up."""
