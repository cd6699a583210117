"""A notebook's formulas as Typst's.

pandoc reads the TeX and writes MathML. Its own Typst writer is missing from the releases that many systems have, and
names symbols differently from one release to the next.
"""

import itertools
import re
import shutil
import subprocess
import unicodedata

from bs4 import BeautifulSoup, Tag

from docs.book.pdf.code import string

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*\}"  # braces, nested up to four deep
_DEFINITION = re.compile(rf"\\(?:re)?newcommand\*? *(?:\\\w+|{_GROUP}) *(?:\[[^\]]*\] *)*{_GROUP}")
_TAG = re.compile(r"\\tag\*? *\{([^{}]*)\}")
_LABEL = re.compile(r"\\label *\{([^{}]*)\}")
#: What Jupyter reads and pandoc does not, in words that it does.
_SYNONYMS = {
    r"\\def *(\\[a-zA-Z]+)((?:#\d)*)": lambda found: rf"\newcommand{{{found[1]}}}[{len(found[2]) // 2}]",
    r"\{ *\\(rm|bf|it|cal|sf|tt)\b": r"\\math\1{",
    rf"\{{((?:[^{{}}]|{_GROUP})*)\\over(?![a-zA-Z])": r"\\frac{\1}{",
    rf"\{{((?:[^{{}}]|{_GROUP})*)\\choose(?![a-zA-Z])": r"\\binom{\1}{",
    r"\\([bB]igg?)[lrm]\b": r"\\\1",
    rf"\\DeclareMathOperator(\*?) *\{{?(\\[a-zA-Z]+)\}}? *({_GROUP})": r"\\newcommand{\2}{\\operatorname\1\3}",
    rf"\\operatorname\* *({_GROUP})": r"\\mathop{\\mathrm\1}\\limits",
    r"\\(?:text)?color *\{[^{}]*\}": "",
}
_ACCENTS = {"‾": "\u0304", "→": "\u20d7", "^": "\u0302", "~": "\u0303"}
_LINES = {"¯": "overline", "\u0305": "overline", "_": "underline", "\u0332": "underline"}
_BRACES = {"⏞": "overbrace", "⏟": "underbrace"}
_PLACES = {"msub": "b", "msup": "t", "msubsup": "bt", "munder": "b", "mover": "t", "munderover": "bt"}
_ENCLOSURES = {"msqrt": "sqrt", "mphantom": "phantom", "box": "boxed", "updiagonalstrike": "cancel"}
_TALL = ["mfrac", "mtable", "munder", "munderover"]
_NOTHING = '""'


def find_pandoc() -> str:
    """The program, or an error that says how to get it."""
    if program := shutil.which("pandoc"):
        return program
    raise FileNotFoundError(
        "the program pandoc, which reads the formulas, is not on the PATH. Install it with one of: "
        "apt install pandoc; brew install pandoc; conda install -c conda-forge pandoc"
    )


def _symbols(text: str) -> str:
    return " ".join(rf"\u{{{ord(sign):x}}}" for sign in text) or _NOTHING


def _token(node: Tag) -> str:
    text = node.get_text()
    if node.name == "mtext":
        return f"#text({string(text)});"
    if re.match("[a-zA-Z]", text) and (len(text) > 1 or node.name == "mo"):
        return f"op({string(text)})"
    if node.name == "mn" and re.fullmatch(r"\d+(\.\d+)?", text):
        return text
    if size := re.match(r"([\d.]+)(%?)", node.get("minsize", "")):
        return f"stretch({_symbols(text)}, size: #{float(size[1]) / (100 if size[2] else 1)}em)"
    if node.get("stretchy") == "true" and node.get("form") == "infix":
        return f"mid({_symbols(text)})"
    if text in ("|", "‖", "∥") and node.get("form"):
        return f'class("normal", {_symbols(text)})'
    return _symbols(text.replace("*", "∗")) if text != "\u2061" else ""  # that one only says that a function is applied


def _scripts(node: Tag, children: list[Tag]) -> str:
    base, *scripts = (_translated(child) or _NOTHING for child in children)
    sign = children[1].get_text()
    if children[1].get("accent") == "true":
        if name := (_LINES | _BRACES).get(sign):
            return f"{name}({base})"
        if node.name == "mover" and (sign in _ACCENTS or unicodedata.combining(sign[0])):
            return f"accent({base}, {string(_ACCENTS.get(sign, sign))})"
    placed = ", ".join(f"{place}: {script}" for place, script in zip(_PLACES[node.name], scripts, strict=True))
    return f"attach({'scripts' if node.name.startswith('msu') else 'limits'}({base}), {placed})"


def _matrix(node: Tag) -> str:
    rows = [row.find_all("mtd", recursive=False) for row in node.find_all("mtr", recursive=False)]
    sides = [cell.get("columnalign", "center") for cell in max(rows, key=len, default=[])]
    if sides[:2] == ["right", "left"] or node.parent.name == "semantics":  # lines of equations
        lines = [" & ".join(_translated(cell) for cell in row) for row in rows]
        return r" \ ".join(lines) if node.parent.name == "semantics" else f"lines({'; '.join(lines)})"
    cells = "; ".join(", ".join(_translated(cell) or _NOTHING for cell in row) for row in rows)
    return f"mat(delim: #none, align: #{sides[0] if len(set(sides)) == 1 else 'center'}, {cells})"


