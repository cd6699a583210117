"""Markdown as Jupyter reads it, rewritten so that the parsers of the book and of the PDFs read it the same way."""

import base64
import html
import html.entities
import re
from collections.abc import Callable
from urllib.parse import unquote

from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.footnote import footnote_plugin
from mdit_py_plugins.gfm_autolink import gfm_autolink_plugin

# Jupyter finds the formulas before it reads the Markdown, so nothing inside one starts a list or ends a table's cell.
_PIECE = re.compile(
    r"""
    (?P<ticks>`+) (?:(?!\n\n).)+? (?P=ticks)
    | \$\$ (?P<display>.+?) \$\$
    | \\\\\[ (?P<bracketed>.+?) \\\\\]
    | (?P<environment> \\begin\{(?P<name>[a-zA-Z]+\*?)\} .+? \\end\{(?P=name)\} )
    | \\\\\( (?P<parenthesised>.+?) \\\\\)
    | (?P<price>\$) (?=\d[^$]*\s\$)
    | \$ (?P<inline>(?:\\.|(?!\n\n)[^$\\])+) \$ (?!\d)
    | (?P<reference> \\(?:eq)?ref\{[^{}]+\} )
    | (?P<dollar>\$)
    | !\[ (?P<alt>[^\]]*) \] \( \s* (?P<image><[^>]+>|attachment:[^"\n]+?\.\w+|[^()\s]+) (?:\s+"[^"]*")? \s* \)
    | (?P<tag><img\s[^>]*?\bsrc=) (?P<source>"[^"]*"|'[^']*'|[^\s>]+)
    | \]\( [^()\s]* \)
    | \\.
    """,
    re.VERBOSE | re.DOTALL,
)
_DISPLAYED = ("display", "bracketed", "environment")
_INLINE = ("parenthesised", "inline", "reference")

#: An image's media type and content, from the address that a notebook gives it; None if there is no such image.
ImageFinder = Callable[[str], tuple[str, bytes] | None]


def _kinds_of_line(text: str) -> dict[int, str]:
    """The lines, by number, that are code, HTML or a table."""
    kinds = {"fence": "code", "code_block": "code", "html_block": "html", "table_open": "table"}
    blocks = [token for token in MarkdownIt().enable("table").parse(text) if token.type in kinds]
    return {line: kinds[block.type] for block in blocks for line in range(*block.map)}


def _formula(tex: str, is_displayed: bool, within: str | None) -> str:
    tex = re.sub(r"(\\.)|%.*\n", r"\1", tex)  # a comment ends with its line
    tex = " ".join(tex.split())
    tex += "{}" if tex.endswith("\\") else ""
    if within == "html":
        written = html.escape(rf"\[{tex}\]" if is_displayed else rf"\({tex}\)")
        return f'<span class="math">{written}</span>'
    if within == "table":
        tex = tex.replace(r"\|", r"\Vert{}").replace("|", r"\vert{}")
    return tex and (f"$${tex}$$" if is_displayed else f"${tex}$")


def _embedded(address: str, find: ImageFinder) -> str | None:
    image = find(unquote(address.strip("<>\"'")))
    return image and f'"data:{image[0]};base64,{base64.b64encode(image[1]).decode()}"'


def _rewritten(piece: re.Match[str], within: str | None, find: ImageFinder) -> str:
    if piece.lastgroup in _DISPLAYED + _INLINE:
        tex = piece[piece.lastgroup]
        if piece.string[: piece.start()].rpartition("\n")[2].startswith(">"):  # within a quotation
            tex = re.sub(r"\n[> ]+", "\n", tex)
        return _formula(tex, piece.lastgroup in _DISPLAYED, within)
    if piece["dollar"] or piece["price"]:
        return "&#36;"
    if piece["image"] and (address := _embedded(piece["image"], find)):
        return f'<span><img src={address} alt="{html.escape(piece["alt"])}"></span>'  # the span keeps it in its line
    if piece["source"] and (address := _embedded(piece["source"], find)):
        return piece["tag"] + address
    return piece[0]


def portable(text: str, find: ImageFinder = lambda address: None) -> str:
    r"""The text with each formula on one line between dollar signs, and with its images inside it.

    >>> portable("It costs $5.\n\\begin{align}\na\n- b\n\\end{align}")
    'It costs &#36;5.\n$$\\begin{align} a - b \\end{align}$$'
    """
    kinds = _kinds_of_line(text)
    parts, position = [], 0
    while piece := _PIECE.search(text, position):
        within = kinds.get(text.count("\n", 0, piece.start()))
        end = piece.start() + 1 if within == "code" else piece.end()
        parts.append(text[position : piece.start()])
        parts.append(piece[0][0] if within == "code" else _rewritten(piece, within, find))
        position = end
    return "".join(parts) + text[position:]


def to_html(text: str) -> str:
    r"""Portable Markdown as HTML. A formula is a ``span`` of the class ``math``, in ``\( \)`` or ``\[ \]``."""
    parser = MarkdownIt().enable(["table", "strikethrough"]).use(gfm_autolink_plugin)
    parser.use(footnote_plugin, inline=False).use(dollarmath_plugin, allow_labels=False, double_inline=True)
    parser.disable("math_block")  # it would take a line with two formulas for one
    parser.add_render_rule("math_inline", lambda _, tokens, at, *__: _formula(tokens[at].content, False, "html"))
    parser.add_render_rule("math_inline_double", lambda _, tokens, at, *__: _formula(tokens[at].content, True, "html"))
    return parser.render(text)


def _symbol(command: re.Match[str]) -> str:
    """The letter that a TeX command stands for, where HTML has the same name for it."""
    return html.entities.html5.get(f"{command[1]};", "")


def plain(text: str) -> str:
    r"""The words of portable Markdown, for where there can be no markup.

    >>> plain(r"R&D on *fans* &amp; $\beta$")
    'R&D on fans & β'
    """
    page = BeautifulSoup(to_html(f"# {text}"), "html.parser")
    for formula in page.select("span.math"):
        formula.string = re.sub(r"\\([a-zA-Z]+)|[{}]", _symbol, formula.get_text()[2:-2])
    return page.get_text().strip()
