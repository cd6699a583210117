"""Users' distributions: the ways to give one, the checks on it, and its precision."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lifelib as ll
from lifelib.laws.catalogue import FAMILIES
from lifelib.laws.checks import check_formulas


def weibull(t, shape, scale):
    return (t / scale) ** shape


@pytest.mark.parametrize("family", [f for f in FAMILIES.values() if not f.has_location], ids=repr)
def test_the_built_in_laws_pass_the_checks_on_users_laws(family):
    assert not check_formulas(family).loses_digits


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda t, scale: np.exp(-t / scale), "falls as time goes on"),
        (lambda t, scale: -t / scale, "minus sign"),
        (lambda t, scale: 1 - np.exp(-t / scale), "from_cdf"),
        (lambda t, rate, growth: rate / growth * np.exp(growth * t), "not at 0"),
        (lambda t, scale: t / scale * np.exp(-t / scale), "falls"),
        (lambda t, scale: 0 * t, "0 at every time"),
        (lambda t, scale: math.log1p(t / scale), "NumPy's functions"),
        (lambda t, scale: t / scale if t > 0 else 0, "np.where"),
    ],
)
def test_what_is_no_cumulative_hazard_is_refused_on_every_use(formula, message):
    family = ll.Family("mine", formula)
    for _ in range(2):
        with pytest.raises(ll.DataError, match=message):
            ll.fit([1, 2, 4], family)
        with pytest.raises(ll.DataError, match=message):
            family(**dict.fromkeys(family.parameters, 1))


def test_a_formula_that_is_a_law_for_some_values_is_refused_only_at_the_others():
    family = ll.Family("wavy", lambda t, rate: rate * t + np.sin(t))
    with pytest.raises(ll.DataError, match=r"rate=0\.5.*it falls"):
        family(rate=0.5)
    assert family(rate=2).cumulative_hazard(np.pi) == pytest.approx(2 * np.pi)


@pytest.mark.parametrize(
    "wrong",
    [
        {"log_hazard": lambda t, k, s: np.log(k) + (k - 1) * np.log(t / s)},  # right at scale 1
        {"log_hazard": lambda t, k, s: k / s * (t / s) ** (k - 1)},
        {"log_hazard": lambda t, k, s: np.log(1.01 * k / s) + (k - 1) * np.log(t / s)},
        {"inverse": lambda total, k, s: s * total**k},  # right at shape 1
        {"inverse": lambda p, k, s: s * (-np.log1p(-p)) ** (1 / k)},
        {"inverse": lambda total, k, s: 1.002 * s * total ** (1 / k)},
    ],
)
def test_a_formula_that_disagrees_with_h_is_refused(wrong):
    (role,) = wrong
    for use in (lambda f: f(shape=1, scale=1), lambda f: ll.fit([1, 2, 4], f.with_location("shifted"))):
        with pytest.raises(ll.DataError, match=f"disagree.*{role}="):
            use(ll.Family("mine", weibull, **wrong))


@pytest.mark.parametrize(
    "formula",
    [
        lambda t, m: -m.log(1 - (1 - m.exp(-(t**3))) ** 0.2),
        lambda t, m: -m.log(1 - m.exp(-(t**-0.3))),
        lambda t, m: m.log(1 + t**2),
        lambda t, m: m.exp(t) - 1,
        lambda t, m: (t + 1) ** 0.3 - 1,
        lambda t, m: -m.log(1 / m.sqrt(1 + t) * m.exp(-t)),
        lambda t, m: -m.log((1 - (1 - m.exp(-t)) ** 2) ** 3),
    ],
)
def test_a_formula_typed_as_printed_keeps_its_digits_in_both_tails(formula):
    law, times = ll.Family("printed", lambda t, scale: formula(t / scale, np))(scale=1), [1e-7, 1e-3, 0.5, 7]
    with mpmath.workdps(400):
        expected = [float(formula(mpmath.mpf(t), mpmath)) for t in times]
    assert_allclose(law.cumulative_hazard(times), expected, rtol=1e-12)


def test_a_law_from_a_cdf_is_right_in_both_tails():
    frechet = ll.Family.from_cdf("frechet", lambda t, shape, scale: np.exp(-((t / scale) ** -shape)))
    ours, theirs, t = frechet(shape=2, scale=3), stats.invweibull(2, scale=3), np.array([0.3, 3, 3e9])
    for name in ("cdf", "sf", "pdf"):
        assert_allclose(getattr(ours, name)(t), getattr(theirs, name)(t), rtol=1e-7)
    gamma = ll.Family.from_cdf("gamma", lambda t, a: stats.gamma.cdf(t, a))
    assert gamma(a=3).cdf(1e-8) == pytest.approx(special.gammainc(3, 1e-8), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("name", "shapes"),
    [("gamma", [2.5]), ("expon", []), ("burr12", [2, 1.5]), ("genpareto", [-0.2]), ("invgauss", [1])],
)
def test_a_law_from_scipy_is_scipys_and_so_is_its_fit(name, shapes):
    distribution = getattr(stats, name)
    family, theirs = ll.Family.from_scipy(distribution), distribution(*shapes, scale=40)
    ours = family(**dict(zip(family.parameters, [*shapes, 40], strict=True)))
    q = np.array([1e-9, 0.3, 0.95, 1 - 1e-9])
    assert family.name == name
    assert_allclose(ours.ppf(q), theirs.ppf(q), rtol=1e-6)
    assert_allclose(ours.logpdf(theirs.ppf(q)), theirs.logpdf(theirs.ppf(q)))
    assert_allclose(ours.sf(theirs.isf(1e-20)), 1e-20, rtol=1e-6)
    times = theirs.rvs(200, random_state=1)
    *best, _, scale = distribution.fit(times, *shapes, floc=0, scale=40)
    assert_allclose(list(ll.fit(times, family).params.values()), [*best, scale], rtol=1e-3)


@pytest.mark.parametrize(
    ("given", "message"),
    [(stats.gamma(2), "no parameter values"), (stats.poisson, "continuous"), (stats.norm, "negative")],
)
def test_what_scipy_has_that_is_no_family_of_lifetimes_is_refused(given, message):
    with pytest.raises(ll.DataError, match=message):
        ll.Family.from_scipy(given)


@pytest.mark.parametrize("shape", [0.1, 0.5, 1, 3, 40])
@pytest.mark.parametrize("n", [1, 5, 200])
def test_a_hazard_is_integrated_between_times_in_any_order(shape, n):
    family = ll.Family.from_hazard("fisk", lambda t, c: c * t ** (c - 1) / (1 + t**c))
    t = stats.fisk(shape).rvs((3, n), random_state=n)
    t[:, n // 2] = t[:, 0]
    assert_allclose(family(c=shape).cumulative_hazard(t), np.log1p(t**shape), rtol=1e-9)
    # With a parameter that changes along the times, each is one long piece, in which a steep hazard costs digits.
    shapes = shape * np.linspace(1, 2, n)
    with np.errstate(all="ignore"):
        assert_allclose(family.cumulative_hazard_at(t, [shapes]), np.log1p(t**shapes), rtol=1e-5 if shape > 3 else 1e-7)


def test_a_hazard_that_is_undefined_at_the_very_start_is_integrated():
    def hazard(t, a):
        return a * t ** (-a - 1) / np.expm1(t**-a)

    law = ll.Family.from_hazard("frechet", hazard)(a=4)
    assert_allclose(law.cdf([0.8, 2]), stats.invweibull(4).cdf([0.8, 2]), rtol=1e-8)


def test_a_used_family_can_still_be_pickled():
    fit = ll.fit([1, 2, 4], ll.Family("mine", weibull))
    assert pickle.loads(pickle.dumps(fit)).law.sf(3) == fit.law.sf(3)


def test_a_law_says_what_it_can_do():
    def those(question):
        return {name for name, family in FAMILIES.items() if question(family)}

    assert those(lambda f: f.has_location) == {"exponential2", "weibull3", "lognormal3"}
    assert those(lambda f: f.is_location_scale) == {"exponential", "exponential2", "weibull", "lognormal"}
    assert those(lambda f: f.exponential_power({})) == {"exponential", "exponential2"}
    assert those(lambda f: f.catalogue_name == f.name) == set(FAMILIES)
    namesake = ll.Family("weibull", weibull)
    assert namesake.catalogue_name is namesake.with_location("weibull3").catalogue_name is None
    with pytest.raises(ll.DataError, match="already has"):
        FAMILIES["weibull3"].with_location("again")


def test_every_member_is_checked_and_not_only_the_first():
    family = ll.Family("quadratic", lambda t, a, b: a * t + b * t * t, real="b")
    family(a=1, b=1)
    with pytest.raises(ll.DataError, match="no valid cumulative hazard"):
        family(a=1, b=-1)


def test_a_rule_of_admissibility_is_named_when_it_rejects_or_fails():
    with pytest.raises(ll.DataError, match="admissible= rejects"):
        ll.Family("slow", lambda t, a: a * t, admissible=lambda a: a < 1)(a=2)
    with pytest.raises(ll.DataError, match="write & for"):
        ll.fit([1, 2, 4], ll.Family("both", lambda t, a, b: a * t**b, admissible=lambda a, b: a < 9 and b < 9))


@pytest.mark.parametrize(("sigma", "order"), [(2, 4), (3.5, 2)])
def test_a_heavy_tail_is_not_taken_for_an_infinite_moment(sigma, order):
    law = ll.Family.from_scipy(stats.lognorm)(s=sigma, scale=1)
    assert law.moment(order) == pytest.approx(np.exp((order * sigma) ** 2 / 2), rel=1e-6)


def test_an_infinite_mean_is_infinite_however_it_is_asked_for():
    own = ll.Family("own-lomax", lambda t, shape: -np.log(1 - t**shape / (1 + t**shape)))
    assert ll.law("lomax", shape=0.9, scale=1).expect() == own(shape=0.9).mean() == np.inf
