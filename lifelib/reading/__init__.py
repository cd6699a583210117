"""Files to life data: ``sources`` gives cells, ``layout`` gives columns their roles, ``cells`` reads them."""

from lifelib.reading.read import read_lifetimes

__all__ = ["read_lifetimes"]
