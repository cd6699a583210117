"""Maximum likelihood. ``solvers.mle`` is the estimator."""
