"""Fitting as users meet it: one sample, many samples, and several distributions side by side."""
