"""Files and DataFrames to life data: read what is certain, then account for the rest.

``text``, ``workbooks`` and ``frames`` give rows of cells, ``layout`` cuts them into a table, and ``columns`` says which
column holds what. ``values``, ``statuses`` and ``legends`` read those columns. Then ``audit`` asks of everything else
whether it could change the answer.
"""

from lifelib.reading.examples import example
from lifelib.reading.read import is_table, read_lifetimes
