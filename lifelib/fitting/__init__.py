"""Fitting as users meet it: one sample, many samples, and several laws side by side."""
