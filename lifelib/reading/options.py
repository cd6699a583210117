"""What the caller asked for, and how to tell that caller what else to ask."""

import json
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Selector = str | int  #: a column's name, or its position from 1
CALLERS = ("python", "command", "notebook")
_REPEATABLE = ("ignore", "survived", "skip")


def _flag(name: str, value: Any) -> str:
    joint = "=" if str(value).startswith("-") else " "
    return f"--{name}{joint}{shlex.quote(str(value))}"


@dataclass(frozen=True)
class Options:
    """The arguments of :func:`read_lifetimes`."""

    columns: Mapping[str, Selector] = field(default_factory=dict)  #: by role
    ignore: tuple[Selector, ...] = ()
    failed: str | None = None
    survived: tuple[str, ...] = ()
    skip: tuple[int, ...] = ()
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    caller: str = "python"

    @property
    def has_codes(self) -> bool:
        """Whether the caller said what the status codes mean."""
        return self.failed is not None or bool(self.survived)

    def advice(self, **more: Any) -> str:
        """Options to add to those already given, spelled as this caller types them. All advice comes from here."""
        lists = {name: value if isinstance(value, list) else [value] for name, value in more.items()}
        if self.caller == "command":
            return "`" + " ".join(_flag(name, value) for name in lists for value in lists[name]) + "`"
        for name in _REPEATABLE:
            if name in more and getattr(self, name):  # a keyword cannot be repeated, as a flag can
                more[name] = [*getattr(self, name), *lists[name]]
        if self.caller == "notebook":
            return f"`reading={json.dumps(more, ensure_ascii=False)}`"
        keywords = ", ".join(f"{name}={value!r}" for name, value in more.items())
        return f"`read_lifetimes(..., {keywords})`"
