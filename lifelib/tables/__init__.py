"""Tables as Markdown, LaTeX and CSV, in which text stays text."""

from lifelib.tables.cells import flat, plus_minus
from lifelib.tables.csv import write_csv
from lifelib.tables.latex import latex_table
from lifelib.tables.markdown import escape, markdown_table
