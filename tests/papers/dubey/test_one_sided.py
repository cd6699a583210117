"""The one-sided tests of location: against SciPy, quadrature and simulation."""

import numpy as np
import pytest
from helpers import sample
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifelib as ll

DATA, OTHER = sample("1.2 1.3 1.55 1.6 1.9 1.9+x5"), sample("1.5 1.6 2 2.2 2.2+x4")
OPTIONS = {"known-scale": {"scale": 1}, "likelihood-ratio": {}, "ratio": {"statistic": "ratio"}}
sides = pytest.mark.parametrize("side", ["less", "greater"])
statistics = pytest.mark.parametrize("statistic", OPTIONS)


def moved(data, by, unit=1):
    return ll.Lifetimes((data.times + by) * unit, data.event, data.count)


def stopped(times, r):
    return ll.Lifetimes(np.minimum(times, times[r - 1]), np.arange(len(times)) < r)


def simulate(rng, n, r):
    """The first failure, the last, and the time on test between them, for many unit exponential life tests."""
    times = np.sort(rng.exponential(size=(40_000, n)))
    times = np.minimum(times, times[:, [r - 1]])
    return times[:, 0], times[:, -1], (times - times[:, :1]).sum(axis=1)


def share_rejected(statistic, test):
    return np.mean((statistic < test.critical[0]) | (statistic > test.critical[1]))


@statistics
def test_a_guarantee_that_is_exceeded_is_not_called_broken(statistic):
    def rejected(location):
        tests = (ll.location_test(DATA, location, alternative=s, **OPTIONS[statistic]) for s in ("less", "greater"))
        return [test.reject for test in tests]

    assert rejected(0) == [False, True]
    assert rejected(1.1) == [False, False]
    assert rejected(1.3) == [True, False]


@pytest.mark.parametrize("location", [0, 1.1, 1.199, 1.2, 1.3])
def test_pvalues_are_the_tails_of_scipys_distributions(location):
    for options, null in [({}, stats.f(2, 8)), ({"scale": 1}, stats.expon)]:
        less, greater = (ll.location_test(DATA, location, alternative=s, **options) for s in ("less", "greater"))
        assert_allclose([less.pvalue, greater.pvalue], [null.cdf(less.statistic), null.sf(less.statistic)])
        assert_allclose([less.critical, greater.critical], [(null.ppf(0.05), np.inf), (-np.inf, null.isf(0.05))])


@sides
@statistics
def test_the_interval_holds_the_locations_that_stand(side, statistic):
    def test(location, data=DATA):
        return ll.location_test(data, location, alternative=side, alpha=0.1, **OPTIONS[statistic])

    interval = test(0).interval
    end, open_end = (interval.upper, -interval.lower) if side == "less" else interval
    assert open_end == np.inf and test(end).pvalue == pytest.approx(0.1)
    for location in (-5, end - 1e-6, end + 1e-6, 1.2, 5):
        result = test(location)
        assert result.reject != (location in interval)
        assert result.reject != (result.critical[0] < result.statistic < result.critical[1])
    assert test(8.1, moved(DATA, 7)).pvalue == pytest.approx(test(1.1).pvalue)


@sides
@statistics
@pytest.mark.parametrize(("n", "r"), [(2, 2), (10, 5)])
def test_location_power_is_the_rejection_rate(side, statistic, n, r):
    first, last, since = simulate(np.random.default_rng(0), n, r)
    unit = {"known-scale": 1 / n, "likelihood-ratio": since / (n * (r - 1)), "ratio": last - first}[statistic]
    test = ll.location_test(stopped(np.arange(1.0, n + 1), r), 0, alternative=side, alpha=0.2, **OPTIONS[statistic])
    shifts = np.array([-2, -0.3, 0, 0.1, 0.5, 3]) / n
    rates = [share_rejected((first + shift) / unit, test) for shift in shifts]
    assert_allclose(ll.location_power(n, r, shifts, 0.2, statistic, alternative=side), rates, atol=0.01)


@pytest.mark.parametrize(("n", "r"), [(2, 2), (10, 5), (1000, 400)])
@pytest.mark.parametrize("d", [-2, 0, 0.01, 0.05, 4])
def test_the_power_against_less_is_its_integral(n, r, d):
    q, spread = stats.f.ppf(0.05, 2, 2 * r - 2) / (r - 1), stats.gamma(r - 1)
    start, stop = max(d / q, spread.ppf(1e-13)), max(d / q, spread.isf(1e-13))
    power = integrate.quad(lambda w: stats.expon.cdf(q * w - d) * spread.pdf(w), start, stop)[0]
    assert ll.location_power(n, r, d / n, alternative="less") == pytest.approx(power, abs=1e-9)


