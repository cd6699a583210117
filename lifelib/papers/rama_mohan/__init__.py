"""Least squares on an optimally grouped Weibull sample.

C. Rama Mohan, A. Vasudeva Rao and G. V. S. R. Anjaneyulu, *Comparison of least square estimators with rank regression
estimators of Weibull distribution: a simulation study*.

    The paper   Here            Meaning
    b, c        scale, shape    of the Weibull distribution (1.2)
    N, k        n, k            the numbers of units and of groups
    y_i         limits          the groups' limits, in y = (x / b)^c (Table 1)
    f_i         counts          the failures in each group (1.3); their running sums are the ranks
    t_i         times           the inspection times

``grouping`` has Table 1 and equation (1.3), and ``estimators`` has (1.4) to (1.8). The method of section 3, equations
(2.4) and (2.5), is :mod:`lifelib.estimators.rank_regression` with its defaults.
"""
