"""What a notebook uses to write itself up: prose, tables, figures and a ledger of the paper's claims."""

from lifelib.compendium.writing.charts import legend_label, lines, panels
from lifelib.compendium.writing.evidence import Z, band, normal_band, winners
from lifelib.compendium.writing.measured import Evidence, Measured
from lifelib.compendium.writing.paper import Paper
from lifelib.compendium.writing.prose import say
from lifelib.compendium.writing.rivals import able_to_fit, load_rivals
from lifelib.plots import COLOURS
from lifelib.tables import escape, plus_minus

__all__ = [
    "COLOURS",
    "Evidence",
    "Measured",
    "Paper",
    "Z",
    "able_to_fit",
    "band",
    "escape",
    "legend_label",
    "lines",
    "load_rivals",
    "normal_band",
    "panels",
    "plus_minus",
    "say",
    "winners",
]