def test_two_samples_speak_of_the_second():
    later = moved(OTHER, 2)
    less, greater = (ll.two_sample_test(DATA, later, alternative=side) for side in ("less", "greater"))
    assert greater.reject and greater.interval.lower > 0 and "second greater than first" in greater.name
    assert not less.reject and less.pvalue == pytest.approx(1 - greater.pvalue)
    exchanged = ll.two_sample_test(moved(later, 1, 60), moved(DATA, 1, 60), alternative="less")
    assert_allclose([exchanged.pvalue, -exchanged.statistic], [greater.pvalue, greater.statistic])


@sides
@pytest.mark.parametrize("alpha", [0.05, 8 / 18, 0.5, 10 / 18, 0.9])  # the limit changes sign at a sample's share
def test_the_two_sample_interval_holds_the_shifts_that_stand(side, alpha):
    def test(shift):
        return ll.two_sample_test(DATA, moved(OTHER, -shift), alternative=side, alpha=alpha)

    interval = test(0).interval
    end, open_end = (interval.upper, -interval.lower) if side == "less" else interval
    assert open_end == np.inf and test(end).pvalue == pytest.approx(alpha)
    for shift in (-1, end - 1e-6, end + 1e-6, 1.4):
        result = test(shift)
        assert result.reject != (shift in interval)
        assert result.reject != (result.critical[0] < result.statistic < result.critical[1])


PLANS = [(10, 5, 8, 4), (1, 1, 19, 3), (2, 2, 60, 10), (60, 10, 2, 1)]  # the second has the limit 0 at 5%


@sides
@pytest.mark.parametrize(("n1", "r1", "n2", "r2"), PLANS)
def test_two_sample_power_is_the_rejection_rate_and_its_integral(side, n1, r1, n2, r2):
    rng, k = np.random.default_rng(0), r1 + r2 - 2
    (one, _, since_one), (two, _, since_two) = simulate(rng, n1, r1), simulate(rng, n2, r2)
    test = ll.two_sample_test(
        stopped(np.arange(1.0, n1 + 1), r1), stopped(np.arange(1.0, n2 + 1), r2), alternative=side
    )
    limit = test.critical[side == "greater"] / k
    for shift in (-1, -0.1, 0, 0.02, 0.3, 2):
        power = ll.two_sample_power(n1, r1, n2, r2, shift, alternative=side)
        gap = shift + two - one
        statistic = k * gap * np.where(gap > 0, n2, n1) / (since_one + since_two)
        assert power == pytest.approx(share_rejected(statistic, test), abs=0.01)

        gaps = stats.laplace_asymmetric(np.sqrt(n2 / n1), loc=shift, scale=1 / np.sqrt(n1 * n2))
        tail = gaps.cdf if side == "less" else gaps.sf
        spread = stats.gamma(k).ppf((np.arange(20_000) + 0.5) / 20_000)
        with np.errstate(over="ignore"):  # SciPy evaluates both branches
            integral = tail(limit * spread / (n2 if limit > 0 else n1)).mean()
        assert power == pytest.approx(integral, abs=1e-5)


@sides
@pytest.mark.parametrize("alpha", [1e-20, 0.05, 0.5, 0.99])
def test_power_is_the_level_at_the_hypothesis_and_rises_towards_the_alternative(side, alpha):
    shifts = np.array([-1e3, -1, -1e-3, 0, 1e-3, 1, 1e3]) * (1 if side == "greater" else -1)
    curves = [ll.location_power(10, 5, shifts, alpha, statistic, alternative=side) for statistic in OPTIONS]
    curves += [ll.two_sample_power(*plan, shifts, alpha, alternative=side) for plan in PLANS]
    for power in curves:
        assert power[3] == pytest.approx(alpha, abs=1e-12)
        assert power[0] >= 0 and np.all(np.diff(power) > -1e-12) and power[-1] <= 1


@pytest.mark.parametrize(
    "call",
    [
        lambda **side: ll.location_test(DATA, 1, **side),
        lambda **side: ll.location_power(10, 5, 0, **side),
        lambda **side: ll.two_sample_test(DATA, OTHER, **side),
        lambda **side: ll.two_sample_power(10, 5, 8, 4, 0, **side),
    ],
)
def test_the_default_is_two_sided_and_another_word_is_refused(call):
    assert call() == call(alternative="two-sided")
    with pytest.raises(ll.DataError, match=r"alternative.*smaller"):
        call(alternative="smaller")
