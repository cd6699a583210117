"""A notebook's parameters: their defaults, and values for them from the command line.

papermill accepts unknown names and passes lists and booleans as strings, so both are settled here first.
"""

import ast
import math
import re
from pathlib import Path
from typing import Any

import nbformat

from lifelib.errors import DataError


def defaults(notebook: Path) -> dict[str, Any]:
    """The assignments in the cell tagged ``parameters``; None where the value is not a literal."""
    try:
        cells = nbformat.read(notebook, 4).cells
        tagged = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ())]
        statements = ast.parse("\n".join(tagged)).body
    except (OSError, ValueError, SyntaxError, AttributeError, nbformat.ValidationError) as error:
        raise DataError(f"cannot read the notebook {notebook.name}: {error}") from None
    found = {}
    for node in statements:
        target = node.targets[0] if isinstance(node, ast.Assign) else getattr(node, "target", None)
        if isinstance(node, ast.Assign | ast.AnnAssign) and isinstance(target, ast.Name) and node.value is not None:
            value = literal(ast.unparse(node.value))
            found[target.id] = None if isinstance(value, str) and not isinstance(node.value, ast.Constant) else value
    return found


def literal(text: str) -> Any:
    """The number, truth value or list that ``text`` spells, or else the text itself."""

    def listed(value: Any) -> Any:
        return [listed(item) for item in value] if isinstance(value, list | tuple) else value

    try:
        return listed(ast.literal_eval(text.strip()))
    except (ValueError, SyntaxError, TypeError):
        if re.fullmatch(r"\[[^\[\]]*\]|[^\[\]]*,[^\[\]]*", text):
            return [literal(item.strip()) for item in text.strip("[]").split(",")]
        return {"true": True, "false": False, "none": None}.get(text.lower(), text)


def _like(value: Any, default: Any) -> Any:
    if isinstance(default, list):
        items = value if isinstance(value, list) else [value]
        if not items and default:
            raise TypeError
        numeric = any(isinstance(item, float) for item in default)
        return [_like(item, 0.0 if numeric else next(iter(default), None)) for item in items]
    if type(default) in (int, float) and type(value) in (int, float) and math.isfinite(value):
        if isinstance(default, float):
            return value
        if float(value).is_integer():
            return int(value)
    elif default is None or (type(value) is type(default) and not isinstance(value, float)):
        return value
    raise TypeError


def parse(name: str, text: str, default: Any) -> Any:
    """The value that ``text`` spells, which must be of the default's kind."""
    try:
        return text if isinstance(default, str) else _like(literal(text), default)
    except TypeError:
        raise DataError(f"parameter {name} needs a value like its default, {default!r}; got {text!r}") from None
