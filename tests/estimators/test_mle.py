"""Maximum likelihood against R, published cases, and general-purpose optimisers."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import LAWS, climb, plain_loglik, sample, values
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import differentiate, optimize, special

import lifelib as ll

SURVREG = json.loads(Path(__file__).with_name("survreg.json").read_text())["answers"]


@pytest.mark.parametrize(("name", "law"), [(name, law) for name in SURVREG for law in SURVREG[name]])
def test_agrees_with_survreg(name, law):
    fit, r = ll.fit(ll.example(name), law), SURVREG[name][law]
    assert fit.params == pytest.approx({p: r[p] for p in fit.params}, rel=1e-8)
    assert fit.se == pytest.approx({p: r[f"se_{p}"] for p in fit.params}, rel=1e-6)
    assert (fit.loglik, fit.b_life(0.1)) == pytest.approx((r["loglik"], r["b10"]), rel=1e-8)
    assert fit.b_life_interval(0.1, method="wald").upper == pytest.approx(
        r["b10"] * np.exp(1.959964 * r["se_b10"] / r["b10"])
    )


@pytest.mark.parametrize(
    ("data", "law", "expected"),
    [
        (sample("300+ 500 700+ 900+"), "weibull", [2.49182, 1147.135]),
        (sample("3 7 12 20 25+x2000"), "weibull", [0.919997, 21479.9]),
        (sample("3 7x6 8x4 15x8 15+x60"), "weibull", [2.28733, 26.5314]),
        (ll.Lifetimes([0, 10, 20, 30], upper=[10, 20, 30, 40], count=[30, 45, 20, 5]), "weibull", [1.98767, 16.9274]),
        (sample("0 3 5 8 13"), "exponential", [5.8]),
        (sample("1012 1025 1031 1040 1046 1053 1061 1070 1082 1101"), "weibull3", [1.88775, 53.3266, 1004.684]),
        (ll.example("genfan"), "lomax", [0.9615998922, 24537.4106]),
        (ll.example("genfan"), "gompertz", [3.928557058e-05, -3.806245981e-05]),
    ],
)
def test_known_answers(data, law, expected):
    assert_allclose(values(ll.fit(data, law)), expected, rtol=5e-6)


@pytest.mark.parametrize(
    ("data", "law", "reason"),
    [
        (sample("300+ 500+ 700+ 900"), "weibull", "outlived"),
        (sample("5 5 5"), "lognormal", "outlived"),
        (sample("100+ 200+"), "weibull", "no failures"),
        (sample("52 78 85 90 93 95 97 98 99 100"), "weibull3", "no interior maximum.*Gumbel"),
        (ll.example("ifluid_34kv"), "weibull3", "no interior maximum.*first failure"),
        (sample("10 20 30 40 50"), "lognormal3", "normal limit"),
        (sample("20 35 50"), "lognormal3", "no interior maximum"),
        (sample("5 6 7 8"), "lomax", "exponential"),
        (sample("0 0"), "exponential", "run for any time"),
        (ll.Lifetimes([0, 10], upper=[10, 20]), "weibull", "outlived"),
        (ll.Lifetimes([0, 10], upper=[10, np.inf]), "gompertz", "too few"),
        (ll.Lifetimes([0, 1, 0, 2], upper=[1, np.inf, 2, np.inf], count=[7, 3, 2, 8]), "weibull", "no maximum"),
        (ll.Lifetimes([0, 0], upper=[1, 2]), "linear-hazard", "no maximum"),
        (sample("0.01 0.02 0.04"), "logistic-hazard", "no maximum"),
    ],
)
def test_says_why_there_is_no_estimate(data, law, reason):
    with pytest.raises(ll.NoEstimateError, match=reason):
        ll.fit(data, law)


def test_a_failure_at_the_start_of_life_is_refused_by_row_and_a_survivor_there_is_harmless():
    with pytest.raises(ll.DataError, match="row 2"):
        ll.fit([3, 0, 5])
    with pytest.raises(ll.DataError, match="row 1"):
        ll.fit([3, 6, 5], "weibull3", fixed={"location": 4})
    for law in ("weibull", "lognormal"):
        assert ll.fit(sample("0+ 3 5 8"), law).params == pytest.approx(ll.fit([3, 5, 8], law).params)


@st.composite
def hard_samples(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n, shape = draw(st.integers(2, 40)), draw(st.sampled_from([0.1, 0.5, 1, 5, 60, 600]))
    times = rng.weibull(shape, n)
    if draw(st.booleans()):
        times = rng.choice(times[: max(n // 4, 1)], n)
    event = rng.random(n) < draw(st.sampled_from([0.1, 0.5, 1]))
    count = np.where(event, 1, draw(st.sampled_from([1, 1000, 10**7])))
    return times * 10.0 ** draw(st.integers(-9, 9)), event, count


@settings(max_examples=300)
@given(hard_samples())
def test_solves_exactly_the_samples_that_have_an_estimate(case):
    times, event, count = case
    data = ll.Lifetimes(times, event, count)
    if not (event & (times < times.max())).any():
        for law in ("weibull", "lognormal"):
            with pytest.raises(ll.NoEstimateError):
                ll.fit(data, law)
        return
    y = np.log(times / times.max())
    shape = optimize.brentq(
        lambda k: special.softmax(k * y + np.log(count)) @ y - 1 / k - y[event].mean(), 1e-4, 1e9, rtol=1e-13
    )
    assert ll.fit(data).params["shape"] == pytest.approx(shape, rel=1e-7)
    fit = ll.fit(data, "lognormal")
    for step in np.r_[np.eye(2), -np.eye(2)] * fit.params["sigma"] * 1e-3:
        law = ll.law("lognormal", **dict(zip(fit.params, values(fit) + step, strict=True)))
        assert np.where(event, law.logpdf(times), law.logsf(times)) @ count < fit.loglik


def observe(law, kind):
    rng = np.random.default_rng(4)
    t = law.rvs(200, rng)
    if kind == "right":
        limit = law.ppf(rng.uniform(0.4, 1, 200))
        return ll.Lifetimes(np.minimum(t, limit), t <= limit)
    edges = np.r_[0, law.ppf([0.03, 0.1, 0.25, 0.5, 0.7, 0.9]), np.inf]
    cell = np.searchsorted(edges, t)
    exact = (np.arange(200) % 3 == 0) & (kind == "mixed")
    return ll.Lifetimes(np.where(exact, t, edges[cell - 1]), upper=np.where(exact, t, edges[cell]))


@pytest.mark.parametrize("kind", ["right", "interval", "mixed"])
@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_every_law_is_maximised_under_every_censoring_with_any_parameter_fixed(law, kind):
    data = observe(law, kind)
    for fixed in [{}, *({name: value} for name, value in law.params.items() if len(law.params) > 1)]:
        fit = ll.fit(data, law.family, fixed=fixed)
        free = [name for name in fit.params if name not in fixed]

        def loglik(x, free=free, fixed=fixed):
            return plain_loglik(law.family, dict(zip(free, x, strict=True)) | fixed, data)

        best = np.array([fit.params[name] for name in free])
        assert fit.loglik == pytest.approx(loglik(best))
        assert fit.loglik >= climb(loglik, best) - 1e-7
        assert fit.params | fixed == fit.params and all(fit.se[name] == 0 for name in fixed)
        if fit.status == "ok" and not fixed and law.family.name != "exponential2":
            root = np.linalg.cholesky(fit.covariance)
            whitened = differentiate.hessian(
                lambda z, best=best, root=root, f=loglik: np.apply_along_axis(lambda v: f(best + root @ v), 0, z),
                0 * best, initial_step=0.01, maxiter=1, order=2,
            )  # fmt: skip
            assert_allclose(-whitened.ddf, np.eye(len(best)), atol=0.01)


def test_a_maximum_on_the_boundary_is_reported():
    flat, rayleigh = ll.fit(ll.example("genfan"), "linear-hazard"), ll.fit([4, 5, 6], "linear-hazard")
    assert (flat.status, flat.params["slope"], flat.params["intercept"]) == (
        "boundary",
        0,
        pytest.approx(3.483915921e-05),
    )
    assert (rayleigh.status, rayleigh.params) == ("boundary", {"intercept": 0, "slope": pytest.approx(6 / 77)})
    assert np.isnan(flat.se["slope"]) and flat.se["intercept"] == pytest.approx(flat.params["intercept"] / 12**0.5)


@pytest.mark.parametrize("seed", range(6))
def test_the_polynomial_maximum_is_global(seed):
    times = ll.law("lognormal", mu=0, sigma=0.3 + seed / 4).rvs(30, seed)
    data = ll.Lifetimes(times)

    def loglik(x):  # every non-negative quadratic, in other coordinates than the library's
        return plain_loglik(
            "polynomial-hazard", {"a0": x[0] ** 2, "a1": x[2] ** 2 - 2 * abs(x[0] * x[1]), "a2": x[1] ** 2}, data
        )

    assert (
        ll.fit(data, "polynomial-hazard").loglik
        >= max(climb(loglik, start) for start in ([1, 0.3, 1], [0.3, 0.1, 0.1])) - 1e-6
    )


def test_a_maximum_beyond_the_search_is_not_said_to_be_absent():
    times = np.r_[np.linspace(0.01, 0.3, 15), np.linspace(2, 3, 15)]
    with pytest.raises(ll.NoEstimateError, match="no maximum was found: with a middle coefficient fixed"):
        ll.fit(times, ll.polynomial_hazard(3), fixed={"a1": -1})


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_users_law_is_fitted_in_any_unit(unit):
    own = ll.Family("own", lambda t, k, size: (t / size) ** k)
    data = sample("2.0 2.2 2.3 2.4 2.5 2.9+ 2.9+", unit)
    fit, built_in = ll.fit(data, own), ll.fit(data)
    assert built_in.params["shape"] == pytest.approx(6.157, abs=5e-4)
    assert_allclose(values(fit), values(built_in), rtol=1e-6)
    assert_allclose(fit.covariance, built_in.covariance, rtol=1e-4)


def test_three_parameter_fit_finds_the_peaks_that_a_fine_scan_finds():
    times = ll.draw_samples(ll.law("weibull3", shape=2, scale=1, location=0.1), 10, 400, seed=1)[0]
    first, gaps = times[:, :1], np.geomspace(1e-5, 300, 600)
    profile = []
    for gap in gaps:
        age = times - first + gap
        shape, scale = ll.fit_many(age, se=False).values[:, :, None]
        profile.append((np.log(shape / age) + shape * np.log(age / scale) - (age / scale) ** shape).sum(axis=1))
    rising = np.diff(profile, axis=0) > 0
    peaks = rising[:-1] & ~rising[1:]
    fits = ll.fit_many(times, "weibull3")
    assert 100 < peaks.any(axis=0).sum() < 380
    assert (fits.ok == peaks.any(axis=0)).all()
    assert_allclose(
        (first[:, 0] - fits.params["location"])[fits.ok], gaps[1 + peaks.argmax(axis=0)][fits.ok], rtol=0.03
    )
    assert (fits.params["location"] < 0).any()


def test_one_failure_places_a_law_whose_shape_and_scale_are_known():
    assert ll.fit([5], "weibull3", fixed={"shape": 2, "scale": 3}).params["location"] == pytest.approx(5 - 3 / 2**0.5)
