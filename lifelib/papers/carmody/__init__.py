"""Carmody, Eubank and LaRiccia (1983): minimum quantile distance."""
