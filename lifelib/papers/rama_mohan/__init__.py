"""Rama Mohan, Vasudeva Rao and Anjaneyulu: least squares on an optimally grouped Weibull sample."""
