"""A record of a researcher's functions and of all that they reach, by which a checkpoint knows of an edit.

It is the same in every process: it holds no addresses, file names, line numbers, comments or docstrings. It follows
defaults, closures, global names, helper functions, classes and modules, but not into Python's own library, NumPy,
SciPy, pandas or this package. It cannot see what a function reads from a file or from the environment.
"""

import copyreg
import dataclasses
import dis
import hashlib
import importlib
import random
import re
import sys
import uuid
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = {*sys.stdlib_module_names, "lifelib", "numpy", "scipy", "pandas"}
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, type(...), np.generic)
_MOST_PARTS = 20_000
# What these instructions look like depends on the layout of the source, and on which cell imported a module.
_LAYOUT = {"NOP", "PUSH_NULL", "EXTENDED_ARG", "NOT_TAKEN"}

Parts = Iterator[tuple[str, Any]]


@dataclasses.dataclass(frozen=True)
class Fingerprint:
    """Digests, each under a path such as ``estimator mine > helper > CUTOFF``."""

    python: str  #: the version that compiled the code
    code: dict[str, str]  #: what each function does
    values: dict[str, str]  #: everything else

    def edited_code(self, now: "Fingerprint") -> list[str]:
        """The functions that do something else now. Code compiled by another Python cannot be compared."""
        if self.python != now.python:
            return []
        return [path for path, digest in self.code.items() if now.code.get(path, digest) != digest]

    def changed_values(self, now: "Fingerprint") -> list[str]:
        """The values that differ now, or are gone."""
        return [path for path, digest in self.values.items() if now.values.get(path) != digest]

    def without_working_state(self, later: "Fingerprint") -> "Fingerprint":
        """This fingerprint without the values that running the functions changes, such as counters and caches."""
        changed = set(self.changed_values(later))
        steady = {path: digest for path, digest in self.values.items() if path not in changed}
        return dataclasses.replace(self, values=steady)


def fingerprint_of(roots: Mapping[str, Any]) -> Fingerprint:
    """The fingerprint of the named things, and of all that can be reached from them."""
    found = Fingerprint(sys.implementation.cache_tag, {}, {})
    queue = deque(roots.items())
    visited: dict[int, tuple[str, Any]] = {}  # holding each thing keeps its id from being used again
    while queue:
        path, thing = queue.popleft()
        if len(found.values) >= _MOST_PARTS:
            found.values["more than can be followed"] = uuid.uuid4().hex  # equal to nothing, so always checked
            break
        if (text := _plain_text(thing)) is not None:
            found.values[path] = _digest(text)
        elif id(thing) in visited:
            found.values[path] = _digest(visited[id(thing)][0])
        else:
            visited[id(thing)] = path, thing
            if isinstance(thing, FunctionType) and not _in_library(thing):
                found.code[path] = _digest(_instructions(thing.__code__))
            parts = dict(_parts(thing))
            found.values[path] = _digest(repr([type(thing).__name__, *parts]))
            queue.extend((f"{path} > {name}", part) for name, part in parts.items())
    return found


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


def _in_library(thing: Any) -> bool:
    """Whether a module, class or function is a library's. A function's globals decide: names can be borrowed."""
    if isinstance(thing, FunctionType):
        module = thing.__globals__.get("__name__")
    else:
        module = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None)
    return str(module).partition(".")[0] in _LIBRARIES


def _plain_text(thing: Any) -> str | None:
    """The whole of a thing as text, if it holds no code of the researcher's."""
    if isinstance(thing, _PLAIN):
        return repr(thing)
    if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        return f"{thing.dtype} {thing.shape} {hashlib.sha256(thing.tobytes()).hexdigest()}"
    if isinstance(thing, ModuleType) or (isinstance(thing, type) and _in_library(thing)):
        return thing.__name__
    if thing is np.random.mtrand._rand or thing is random.random.__self__:  # type: ignore[attr-defined]
        return "the global generator"  # unseeded, and held by every SciPy distribution
    if type(thing) in (tuple, list, set, frozenset) and all(isinstance(item, _PLAIN) for item in thing):
        return repr(sorted(map(repr, thing)) if isinstance(thing, set | frozenset) else thing)
    return None


