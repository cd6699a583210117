from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import lifelib as ll
from lifelib import theory


@pytest.mark.parametrize(("known", "points"), [("scale", 0.12), ("location", 0.78), (None, [0.12, 0.78])])
@pytest.mark.parametrize("unbiased", [True, False])
def test_percentile_densities_have_the_stated_moments(known, points, unbiased):
    law = theory.PercentileLaw(20, points, known=known, unbiased=unbiased, scale=2, location=1)
    for name in law.unknown:
        x = law.mean(name) + np.linspace(-7, 14, 241) * law.var(name) ** 0.5
        density = law.pdf(name, x)
        assert_allclose(
            [integrate.simpson(density * x**k, x) for k in range(4)], [law.moment(name, k) for k in range(4)], rtol=2e-4
        )
        assert np.isclose(law.mean(name), {"scale": 2, "location": 1}[name]) == unbiased


@pytest.mark.parametrize("shape", [1, 3])
def test_the_best_ranks_are_those_of_a_full_search(shape):
    def kept(u):
        return np.linalg.det(theory.quantile_information(u, shape))

    best = max(map(kept, combinations((np.arange(1, 16) - 0.3) / 15.4, 4)))
    assert kept(ll.quantile_spacing(shape, 4, n=15)) == pytest.approx(best)
