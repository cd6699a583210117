"""One file per method. Each estimator is ``f(batch, family, fixed, *, options) -> Estimates``; see ``contract``."""
