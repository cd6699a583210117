"""The book, built once from the committed results and a user's untidy notebook."""

import contextlib
import io
import re
import shutil
from html import unescape
from urllib.parse import unquote

import nbformat
import pytest

from docs.book import build
from lifelib.compendium.findings import verdicts_counted
from lifelib.resources import ROOT
from lifelib.runner.scoreboard import entries, write_scoreboard

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # of Sphinx, about its own extensions


def read(page):
    return page.read_text("utf-8")


def check_it_needs_nothing_outside_itself_and_every_link_leads_somewhere(book):
    anchors = {page: set(re.findall(r' id="([^"]+)"', read(page))) for page in book.rglob("*.html")}
    broken = set()
    for page in anchors:
        for tag, target in set(re.findall(r'<(a|script|link|img)\b[^>]*?(?:src|href)="([^"]+)"', read(page))):
            if tag == "a" and target.startswith(("https://", "http://")):
                continue
            path, _, anchor = unquote(unescape(target)).partition("#")
            file = (page.parent / path.partition("?")[0]).resolve() if path else page
            if not file.is_file() or (anchor and anchor not in anchors.get(file, ())):
                broken.add(f"{page.relative_to(book)}: {target}")
    assert broken == {"1. my pumps/paper.html: nowhere.txt"}


def check_the_front_page_has_each_question_its_figure_and_its_verdicts(book):
    papers = [entry for entry in entries(ROOT / "results") if entry.claims is not None]
    front = read(book / "index.html")
    assert len(re.findall(r"<h2>[^\n]*\?<a", front)) == sum(entry.question.endswith("?") for entry in papers) > 0
    assert front.count('<img alt="A figure from') == len(papers)
    for entry in papers:
        for verdict, count in entry.claims["verdict"].value_counts().items():
            link = f'href="{entry.folder.name}/claims.html#{verdict}">{verdicts_counted(count, verdict)}<'
            assert re.search(rf'class="verdict {verdict}[^"]*" {link}', front)


def check_a_paper_has_folded_code_formulas_downloads_and_its_source(book):
    paper = read(book / "karmokar_exponential" / "paper.html")
    parts = ["Show code", "tex-svg-full.js", "table-wrapper", "<img", 'href="tables/paper_table1.tex"']
    parts += ['href="figures/efficiency.pdf"', 'href="../code/lifelib/papers/karmokar.html"']
    assert [part for part in parts if part not in paper] == []
    errata = read(book / "errata.html")
    assert all(part in errata for part in ('class="verdict refuted"', 'class="math', "paper.html#claim-"))


def check_the_reference_has_the_public_names_only(book):
    names = set(re.findall(r'class="sig sig-object py" id="([\w.]+)"', read(book / "api.html")))
    assert {"lifelib.quantile_spacing", "lifelib.Fit.interval", "lifelib.Study.run"} <= names
    assert not [name for name in names if "._" in name or name in ("lifelib.Family.kind", "lifelib.Estimator.run")]


def test_the_book(tmp_path):
    """One test, since building takes a while and the tests are spread over processes."""
    results, book = tmp_path / "results", (tmp_path / "book").resolve()
    shutil.copytree(ROOT / "results", results)
    cells = [nbformat.v4.new_code_cell("1"), nbformat.v4.new_markdown_cell("### Late\n[gone](nowhere.txt)")]
    (results / "1. my pumps").mkdir()
    metadata = {"language_info": {"name": "python"}, "lifelib": {"parameters": {}}}
    untidy = nbformat.v4.new_notebook(cells=cells, metadata=metadata)
    nbformat.write(untidy, results / "1. my pumps" / "paper.ipynb")
    write_scoreboard(results)
    with contextlib.redirect_stderr(io.StringIO()) as complaints:
        assert build(results, book) == 0
    *flaws, _ = complaints.getvalue().splitlines()
    assert flaws == ["1. my pumps/paper: the link to nowhere.txt leads nowhere in the book"], "\n".join(flaws)
    assert "<h1>1. my pumps" in read(book / "1. my pumps" / "paper.html")

    check_it_needs_nothing_outside_itself_and_every_link_leads_somewhere(book)
    check_the_front_page_has_each_question_its_figure_and_its_verdicts(book)
    check_a_paper_has_folded_code_formulas_downloads_and_its_source(book)
    check_the_reference_has_the_public_names_only(book)
