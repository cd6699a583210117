"""What a notebook uses to write itself up, and the machinery that runs and publishes the notebooks."""

from lifelib.compendium.charts import lines, panels
from lifelib.compendium.evidence import Z, band, normal_band, winners
from lifelib.compendium.paper import Paper, say
from lifelib.compendium.text import escape, plus_minus
from lifelib.plots import COLOURS

__all__ = ["COLOURS", "Paper", "Z", "band", "escape", "lines", "normal_band", "panels", "plus_minus", "say", "winners"]
