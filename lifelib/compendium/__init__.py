"""What a notebook uses to write itself up, and the machinery that runs and publishes the notebooks."""

from lifelib.compendium.writing.charts import lines, panels
from lifelib.compendium.writing.evidence import Z, band, normal_band, winners
from lifelib.compendium.writing.paper import Paper, say
from lifelib.plots import COLOURS
from lifelib.tables import escape, plus_minus

__all__ = ["COLOURS", "Paper", "Z", "band", "escape", "lines", "normal_band", "panels", "plus_minus", "say", "winners"]
