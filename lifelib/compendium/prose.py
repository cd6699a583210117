"""Markdown from a code cell."""

import re
import textwrap
from typing import Any

from IPython.display import display


def unwrapped(text: str) -> str:
    """Markdown from an indented string. A paragraph becomes one line, so that no computed number starts a list."""
    blocks = []
    for block in textwrap.dedent(text).strip().split("\n\n"):
        is_paragraph = not re.search(r"^([|#]|[-*] |```)|\A\d+\. ", block, re.MULTILINE)
        if is_paragraph:
            block = " ".join(block.split())
        blocks.append(f"\\{block}" if block.startswith("%") else block)  # the site would take it for a comment
    return "\n\n".join(blocks)


def say(text: str) -> None:
    """Show Markdown. Numbers in prose go through here, so that they are always those just computed.

    Args:
        text: It may be indented and wrapped. Pass a user's own text through :func:`escape` first.

    Example:
        >>> say(f"The ratio is {7 / 2}.")
        {'text/markdown': 'The ratio is 3.5.'}
    """
    display({"text/markdown": unwrapped(text)}, raw=True)


class Revisable:
    """Markdown that a later cell can rewrite in its place. nbval must be told to ignore the output of its cell."""

    def __init__(self, text: str) -> None:
        self._handle: Any = display({"text/markdown": unwrapped(text)}, raw=True, display_id=True)

    def revise(self, text: str) -> None:
        """Replace the text."""
        if self._handle is not None:  # there is none outside a notebook
            self._handle.update({"text/markdown": unwrapped(text)}, raw=True)
