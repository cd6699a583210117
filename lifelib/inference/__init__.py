"""Intervals, exact tests and checks of fit."""