def _in_a_row(parts: list[str]) -> str:
    """Spaces keep the parts apart, but Typst would set one that stands beside text."""
    code = parts[0] if parts else ""
    for before, part in itertools.pairwise(parts):
        code += part if before.endswith(");") or part.startswith("#text") else f" {part}"
    return code


def _translated(node: Tag) -> str:
    children = node.find_all(recursive=False)
    if node.name in _PLACES:
        return _scripts(node, children)
    if node.name == "mtable":
        return _matrix(node)
    if node.name == "mspace":
        return f"#h({float(node.get('width', '0').removesuffix('em'))}em)"
    parts = [_translated(child) for child in children]
    code = _token(node) if node.name in ("mi", "mn", "mo", "mtext") else _in_a_row(parts)
    if node.name == "mfrac":
        above, below = (part or _NOTHING for part in parts)
        is_ruled = node.get("linethickness") != "0"
        return f"frac({above}, {below})" if is_ruled else f"vec(delim: #none, {above}, {below})"
    if node.name == "mroot":
        return f"root({parts[1] or _NOTHING}, {parts[0] or _NOTHING})"
    if not children and (code.startswith("op(") or (node.name == "mtext" and node.get("mathvariant") == "normal")):
        return code

    variant = node.get("mathvariant", "")
    wrappers = [_ENCLOSURES.get(node.get("notation", node.name))]
    # Older releases of pandoc call every bracket stretchy, so they grow only around what is tall.
    if node.find(_TALL) and node.find(stretchy="true", form=True, minsize=False, recursive=False):
        wrappers.append("lr")
    wrappers += ["upright" * (variant == "normal"), "bold" * ("bold" in variant), "italic" * (variant == "italic")]
    wrappers.append({"true": "display", "false": "inline"}.get(node.get("displaystyle")))
    for wrapper in filter(None, wrappers):
        code = f"{wrapper}({code or _NOTHING})"
    return code


def _for_pandoc(formulas: list[str]) -> list[str]:
    """Each formula with the notebook's definitions so far, and with its references looked up."""
    lines = [line for tex in formulas for line in ([tex] if len(_TAG.findall(tex)) == 1 else tex.split(r"\\"))]
    tags = {label: tag for line in lines for label in _LABEL.findall(line) for tag in _TAG.findall(line)}
    definitions, prepared = "", []
    for tex in formulas:
        for pattern, synonym in _SYNONYMS.items():
            tex = re.sub(pattern, synonym, tex)
        tex = re.sub(r"\\eqref\{(.*?)\}", r"\\text{(}\\ref{\1}\\text{)}", tex)
        tex = re.sub(r"\\ref\{(.*?)\}", lambda found: rf"\text{{{tags.get(found[1], '??')}}}", tex)
        definitions += "".join(_DEFINITION.findall(tex))
        tex = _LABEL.sub("", _DEFINITION.sub("", tex))
        tex = _TAG.sub(r"\\qquad\\text{(\1)}" if len(_TAG.findall(tex)) > 1 else "", tex)
        if r"\\" in re.sub(rf"\\begin.*\\end|{_GROUP}", "", tex):
            tex = rf"\begin{{gathered}}{tex}\end{{gathered}}"
        prepared.append(definitions + (tex.strip() or "{}"))
    return prepared


def translate(formulas: list[str]) -> list[str | None]:
    r"""Typst code for each formula of a document, given in ``\( \)`` or ``\[ \]``. None if pandoc cannot read it."""
    displayed = [formula.startswith(r"\[") for formula in formulas]
    scripts = [
        f'<p><script type="math/tex{"; mode=display" * is_displayed}">{tex.replace("</", "< /")}</script></p>'
        for tex, is_displayed in zip(_for_pandoc([formula[2:-2] for formula in formulas]), displayed, strict=True)
    ]
    command = [find_pandoc(), "--from=html", "--to=html", "--mathml", "--wrap=none", "--quiet"]
    written = subprocess.run(command, input="\n".join(scripts), capture_output=True, encoding="utf-8")
    if written.returncode:
        raise OSError(f"pandoc failed: {written.stderr.strip()}")
    paragraphs = BeautifulSoup(written.stdout, "html.parser").find_all("p")

    codes: list[str | None] = []
    for formula, is_displayed, paragraph in zip(formulas, displayed, paragraphs, strict=True):
        code = paragraph.semantics and f"${_translated(paragraph.semantics.find()).strip() or _NOTHING}$"
        tags = _TAG.findall(formula)
        tag = string(f"({tags[0]})") if len(tags) == 1 else "none"
        codes.append(f"displayed({code}, {tag})" if code and is_displayed else code)
    return codes
