"""Files to life data: ``sources`` gives cells, ``layout`` and ``columns`` place them, ``cells`` reads them."""

from lifelib.data.reading.read import read_lifetimes

__all__ = ["read_lifetimes"]
