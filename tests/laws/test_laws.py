import pickle

import numpy as np
import pytest
from helpers import LAWS
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifelib as ll
from lifelib.theory import weibull

TWINS = [
    (LAWS[0], stats.expon(0, 3)),
    (LAWS[1], stats.expon(2, 3)),
    (LAWS[2], stats.weibull_min(1.7, 0, 3)),
    (ll.law("weibull3", shape=0.7, scale=3, location=-2), stats.weibull_min(0.7, -2, 3)),
    (LAWS[4], stats.lognorm(0.6, 0, np.e)),
    (LAWS[5], stats.lognorm(0.6, 2, np.e)),
    (ll.law("linear-hazard", intercept=0, slope=4), stats.rayleigh(0, 0.5)),
    (ll.law("lomax", shape=6, scale=4), stats.lomax(6, 0, 4)),
    (LAWS[8], stats.gompertz(0.2, 0, 2)),
    (ll.Family("fisk", lambda t, c, s: np.log1p((t / s) ** c))(c=9, s=2), stats.fisk(9, 0, 2)),
    (ll.Family.from_hazard("root", lambda t, c: c * t ** (c - 1))(c=0.5), stats.weibull_min(0.5)),
]


@pytest.mark.parametrize(("ours", "theirs"), TWINS, ids=[repr(pair[0]) for pair in TWINS])
def test_a_law_behaves_as_scipys_frozen_one(ours, theirs):
    t, q = np.array([[-5, 0.3], [2.5, 6]]), np.array([-0.1, 0, 1e-6, 0.3, 0.999, 1, 1.1])
    for name in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf"):
        assert_allclose(getattr(ours, name)(t), getattr(theirs, name)(t), rtol=1e-7, err_msg=name)
    for name in ("ppf", "isf"):
        assert_allclose(getattr(ours, name)(q), getattr(theirs, name)(q), rtol=1e-7, err_msg=name)
    for name in ("mean", "var", "std", "median", "entropy", "support"):
        assert_allclose(getattr(ours, name)(), getattr(theirs, name)(), rtol=1e-6, err_msg=name)
    assert_allclose(ours.stats("mvsk"), theirs.stats("mvsk"), rtol=1e-5)
    assert_allclose(ours.moment(3), theirs.moment(3), rtol=1e-6)
    assert_allclose(ours.interval(0.9), theirs.interval(0.9))
    assert_allclose(ours.expect(lb=2.2, ub=4, conditional=True), theirs.expect(lb=2.2, ub=4, conditional=True))
    assert stats.kstest(ours.rvs(500, random_state=1), theirs.cdf).pvalue > 0.001
    assert np.ndim(ours.sf(1)) == np.ndim(ours.ppf(0.5)) == np.ndim(ours.rvs()) == 0


@pytest.mark.parametrize(
    "law",
    [
        *LAWS,
        ll.law("polynomial-hazard", a0=1, a1=-2, a2=1),
        ll.law("logistic-hazard", a=1, b=0),
        ll.law("logistic-hazard", a=-720, b=1),
    ],
    ids=repr,
)
def test_density_survival_and_quantiles_agree(law):
    q = np.array([1e-9, 0.2835, 0.5, 0.9999])
    assert_allclose(law.cdf(law.ppf(q)), q, rtol=1e-6)
    assert_allclose(integrate.quad(law.pdf, law.ppf(0.01), law.median())[0], 0.49)
    assert law.mass == 1


@pytest.mark.parametrize(
    ("law", "mass"),
    [
        (ll.law("gompertz", rate=0.5, growth=-0.25), 1 - np.exp(-2)),
        (ll.law("logistic-hazard", a=0, b=-0.5), 0.75),
        (ll.Family.from_hazard("decay", lambda t, a, b: a * np.exp(-b * t))(a=0.5, b=0.25), 1 - np.exp(-2)),
    ],
)
def test_a_defective_law_leaves_units_running(law, mass):
    assert law.mass == pytest.approx(mass)
    assert law.cdf(law.ppf(0.7)) == pytest.approx(0.7)
    assert law.ppf(0.9) == law.mean() == np.inf
    assert np.isfinite(law.rvs(2000, 0)).mean() == pytest.approx(mass, abs=0.03)


def test_a_hazard_with_a_jump_is_exact_given_its_break():
    law = ll.Family.from_hazard("step", lambda t, a, b: np.where(t < 2, a, b), breaks=[2])(a=0.1, b=1)
    assert_allclose(law.cumulative_hazard([1, 2, 5]), [0.1, 0.2, 3.2])


def test_moments_that_do_not_exist_are_infinite():
    own = ll.Family("tail", lambda t, a: a * np.log1p(t))
    assert ll.law("lomax", shape=1.5, scale=1).var() == own(a=1.5).var() == np.inf
    assert own(a=1.5).mean() == pytest.approx(2)


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("weibul", {}, "did you mean 'weibull'"),
        ("weibull", {"shape": 2}, "needs a value for scale"),
        ("weibull", {"shape": -1, "scale": 1}, "above 0"),
        ("weibull", {"shape": 1, "eta": 1}, "valid: shape, scale"),
        ("linear-hazard", {"intercept": 0, "slope": 0}, "always zero"),
        ("polynomial-hazard", {"a0": 1, "a1": -2.1, "a2": 1}, "negative somewhere"),
        (ll.polynomial_hazard(3), {"a0": 1, "a1": -3, "a2": 0, "a3": 1}, "negative somewhere"),
    ],
)
def test_bad_parameters_are_named(name, params, message):
    with pytest.raises(ll.DataError, match=message):
        ll.law(name, **params)


@pytest.mark.parametrize("shape", [0.5, 2, 3.6, 90])
def test_weibull_skewness_and_kurtosis(shape):
    assert_allclose(
        [weibull.skewness(shape), weibull.kurtosis(shape) - 3], stats.weibull_min(shape).stats("sk"), rtol=1e-5
    )


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_laws_and_fits_can_be_pickled(law):
    fit = ll.fit(law.rvs(300, 1), law.family)
    assert pickle.loads(pickle.dumps(fit)).law.sf(3) == fit.law.sf(3)
