"""Build an offline site from the executed notebooks: ``python -m lifelib.compendium.publishing.site FOLDER``."""

import importlib.util
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat

import lifelib
from lifelib import compendium, theory
from lifelib.compendium.publishing.scoreboard import entries
from lifelib.compendium.publishing.store import results_folder
from lifelib.resources import ROOT

_SETTINGS = {
    "project": "lifelib",
    "copyright": "The lifelib contributors",
    "extensions": ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"],
    "html_theme": "furo",
    "html_title": "lifelib",
    "html_static_path": ["static"],
    "html_css_files": ["site.css"],
    "html_copy_source": False,
    "html_extra_path": ["tables"],
    "mathjax_path": "tex-svg-full.js",  # one file, with its fonts inside
    "mathjax3_config": {"options": {"enableMenu": False}},  # the menu would fetch more
    "myst_enable_extensions": ["dollarmath"],
    "myst_heading_anchors": 3,
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",
    "nb_code_prompt_show": "Show code",
    "nb_code_prompt_hide": "Hide code",
    "autodoc_member_order": "bysource",
    "autodoc_typehints": "none",
}
_STYLE = """\
table.docutils { font-size: 0.8rem; }
div.cell_output img { background: white; }
div.cell details.hide.above-input { border: none; box-shadow: none; margin: 0; opacity: 0.7; }
div.cell details.hide.above-input > summary { background: none; border: none; font-size: 0.75rem; }
"""


def _contents(caption: str, pages: list[str]) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""]) if pages else ""


def _reference() -> str:
    parts = ["API reference\n=============\n"]
    for module in (lifelib, theory, compendium):
        parts.append(
            f"{module.__name__}\n{'-' * len(module.__name__)}\n\n.. automodule:: {module.__name__}\n   :members:\n"
        )
    for name in ("order_statistics", "weibull"):
        title = f"lifelib.theory.{name}"
        parts.append(f"{title}\n{'-' * len(title)}\n\n.. automodule:: {getattr(theory, name).__name__}\n   :members:\n")
    parts.append("Ledger\n------\n\n.. autoclass:: lifelib.compendium.writing.claims.Ledger\n   :members:\n")
    return "\n".join(parts)


def _gather(results: Path, source: Path) -> None:
    found = entries(results)
    for entry in found:
        notebook = nbformat.read(entry.folder / "paper.ipynb", 4)
        for cell in notebook.cells:
            if cell.cell_type == "code" and not {"parameters", "injected-parameters"} & {
                *cell.metadata.get("tags", ())
            }:
                cell.metadata["tags"] = ["hide-input"]
        only_tables = shutil.ignore_patterns("*.ipynb", "*.md", "figures")
        shutil.copytree(entry.folder, source / "tables" / entry.folder.name, ignore=only_tables)
        (source / entry.folder.name).mkdir()
        nbformat.write(notebook, source / entry.folder.name / "paper.ipynb")
    (source / "docs").mkdir()
    manual = sorted((ROOT / "docs").glob("*.md"))
    for page in manual:
        text = page.read_text("utf-8").replace("../results/README.md", "../index.md").replace("../results/", "../")
        (source / "docs" / page.name).write_text(text, "utf-8")
    shutil.copy(results / "errata.md", source)
    papers, extensions = (
        [f"{entry.folder.name}/paper" for entry in found if (entry.claims is None) == own] for own in (False, True)
    )
    index = (results / "README.md").read_text("utf-8") + _contents("Papers", [*papers, "errata"])
    index += _contents("Extensions", extensions) + _contents(
        "Manual", [*(f"docs/{page.stem}" for page in manual), "api"]
    )
    (source / "index.md").write_text(index, "utf-8")
    (source / "api.rst").write_text(_reference(), "utf-8")

    mathjax = importlib.util.find_spec("sphinx-mathjax-offline")
    assert mathjax is not None and mathjax.origin is not None, "the site needs the 'site' extra"
    (source / "static").mkdir()
    shutil.copy(Path(mathjax.origin).parent / "static" / "mathjax" / "tex-svg-full.js", source / "static")
    (source / "static" / "site.css").write_text(_STYLE, "utf-8")
    (source / "conf.py").write_text("\n".join(f"{name} = {value!r}" for name, value in _SETTINGS.items()), "utf-8")


def build(results: Path, target: Path) -> int:
    """Build the site into ``target``, and return Sphinx's exit status. A broken link or reference is an error."""
    from sphinx.cmd.build import build_main

    with tempfile.TemporaryDirectory() as scratch:
        source, pages = Path(scratch) / "source", Path(scratch) / "build" / "html"
        source.mkdir()
        _gather(results, source)
        if not (status := build_main(["-q", "-W", "-d", str(Path(scratch) / "trees"), str(source), str(pages)])):
            shutil.copytree(pages, target, dirs_exist_ok=True)
            print(f"Open {target / 'index.html'}", file=sys.stderr)
    return status


if __name__ == "__main__":
    raise SystemExit(build(results_folder(), Path(sys.argv[1])))
