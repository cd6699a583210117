"""Simulation studies: draw samples on a grid, give every estimator the same ones, and measure."""