def _parts(thing: Any) -> Parts:
    """What a thing is made of, by name."""
    if isinstance(thing, FunctionType):
        yield from _function_parts(thing)
    elif isinstance(thing, type):
        yield "bases", thing.__bases__
        for name, member in vars(thing).items():
            if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_")):
                yield name, member
    elif isinstance(thing, Mapping):
        for place, (key, value) in enumerate(thing.items()):
            yield (key, value) if isinstance(key, str) else (f"item {place}", (key, value))
    elif isinstance(thing, list | tuple):
        yield from ((f"item {place}", item) for place, item in enumerate(thing))
    elif isinstance(thing, property):
        yield "getter", thing.fget
    elif hasattr(type(thing), "cache_info") or isinstance(thing, staticmethod | classmethod):
        yield "function", thing.__wrapped__
    else:
        yield from _object_parts(thing)


def _object_parts(thing: Any) -> Parts:
    """An object's class and state, much as pickling sees them."""
    yield "class", type(thing)
    reducer = copyreg.dispatch_table.get(type(thing))
    try:
        recipe: Any = reducer(thing) if reducer else thing.__reduce_ex__(4)
    except Exception:  # a lock, an open file: pickling may fail in any way
        recipe = (None, (), getattr(thing, "__dict__", None))
    if isinstance(recipe, str):  # the name of a compiled function
        yield "name", recipe
        return
    arguments, state, items = [*recipe, None, None][1:4]
    yield "arguments", arguments
    yield "items", None if items is None else list(items)
    if not isinstance(state, dict):
        yield "state", state
    elif dataclasses.is_dataclass(thing) and _in_library(type(thing)):  # leave out what it has cached
        yield from ((field.name, getattr(thing, field.name)) for field in dataclasses.fields(thing) if field.init)
    else:
        yield from ((str(name), value) for name, value in state.items())


def _function_parts(function: FunctionType) -> Parts:
    """What a function reaches. Of a library's function: its name, and any of the researcher's that it encloses."""
    code = function.__code__
    reached = {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not yet assigned
            reached[name] = cell.cell_contents
    if _in_library(function):
        yield "its name", re.sub(r"\.<locals>.*", "", code.co_qualname)
        yield from reached.items()
        return
    yield "its defaults", (function.__defaults__, function.__kwdefaults__)
    yield "its attributes", vars(function)
    yield "its bytecode", [body.co_code + body.co_exceptiontable for body in _bodies(code)]  # for the jumps
    instructions = [step for body in _bodies(code) for step in dis.get_instructions(body)]
    for step in instructions:
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
            reached[step.argval] = function.__globals__[step.argval]
        elif step.opname == "IMPORT_NAME" and step.argval.partition(".")[0] not in _LIBRARIES:
            with suppress(ImportError, ValueError):
                reached[step.argval] = importlib.import_module(step.argval)
    names = dict.fromkeys(name for body in _bodies(code) for name in body.co_names)
    yield from _with_members(reached, list(names), set())


def _with_members(reached: Mapping[str, Any], names: list[str], opened: set[str]) -> Parts:
    """The things reached, and of the researcher's own modules among them, the members that have these names."""
    for name, thing in reached.items():
        yield name, thing
        if isinstance(thing, ModuleType) and not _in_library(thing) and thing.__name__ not in opened:
            members = {f"{name}.{member}": vars(thing)[member] for member in names if member in vars(thing)}
            yield from _with_members(members, names, opened | {thing.__name__})


def _bodies(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _bodies(constant)


def _instructions(code: CodeType) -> str:
    """What the code does, step by step, without the targets of its jumps."""
    steps = []
    for body in _bodies(code):
        for step in dis.get_instructions(body):
            if step.opname not in _LAYOUT:
                skipped = step.opcode in dis.hasjrel or isinstance(step.argval, CodeType)
                argument = None if skipped else _plain_text(step.argval) or repr(step.argval)
                steps.append((step.opname.replace("LOAD_METHOD", "LOAD_ATTR"), argument))
    return repr(steps)
