import mpmath as mp
import pytest

from lifelib.theory import weibull


@pytest.mark.parametrize("shape", [0.3, 2, 49, 51, 76, 101, 1000])
def test_moments_are_those_of_many_digit_arithmetic_on_both_sides_of_the_switch_to_a_series(shape):
    with mp.workdps(50):
        two, three, four = (mp.gamma(1 + mp.mpf(k) / shape) / mp.gamma(1 + mp.mpf(1) / shape) ** k for k in (2, 3, 4))
        skewness = (three - 3 * two + 2) / (two - 1) ** 1.5
        kurtosis = (four - 4 * three + 6 * two - 3) / (two - 1) ** 2
        assert weibull.relative_variance(shape) == pytest.approx(float(two - 1), rel=1e-10)
    assert weibull.skewness(shape) == pytest.approx(float(skewness), rel=1e-8)
    assert weibull.kurtosis(shape) == pytest.approx(float(kurtosis), rel=1e-6)
