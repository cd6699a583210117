"""The k cuts that maximise the determinant of the information, among given candidates or anywhere.

The symbols w, g and u are those of :mod:`lifelib.estimators.designs.information`.
"""

import numpy as np
from scipy import optimize

from lifelib.estimators.designs.information import Model
from lifelib.numerics import Array

_MOST_SWEEPS = 200


def _whitening(model: Model, w: Array) -> Array:
    """The change of parameters after which cuts at ``w`` keep unit information. It moves no maximum."""
    return np.linalg.inv(np.linalg.qr(model.root(w), "r"))


def best_among(model: Model, w: Array, k: int) -> Array:
    """The indices of the best k of the increasing candidates ``w``.

    This is an exchange algorithm: each cut in turn moves to its best place given the others, until none moves.
    That may be a local maximum.
    """
    evenly = np.round(np.linspace(0, len(w) - 1, k)).astype(int)
    # The two ends of the distribution, where g is 0, join the candidates as cuts that never move.
    g = np.pad(model.sensitivity(w) @ _whitening(model, w[evenly]), ((1, 1), (0, 0)))
    u = np.r_[0, model.standard.cdf(w), 1]
    cuts = [0, *(evenly + 1), len(w) + 1]

    for _ in range(_MOST_SWEEPS):
        before = cuts
        for cut in before[1:-1]:
            others = [other for other in cuts if other != cut]
            cuts = sorted([*others, _best_place(cut, np.array(others), g, u)])
        if cuts == before:
            break
    return np.array(cuts[1:-1]) - 1


def _best_place(cut: int, others: Array, g: Array, u: Array) -> int:
    """The candidate that adds most to the ``others``. A tie to round-off keeps ``cut``, or else goes to the first."""

    def information(left: Array, right: Array) -> Array:
        step = g[right] - g[left]
        probability = u[right] - u[left]
        return step[:, :, None] * step[:, None, :] / probability[:, None, None]

    places = np.setdiff1d(np.arange(len(u)), others, assume_unique=True)
    cells = information(others[:-1], others[1:])
    # A new cut replaces the cell that it falls in with that cell's two parts.
    cell = np.searchsorted(others, places) - 1
    parts = information(others[cell], places) + information(places, others[cell + 1])
    determinant = np.linalg.det(cells.sum(axis=0) - cells[cell] + parts)

    best, present = determinant.max(), determinant[places == cut][0]
    if best > present * (1 + 1e-9):
        return places[np.argmax(determinant >= best * (1 - 1e-10))]
    return cut


def _gradient(model: Model, w: Array) -> Array:
    """The gradient of the log determinant in the cuts.

    A cell's mean score is ``dg / du``. Moving a cut up hands probability from the cell above to the cell below. With
    whitened scores, that gains the squared distance of the score at the cut from the mean above, less that below.
    """
    standard, whitening = model.standard, _whitening(model, w)
    probability = np.diff(standard.cdf(w), prepend=0, append=1)
    mean_score = model.root(w) @ whitening / np.sqrt(probability)[:, None]
    score = (model.basis(w, 1) + model.basis(w) * standard.score(w)[:, None]) @ whitening
    from_above = ((score - mean_score[1:]) ** 2).sum(axis=1)
    from_below = ((score - mean_score[:-1]) ** 2).sum(axis=1)
    return (from_above - from_below) * np.exp(standard.logpdf(w))


@np.errstate(all="ignore")
def best_anywhere(model: Model, start: Array) -> Array:
    """The best cuts, found from increasing cuts near them.

    The search is over x, the first cut and the logs of the gaps, so that the cuts stay in order.
    """

    def cuts(x: Array) -> Array:
        return x[0] + np.r_[0, np.exp(x[1:]).cumsum()]

    def loss(x: Array) -> float:
        log_determinant = model.log_determinant(cuts(x))
        return -log_determinant if np.isfinite(log_determinant) else np.inf

    def gradient(x: Array) -> Array:
        if loss(x) == np.inf:
            return np.zeros(len(x))
        of_later_cuts = _gradient(model, cuts(x))[::-1].cumsum()[::-1]  # widening a gap moves them all
        return -of_later_cuts * np.r_[1, np.exp(x[1:])]

    near = optimize.minimize(loss, np.r_[start[0], np.log(np.diff(start))], jac=gradient, options={"gtol": 1e-9})
    # The maximum is flat, so its place is known to more digits as a zero of the gradient.
    polished = optimize.root(gradient, near.x, tol=1e-13).x
    return cuts(polished if loss(polished) <= near.fun + 1e-9 else near.x)


def made_distinct(ranks: Array, highest: int) -> Array:
    """Non-decreasing ranks, moved apart just enough to be distinct and to lie from 1 to ``highest``."""
    steps = np.arange(len(ranks))
    # Ranks increase strictly just when, less their steps, they never fall.
    levelled = np.maximum.accumulate(ranks - steps)
    return np.clip(levelled, 1, highest - steps[-1]).astype(np.int64) + steps
