"""Files and tables to life data: ``sources`` gives cells, ``layout`` says which column is what, ``cells`` reads them."""

from lifelib.reading.read import read_lifetimes

__all__ = ["read_lifetimes"]
