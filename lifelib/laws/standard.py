"""The two standard distributions of log lifetime: smallest extreme value (Weibull) and normal (lognormal)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifelib.errors import DataError
from lifelib.numerics import Array, symmetric

Function = Callable[[Array], Array]


@dataclass(frozen=True, eq=False, repr=False)
class Standard:
    """The distribution of ``z = (ln t - centre) / spread``, and how those two become a family's parameters."""

    name: str
    logpdf: Function  #: it must be concave
    score: Function  #: the first derivative of ``logpdf``
    curvature: Function  #: its second derivative
    logsf: Function
    cdf: Function
    ppf: Function
    to_parameters: Callable[[Array, Array], tuple[Array, Array]]
    from_parameters: Callable[[Array, Array], tuple[Array, Array]]
    jacobian: Callable[[Array, Array], list[list[Array]]]  #: d parameters / d (centre, spread)
    information: Callable[[float], Array]  #: at a spread, about a location, the scale and that spread
    centre_name: str  #: the parameter that depends on the centre alone
    spread_name: str  #: the one that depends on the spread alone
    paper: str  #: what its probability paper is called
    shape_power: int  #: the family's shape, such as the lognormal's sigma, is the spread to this power
    #: Whether its lower tail is exponential, as the Weibull's is. The centre then only multiplies the hazard.
    proportional_hazards: bool

    def __reduce__(self) -> str:
        return self.name

    def covariance(self, centre: Array, spread: Array, matrices: Array) -> Array:
        """Carry covariances of (centre, spread, ...) over to (the family's two parameters, ...)."""
        jacobian = np.zeros(matrices.shape) + np.eye(matrices.shape[-1])
        jacobian[:, :2, :2] = np.array(self.jacobian(centre, spread)).transpose(2, 0, 1)
        return jacobian @ matrices @ jacobian.transpose(0, 2, 1)


def _weibull_information(spread: float) -> Array:
    if spread >= 0.5:
        raise DataError(f"the information about the location is infinite unless shape > 2, but shape is {1 / spread:g}")
    location = (1 - spread) ** 2 * special.gamma(1 - 2 * spread)
    location_with_scale = special.gamma(2 - spread)
    location_with_spread = location_with_scale * (special.psi(1 - spread) + 1)
    scale_with_spread = special.psi(2)
    spread_alone = np.pi**2 / 6 + scale_with_spread**2
    upper_triangle = (location, location_with_scale, location_with_spread, 1.0, scale_with_spread, spread_alone)
    return symmetric(*upper_triangle) / spread**2


def _lognormal_information(sigma: float) -> Array:
    location_with_scale = np.exp(sigma**2 / 2)
    location = location_with_scale**4 * (1 + sigma**2)
    location_with_sigma = -2 * sigma * location_with_scale
    return symmetric(location, location_with_scale, location_with_sigma, 1.0, 0.0, 2.0) / sigma**2


EXTREME = Standard(
    "EXTREME",
    logpdf=lambda z: z - np.exp(z),
    score=lambda z: -np.expm1(z),
    curvature=lambda z: -np.exp(z),
    logsf=lambda z: -np.exp(z),
    cdf=lambda z: -np.expm1(-np.exp(z)),
    ppf=lambda p: np.log(-np.log1p(-p)),
    to_parameters=lambda centre, spread: (1 / spread, np.exp(centre)),
    from_parameters=lambda shape, scale: (np.log(scale), 1 / shape),
    jacobian=lambda centre, spread: [[0 * spread, -(spread**-2)], [np.exp(centre), 0 * spread]],
    information=_weibull_information,
    centre_name="scale",
    spread_name="shape",
    paper="Weibull",
    shape_power=-1,
    proportional_hazards=True,
)
NORMAL = Standard(
    "NORMAL",
    logpdf=lambda z: -0.5 * (z * z + np.log(2 * np.pi)),
    score=np.negative,
    curvature=lambda z: np.full_like(z, -1.0),
    logsf=lambda z: special.log_ndtr(-z),
    cdf=special.ndtr,
    ppf=special.ndtri,
    to_parameters=lambda centre, spread: (centre, spread),
    from_parameters=lambda mu, sigma: (mu, sigma),
    jacobian=lambda centre, spread: [[1 + 0 * spread, 0 * spread], [0 * spread, 1 + 0 * spread]],
    information=_lognormal_information,
    centre_name="mu",
    spread_name="sigma",
    paper="normal",
    shape_power=1,
    proportional_hazards=False,
)
