"""The built-in families.

To add one, define its ``Family`` with ``kind=`` its name, here or in a file of its own, and list it in ``FAMILIES``.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from lifelib.laws.distribution import Distribution
from lifelib.laws.family import FAMILIES, Family, built_in
from lifelib.laws.polynomial import polynomial_hazard
from lifelib.laws.reparameterisation import usual_reparameterisation
from lifelib.laws.standard import EXTREME, NORMAL
from lifelib.numerics import Array


def _growth(t: Array, rate: Array) -> Array:
    """``(exp(rate t) - 1) / rate``, which is t at rate 0."""
    return np.where(rate == 0, t, np.expm1(rate * t) / rate)


def _log_growth(y: Array, rate: Array) -> Array:
    """``ln(1 + rate y) / rate``: the inverse of ``_growth``, infinite where that never reaches y."""
    return np.where(rate == 0, y, np.where(rate * y <= -1, np.inf, np.log1p(rate * y) / rate))


def _lognormal_log_hazard(t: Array, mu: Array, sigma: Array) -> Array:
    z = (np.log(t) - mu) / sigma
    return np.where(t == 0, -np.inf, NORMAL.logpdf(z) - NORMAL.logsf(z) - np.log(sigma * t))


def _softplus(x: Array) -> Array:
    """``ln(1 + exp(x))``, several times as fast as ``np.logaddexp``."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def _logistic_cumulative_hazard(t: Array, a: Array, b: Array) -> Array:
    """``ln((1 + exp(a + b t)) / (1 + exp(a))) / b``, through the ratio's excess over 1 where that keeps more digits."""
    excess = special.expit(a) * np.expm1(b * t)
    cumulative = np.log1p(excess) / b
    precise = (excess > -0.5) & (excess < np.inf) & (a > -700) & (b != 0)
    if np.all(precise):
        return cumulative
    by_difference = (_softplus(a + b * t) - _softplus(a)) / b
    return np.where(precise, cumulative, np.where(b == 0, special.expit(a) * t, by_difference))


def _logistic_time_at(cumulative: Array, a: Array, b: Array) -> Array:
    """The inverse of ``_logistic_cumulative_hazard``, in the form that keeps the most digits."""
    gained = b * cumulative
    rising = np.logaddexp(0, gained + np.log(-np.expm1(-gained)) - special.log_expit(a)) / b
    softplus = gained + np.logaddexp(0, a)  # ln(1 + exp(a + b t)); a defective distribution never brings it to 0
    falling_late = np.where(softplus > 0, (softplus + np.log(-np.expm1(-softplus)) - a) / b, np.inf)
    falling_early = _log_growth(_growth(cumulative, b) / special.expit(a), b)
    return np.select([b > 0, gained < -1], [rising, falling_late], falling_early)


EXPONENTIAL = Family(
    "exponential",
    lambda t, scale: t / scale,
    log_hazard=lambda t, scale: 0 * t - np.log(scale),
    inverse=lambda cumulative, scale: scale * cumulative,
    moment=lambda k, scale: special.gamma(k + 1) * scale**k,
    power=lambda fixed: 1.0,
    kind="exponential",
)
WEIBULL = Family(
    "weibull",
    lambda t, shape, scale: (t / scale) ** shape,
    log_hazard=lambda t, shape, scale: np.log(shape / scale) + special.xlogy(shape - 1, t / scale),
    inverse=lambda cumulative, shape, scale: scale * cumulative ** (1 / shape),
    moment=lambda k, shape, scale: special.gamma(1 + k / shape) * scale**k,
    standard=EXTREME,
    power=lambda fixed: fixed.get("shape"),
    kind="weibull",
)
LOGNORMAL = Family(
    "lognormal",
    lambda t, mu, sigma: -NORMAL.logsf((np.log(t) - mu) / sigma),
    real=("mu",),
    log_hazard=_lognormal_log_hazard,
    inverse=lambda cumulative, mu, sigma: np.exp(mu - sigma * special.ndtri_exp(-cumulative)),
    moment=lambda k, mu, sigma: np.exp(k * mu + (k * sigma) ** 2 / 2),
    standard=NORMAL,
    kind="lognormal",
)
LINEAR_HAZARD = replace(
    polynomial_hazard(1),
    name="linear-hazard",
    parameters=("intercept", "slope"),
    nonnegative=("intercept", "slope"),
    inverse=lambda cumulative, a, b: np.where(
        cumulative == 0, 0, 2 * cumulative / (a + np.sqrt(a * a + 2 * b * cumulative))
    ),
    reparameterisation=usual_reparameterisation,
    kind="linear-hazard",
)
LOMAX = Family(
    "lomax",
    lambda t, shape, scale: shape * np.log1p(t / scale),
    log_hazard=lambda t, shape, scale: np.log(shape / (scale + t)),
    inverse=lambda cumulative, shape, scale: scale * np.expm1(cumulative / shape),
    moment=lambda k, shape, scale: np.where(shape > k, k * special.beta(k, shape - k) * scale**k, np.inf),
    starts=lambda rate, time: [(rate * time / np.log1p(10.0**-k), time * 10.0**k) for k in range(-8, 2)],
    kind="lomax",
)
GOMPERTZ = Family(
    "gompertz",
    lambda t, rate, growth: rate * _growth(t, growth),
    real=("growth",),
    log_hazard=lambda t, rate, growth: np.log(rate) + growth * t,
    inverse=lambda cumulative, rate, growth: _log_growth(cumulative / rate, growth),
    starts=lambda rate, time: [(rate / special.exprel(k), k / time) for k in (-100, -10, -1, 1, 10)],
    kind="gompertz",
)
LOGISTIC_HAZARD = Family(
    "logistic-hazard",
    _logistic_cumulative_hazard,
    real=("a", "b"),
    log_hazard=lambda t, a, b: -_softplus(-a - b * t),
    inverse=_logistic_time_at,
    starts=lambda rate, time: [(np.log(rate / special.exprel(k)), k / time) for k in (-100, -10, -1, 1, 10)],
    kind="logistic-hazard",
)
EXPONENTIAL2 = EXPONENTIAL.with_location("exponential2")

FAMILIES |= {
    family.name: family
    for family in (
        EXPONENTIAL,
        EXPONENTIAL2,
        WEIBULL,
        WEIBULL.with_location("weibull3"),
        LOGNORMAL,
        LOGNORMAL.with_location("lognormal3"),
        LINEAR_HAZARD,
        LOMAX,
        GOMPERTZ,
        polynomial_hazard(2),
        LOGISTIC_HAZARD,
    )
}


def family_of(law: str | Family) -> Family:
    """The built-in family of this name, or the family itself."""
    return law if isinstance(law, Family) else built_in(law)


def law(name: str | Family, /, **params: float) -> Distribution:
    """The :class:`Distribution` with given parameters.

    Args:
        name: The name of a built-in distribution, or a :class:`Family`.
        params: A value for each of its parameters.

    >>> import lifelib as ll
    >>> ll.law("weibull", shape=2, scale=100)
    weibull(shape=2, scale=100)
    """
    return family_of(name)(**params)
