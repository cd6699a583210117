"""Three-parameter distributions as papers print them: the highest peak, in any unit of time."""

import numpy as np
import pytest

import lifelib as ll
from benchmarks.peaks import CASES, family_of, highest_peak

APW = ll.Family.from_cdf("APW", lambda t, alpha, beta, lam: (alpha ** (1 - np.exp(-lam * t**beta)) - 1) / (alpha - 1))
SAMPLES = ll.draw_samples(APW(alpha=2, beta=1.5, lam=1), 30, 300, seed=1)[0]


@pytest.mark.filterwarnings("ignore::lifelib.DataWarning")
@pytest.mark.parametrize("name", CASES)
def test_no_independent_search_finds_a_higher_peak(name):
    family = family_of(name)
    for times in ll.draw_samples(family(a=CASES[name].truth, beta=1.5, lam=1), 30, 2, seed=1)[0]:
        if np.isfinite(best := highest_peak(CASES[name], times)):
            assert ll.fit(times, family).loglik > best - 1e-3


def test_a_higher_peak_far_away_is_found_called_absurd_and_spanned_with_the_other():
    with pytest.warns(ll.DataWarning) as caught:
        fit = ll.fit(SAMPLES[40], APW)
    assert fit.loglik == pytest.approx(-15.75, abs=0.01)
    assert "absurd" in str(caught[0].message)
    assert any("second peak" in warning for warning in fit.warnings)
    interval = fit.interval("beta")
    other = np.nanmax(fit.details["other_peaks"][:-1, 1])
    assert interval.lower < fit.params["beta"] < other / 2 < other < interval.upper


@pytest.mark.parametrize("unit", [1e-3, 100, 1e5])
def test_the_unit_of_time_does_not_matter(unit):
    samples = ll.draw_samples(APW(alpha=2, beta=4, lam=1), 30, 20, seed=2)[0]
    plain, stretched = ll.fit_many(samples, APW), ll.fit_many(samples * unit, APW)
    np.testing.assert_allclose(stretched.params["beta"], plain.params["beta"], rtol=1e-3)
    np.testing.assert_allclose(stretched.se["beta"], plain.se["beta"], rtol=0.05)
    assert plain.ok.all()


def test_a_batch_gives_what_its_samples_give_alone():
    alone = np.hstack([ll.fit_many(times[None], APW, se=False).values for times in SAMPLES[:5]])
    np.testing.assert_allclose(ll.fit_many(SAMPLES[:5], APW, se=False).values, alone, rtol=1e-4)
