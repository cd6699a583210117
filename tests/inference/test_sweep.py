"""A short run of the sweep that benchmarks/coverage.py runs at length."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from helpers import LAWS


@pytest.fixture
def sweep(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return importlib.import_module("benchmarks.coverage")


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_nothing_else_is_raised_bounds_are_on_their_contours_and_intervals_cover(sweep, law):
    cells = []
    for censoring in sweep.CENSORING:
        assert sweep.faults(law, censoring, samples=1) == []
        cells += sweep.coverage(law, censoring, sweep.replications(law) // 20)
    assert all(cell.coverage > 0.93 - 4 * cell.error for cell in cells)
    for quantity in {cell.quantity for cell in cells}:
        pooled = [cell for cell in cells if cell.quantity == quantity]
        error = np.sqrt(0.95 * 0.05 / sum(cell.samples for cell in pooled))
        assert np.mean([cell.coverage for cell in pooled]) > 0.94 - 3 * error, quantity
