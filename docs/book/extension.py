"""What Sphinx does for the book alone: verdicts get their colours, and the reference leaves out internals."""

import inspect
import re
from typing import Any

from lifelib.compendium.verdicts import VERDICTS

_VERDICT = re.compile(rf"(?:[\d,]+ )?({'|'.join(VERDICTS)}|errata(?<=\d errata))(?: in the .*)?", re.IGNORECASE)
_SENTENCE = 50  # characters in a cell, above which its column is kept wide

#: Members of public classes that only the library itself calls.
_INTERNAL = {
    "BatchFit": "codes",
    "Estimator": "check family procedure run",
    "Family": "allows base catalogue_name check exponential_power from_centre_spread hazard_by is_location_scale "
    "cumulative_hazard_at "
    "is_log_location_scale kind log_hazard_at log_law power standard time_at to_centre_spread",
    "Lifetimes": "batch where",
    "Progressive": "removals_among",
    "RandomCensoring": "limits",
    "TypeI": "limits",
    "TypeII": "stop",
}


def _mark_up(app: Any, page: Any) -> None:
    from docutils import nodes

    for node in page.findall(lambda node: isinstance(node, nodes.entry | nodes.reference | nodes.emphasis)):
        words = node.astext()
        named = _VERDICT.fullmatch(words)
        if isinstance(node, nodes.entry) and re.search(r"[a-z]{2}.* | .*[a-z]{2}", words) and len(words) > 16:
            node["classes"].append("sentence" if len(words) > _SENTENCE else "words")  # numbers never wrap
        if named and isinstance(node, nodes.entry):
            text = node.children[0]
            text.children = [
                nodes.inline("", "", *text.children, classes=["verdict", named[1].lower().replace("errata", "erratum")])
            ]
            text.children[0].parent = text
        elif named:
            node["classes"] += ["verdict", named[1].lower().replace("errata", "erratum")]
    for section in page.findall(nodes.section):  # links are written with GitHub's names for headings
        if section.get("slug") and section["slug"] not in page.ids:
            section["ids"].append(section["slug"])


def _hide_private_arguments(app: Any, kind: str, name: str, thing: Any, options: Any, signature: str, _: str) -> Any:
    """Only the library makes such an object, so its arguments are no concern of a reader."""
    is_made_within = inspect.isclass(thing) and re.search(r"[(,] ?_\w", signature or "")
    return ("", None) if is_made_within else None


def _skip_internals(app: Any, kind: str, name: str, *_: Any) -> bool | None:
    owner = app.env.current_document.autodoc_class
    return True if name in _INTERNAL.get(owner, "").split() else None


def setup(app: Any) -> None:
    """Sphinx calls this."""
    app.connect("doctree-read", _mark_up)
    app.connect("autodoc-skip-member", _skip_internals)
    app.connect("autodoc-process-signature", _hide_private_arguments)
