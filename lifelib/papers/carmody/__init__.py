"""Minimum quantile distance estimators of the three-parameter Weibull distribution.

T. J. Carmody, R. L. Eubank and V. N. LaRiccia (1983), A family of minimum quantile distance estimators for the
three-parameter Weibull distribution, Technical Report SMU-DS-TR-182, Southern Methodist University.

Read the modules in this order:

    quantile_distance    section 1, (1.3) to (1.5)    the estimator and its test of fit
    weights              section 1, (1.6)             the weight matrix W
    covariance           section 2, (2.7) and (2.8)   its large-sample covariance
    efficiency           section 3, (3.1) to (3.3)    Fisher information, and the efficiency of a set of points
    spacing              section 3, (3.4) and (3.5)   where to put the points

The report's symbols, and ours:

    mu, sigma, c         location, scale, shape. We compute with spread = 1 / c
    U = (u_1 ... u_k)    points, or u
    Q(u) = -ln(1 - u)    exp(w), where w is the quantile of the standardised log lifetime
    Q~_U                 quantiles: those of the sample, at the points
    E                    distance
    W, W*                weights, weights="optimal"
    F_U(c)               the diagonal matrix of the density at each quantile, for scale 1
    R_U                  min(u_i, u_j) - u_i u_j, the covariance of a Brownian bridge
    f_1, f_2, f_3        (2.1) to (2.3): that density, times the quantile's derivative in mu, in sigma and in c:
                         f_1 = c (1 - u) Q^(1 - 1/c),   f_2 = f_1 Q^(1/c),   f_3 = -f_2 ln(Q) / c^2
    B_U(c), D            the k by 3 matrix of these at the points, (2.4); and diag(1, 1, sigma)
    DARE                 quantile_efficiency

In these terms the quantile function (1.3), mu + sigma Q(u)^(1/c), is

    location + scale * exp(spread * w).

With w the normal quantile, spread = sigma and scale = exp(mu), that is the three-parameter lognormal distribution. So
the same code carries out the extension that the report's last paragraph announces.
"""
