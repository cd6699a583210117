"""Typst code. Whatever a notebook says goes into it as a string, so nothing that it says is taken for a command."""

from collections.abc import Iterable


def string(text: str) -> str:
    r"""A string literal.

    >>> print(string('#set "x"'))
    "#set \u{22}x\u{22}"
    """
    return '"' + "".join(rf"\u{{{ord(sign):x}}}" if sign in '"\\' or sign < " " else sign for sign in text) + '"'


def array(items: Iterable[str]) -> str:
    """An array of pieces of code."""
    return "(" + "".join(f"{item}, " for item in items) + ")"


def joined(items: Iterable[str]) -> str:
    """The content of pieces of code, one after another."""
    return "[" + "".join(f"#({item});" for item in items if item) + "]"
