"""A notebook's parameters: their defaults, and values for them from the command line.

papermill accepts unknown names and passes lists and booleans as strings, so both are settled here first.
"""

import ast
import csv
import json
import math
import os
import re
import warnings
from pathlib import Path
from typing import Any

import nbformat

from lifelib.errors import DataError

_WORDS = {"true": True, "false": False, "none": None}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+")
_ZEROS_AFTER_A_COMMA = re.compile(r"\d, ?0\d")  # 10,000 or 0,05: no list is written so
_NEXT_PAIR = re.compile(r"\s+(?=[^\W\d]\w*=)")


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
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value is not None:
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            if isinstance(target, ast.Name):
                found[target.id] = _literal(ast.unparse(node.value), otherwise=None)
    return found


def _literal(text: str, otherwise: Any) -> Any:
    """The value of a Python literal as JSON would hold it, so with lists for tuples."""
    try:
        with warnings.catch_warnings(action="ignore"):  # the compiler remarks on text such as "1in.csv"
            return json.loads(json.dumps(ast.literal_eval(text.strip())))
    except (ValueError, SyntaxError, TypeError):
        return otherwise


def _items(text: str) -> list[str]:
    """The items of ``a,b`` or ``[a, b]``. One that holds a comma is in double quotes."""
    text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    return [item.strip() for item in next(csv.reader([text], skipinitialspace=True), [])]


def _spelled(text: str) -> Any:
    """The number, truth value, list or dictionary that ``text`` spells, or else the text itself."""
    value = _literal(text, otherwise=text)
    if value is not text:
        return value
    items = _items(text)
    if len(items) > 1 or text.strip() == f"[{''.join(items)}]":
        return [_WORDS.get(item.lower(), _literal(item, otherwise=item)) for item in items]
    return _WORDS.get(text.strip().lower(), text)


def _like(value: Any, default: Any) -> Any:
    """``value`` with the type of ``default``. Raises TypeError if it cannot have that."""
    if default is None:
        return value
    if isinstance(default, list):
        items = value if isinstance(value, list) else [value]
        if default and not items:
            raise TypeError
        has_floats = any(isinstance(item, float) for item in default)
        model = 0.0 if has_floats else next(iter(default), None)
        return [_like(item, model) for item in items]
    if type(default) in (int, float):
        if type(value) not in (int, float) or not math.isfinite(value):
            raise TypeError
        if isinstance(default, float):
            return float(value)
        if not float(value).is_integer():
            raise TypeError
        return int(value)
    if type(value) is not type(default):
        raise TypeError
    return value


def parse(name: str, text: str, default: Any) -> Any:
    """The value that ``text`` spells, which must be of the default's kind.

    >>> parse("scales", "15,20", [25.0]), parse("replications", "10,000", 500), parse("rivals", "mle,mine.py:fit", [])
    ([15.0, 20.0], 10000, ['mle', 'mine.py:fit'])
    """
    if isinstance(default, str):
        return text
    if type(default) is int and _THOUSANDS.fullmatch(text.strip()):
        return int(text.replace(",", ""))
    value = [] if isinstance(default, list) and not text.strip() else _spelled(text)
    if isinstance(default, list) and default and all(isinstance(item, str) for item in default):
        is_quoted = isinstance(value, list) and all(isinstance(item, str) for item in value)
        value = value if is_quoted else _items(text)
    elif _ZEROS_AFTER_A_COMMA.search(text) and re.fullmatch(r"[\d\s,.eE+\-_()\[\]]+", text):
        raise DataError(
            f"parameter {name}: in {text!r} a comma would start another number. "
            "Write numbers as 10000 and 0.05, and a list as 10,20"
        )
    try:
        return _like(value, default)
    except (TypeError, OverflowError):
        raise DataError(f"parameter {name} needs a value like its default, {default!r}; got {text!r}") from None


def _is_open(value: str) -> bool:
    """Whether ``value`` starts with a quote or a bracket that it does not close."""
    if value.startswith(("'", '"')):
        return value.count(value[0]) == 1
    return value.startswith(("[", "{", "(")) and sum(map(value.count, "[{(")) > sum(map(value.count, "]})"))


def split_pairs(text: str) -> list[tuple[str, str]]:
    """The names and values in make's ``PARAMS``.

    A value runs to the next ``name=`` after a space, unless that is inside quotes, brackets or a file's name.

    >>> split_pairs("file=bob's lot.csv sizes=[10, 40] label='a b=c'")
    [('file', "bob's lot.csv"), ('sizes', '[10, 40]'), ('label', 'a b=c')]
    """
    pairs = []
    rest = text.strip()
    while rest:
        name, equals, rest = rest.partition("=")
        if not equals or not name.strip().isidentifier():
            raise DataError(f"parameters are written as name=value, with spaces between them; got {text!r}")
        ends = [*(match.start() for match in _NEXT_PAIR.finditer(rest)), len(rest)]
        of_a_file = [end for end in ends if os.path.isfile(os.path.expanduser(rest[:end]))]
        closed = [end for end in ends if not _is_open(rest[:end])]
        end = (of_a_file or closed or ends)[0]
        value, rest = rest[:end].strip(), rest[end:].strip()
        is_quoted = re.fullmatch(r"'[^']*'|\"[^\"]*\"", value)
        pairs.append((name.strip(), value[1:-1] if is_quoted else value))
    return pairs


def named_paths(value: Any, notebook: Path) -> dict[str, Path]:
    """The files and folders that a value names, in a list, a dictionary or ``FILE.py:function``, by their text."""
    if isinstance(value, list | dict):
        items = value.values() if isinstance(value, dict) else value
        return {text: path for item in items for text, path in named_paths(item, notebook).items()}
    if isinstance(value, str):
        for text in filter(None, (value, value.rpartition(":")[0])):
            for folder in (Path.cwd(), notebook.parent):
                path = folder / os.path.expanduser(text)
                if os.path.exists(path):  # which, unlike Path.exists, takes text that is too long to be a name
                    return {text: path.resolve()}
    return {}
