"""The k cuts that keep the most information, among given candidates or anywhere."""

import numpy as np
from scipy import optimize

from lifelib.estimators.designs.information import Model
from lifelib.numerics import Array


def best_among(model: Model, w: Array, k: int) -> Array:
    """Indices of k of the increasing candidates ``w``, by moving one cut at a time to its best place."""
    chosen = np.round(np.linspace(0, len(w) - 1, k)).astype(int)
    whiten = np.linalg.inv(np.linalg.qr(model.root(w[chosen]), "r"))
    g = np.pad(model.sensitivity(w) @ whiten, ((1, 1), (0, 0)))
    u = np.r_[0, model.standard.cdf(w), 1]
    cuts = [0, *(chosen + 1), len(w) + 1]

    def kept(left: Array, right: Array) -> Array:
        step = g[right] - g[left]
        return step[:, :, None] * step[:, None, :] / (u[right] - u[left])[:, None, None]

    for _ in range(200):
        before = list(cuts)
        for cut in before[1:-1]:
            rest = np.array([other for other in cuts if other != cut])
            free = np.setdiff1d(np.arange(len(u)), rest, assume_unique=True)
            cell = np.searchsorted(rest, free) - 1
            cells = kept(rest[:-1], rest[1:])
            gain = np.linalg.det(cells.sum(axis=0) - cells[cell] + kept(rest[cell], free) + kept(free, rest[cell + 1]))
            if gain.max() > gain[free == cut][0] * (1 + 1e-9):
                cuts = sorted([*rest, free[np.argmax(gain >= gain.max() * (1 - 1e-10))]])
        if cuts == before:
            break
    return np.array(cuts[1:-1]) - 1


def _gradient(model: Model, w: Array) -> Array:
    """The gradient of the log determinant in the cuts."""
    root = model.root(w)
    whiten = np.linalg.inv(np.linalg.qr(root, "r"))
    means = root @ whiten / np.sqrt(np.diff(model.standard.cdf(w), prepend=0, append=1))[:, None]
    here = (model.basis(w, 1) + model.basis(w) * model.standard.score(w)[:, None]) @ whiten
    by_u = ((here - means[1:]) ** 2).sum(axis=1) - ((here - means[:-1]) ** 2).sum(axis=1)
    return by_u * np.exp(model.standard.logpdf(w))


@np.errstate(all="ignore")
def best_anywhere(model: Model, start: Array) -> Array:
    """The cuts that maximise the determinant, found from increasing cuts near them."""

    def cuts(x: Array) -> Array:
        return x[0] + np.r_[0, np.exp(x[1:]).cumsum()]

    def loss(x: Array) -> tuple[float, Array]:
        w = cuts(x)
        value = model.log_determinant(w)
        if not np.isfinite(value):
            return np.inf, np.zeros(len(x))
        return -value, -_gradient(model, w)[::-1].cumsum()[::-1] * np.r_[1, np.exp(x[1:])]

    near = optimize.minimize(loss, np.r_[start[0], np.log(np.diff(start))], jac=True, options={"gtol": 1e-9})
    # The maximum is flat, so its place is known to more digits as a zero of the gradient.
    polished = optimize.root(lambda x: loss(x)[1], near.x, tol=1e-13).x
    return cuts(polished if loss(polished)[0] <= near.fun + 1e-9 else near.x)


def made_distinct(ranks: Array, highest: int) -> Array:
    """Non-decreasing ranks, moved apart just enough to be distinct and to lie from 1 to ``highest``."""
    steps = np.arange(len(ranks))
    return np.clip(np.maximum.accumulate(ranks - steps), 1, highest - steps[-1]).astype(np.int64) + steps
