import numpy as np
from scipy import optimize

import lifelib as ll

LAWS = [
    ll.law("exponential", scale=3),
    ll.law("exponential2", scale=3, location=2),
    ll.law("weibull", shape=1.7, scale=3),
    ll.law("weibull3", shape=2.7, scale=3, location=2),
    ll.law("lognormal", mu=1, sigma=0.6),
    ll.law("lognormal3", mu=1, sigma=0.6, location=2),
    ll.law("linear-hazard", intercept=0.2, slope=0.3),
    ll.law("lomax", shape=1.5, scale=4),
    ll.law("gompertz", rate=0.1, growth=0.5),
    ll.law("polynomial-hazard", a0=0.5, a1=-0.3, a2=0.1),
    ll.law("logistic-hazard", a=-2, b=0.5),
]
WEIBULL3 = ll.law("weibull3", shape=3, scale=5, location=10)


def sample(text, unit=1.0):
    """Life data from "300+ 500 7x4": a plus marks a survivor, and x a count."""
    items = [item.partition("x") for item in text.split()]
    times = [float(time.rstrip("+")) * unit for time, _, _ in items]
    return ll.Lifetimes(times, [not time.endswith("+") for time, _, _ in items], [int(c or 1) for _, _, c in items])


def values(fit):
    return np.array(list(fit.params.values()))


def plain_loglik(family, params, data):
    """The likelihood from the distribution's density and distribution function alone."""
    try:
        law = ll.law(family, **params)
    except ll.DataError:
        return -np.inf
    with np.errstate(all="ignore"):
        start = np.where((data.lower == 0) & data.event, 1, law.sf(data.lower))
        inexact = np.log(start - np.where(data.event, law.sf(data.upper), 0))
        return np.where(data.lower == data.upper, law.logpdf(data.lower), inexact) @ data.count


def climb(f, start):
    """The highest value of f that Nelder-Mead finds from near the start."""
    options = {"xatol": 1e-7, "fatol": 1e-10, "maxfev": 1500}
    with np.errstate(all="ignore"):
        return -optimize.minimize(
            lambda x: -np.nan_to_num(f(x), nan=-np.inf), start, method="Nelder-Mead", options=options
        ).fun


def order_moments(n, r):
    steps = 1 / np.arange(n, n - r, -1)
    return steps.cumsum(), (steps**2).cumsum()[np.minimum.outer(np.arange(r), np.arange(r))]
