from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifelib as ll
from lifelib.estimators.designs.information import Model
from lifelib.estimators.designs.search import best_among, best_anywhere

MODELS = {"weibull3": Model.of(4, "weibull3"), "lognormal3": Model.of(0.5, "lognormal3")}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def test_the_information_kept_is_that_of_the_counts():
    model, w = MODELS["weibull3"], np.array([-3, -1, 0.2, 1.1])

    def cells(location, scale, spread):
        law = ll.law("weibull3", shape=1 / spread, scale=scale, location=location)
        return np.diff(law.cdf(np.exp(w / 4)), prepend=0, append=1)

    truth = np.array([0, 1, 1 / 4])
    slopes = np.array([cells(*(truth + step)) - cells(*(truth - step)) for step in 1e-6 * np.eye(3)]) / 2e-6
    assert_allclose(model.root(w).T @ model.root(w), slopes / cells(*truth) @ slopes.T, rtol=1e-6)


@every_model
def test_fine_cuts_keep_all_the_information(model):
    low, high = (-40, 3.3) if model is MODELS["weibull3"] else (-9, 7)
    root = model.root(np.linspace(low, high, 5000))
    assert_allclose(root.T @ root, model.full(), rtol=1e-3, atol=1e-3)


@every_model
def test_no_single_exchange_improves_the_chosen_candidates(model):
    w = np.linspace(-4, 2, 12)
    chosen = best_among(model, w, 4)
    for other in combinations(range(12), 4):
        if len(set(other) - set(chosen)) == 1:
            assert model.log_determinant(w[list(other)]) < model.log_determinant(w[chosen])


@every_model
def test_no_small_move_improves_the_best_cuts(model):
    best = best_anywhere(model, np.array([-4.0, -2, 0, 1]))
    for move in np.r_[np.eye(4), -np.eye(4)] * 1e-4:
        assert model.log_determinant(best + move) < model.log_determinant(best)
