"""S. D. Dubey (1960), *Contributions to statistical theory of life testing and reliability*.

Ph.D. thesis, Michigan State University. It numbers few of its equations, so we cite chapter, part, case or lemma.

    Chapter  Pages    Subject                              Module
    II       7-29     the mean life from one observation   order_statistics
    III      30-72    exact tests, exponential             exact_scale, exact_location, ratio; experiment
    IV       73-87    percentile estimators, exponential   exponential_percentile, percentile_laws
    V        88-111   Weibull estimators                   moments, weibull_percentile, reliability_regression,
                                                           intensity_regression, modified; lifelib.laws.weibull
    VI       112-119  distributions from a hazard          intensity_regression

His Weibull distribution has the reliability R(t) = exp(-(t - G)^m / theta). At m = 1 it is the exponential
distribution.

    His            Ours
    G              location
    m              shape
    theta          scale ** shape; for the exponential distribution, the scale
    n, r           the units on test, and the failure at which the test stops
    t_1, ..., t_r  the failure times, in order
    t_p            the sample percentile: the failure of rank floor(n p) + 1
    lambda(t)      the hazard, which he calls the intensity

We write T(g) for the total time on test since g, and L(p) for -ln(1 - p).
"""
