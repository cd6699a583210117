import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifelib as ll
from lifelib import theory


@pytest.mark.parametrize(
    ("law", "shape"),
    [(ll.law("weibull3", shape=3, scale=1, location=2), 3), (ll.law("lognormal3", mu=0, sigma=0.4, location=2), 0.4)],
)
def test_information_in_the_laws_order_is_the_inverse_of_the_covariance(law, shape):
    points, name = [0.05, 0.3, 0.6, 0.9], law.family.name
    information = theory.in_law_order(theory.quantile_information(points, shape, name), name)
    assert_allclose(np.linalg.inv(information), theory.quantile_covariance(law, points), rtol=1e-7)


def test_only_a_matrix_of_three_parameters_is_rearranged():
    with pytest.raises(ll.DataError, match="3 rows"):
        theory.in_law_order(np.eye(4))
