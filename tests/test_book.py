"""The book, built once from the committed results and a user's untidy notebook."""

import contextlib
import io
import json
import os
import re
import shutil
import subprocess
from html import unescape
from urllib.parse import unquote

import nbformat
import pypdf
import pytest
import untidy_notebook
from bs4 import BeautifulSoup

from docs.book import build
from docs.book.markdown import portable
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
            if target.startswith(("https://", "http://") if tag == "a" else "data:"):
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


def check_what_jupyter_renders_is_rendered(book):
    page = BeautifulSoup(read(book / "1. my pumps" / "paper.html"), "html.parser")
    article = page.article
    assert article.h1.get_text().startswith(r"R&D on pumps with \(\beta<1\): a trial")
    assert page.select_one(".sidebar-tree .current-page a").get_text() == "R&D on pumps with β<1"
    assert "R&amp;D on <em>pumps</em>" in read(book / "index.html")

    formulas = [formula.extract().get_text() for formula in article.select(".math")]
    for start in (r"\[\begin{align}", r"\[\begin{equation*}", r"\(a_1 * b_1 * c", r"\(\gamma^2", r"\(\displaystyle"):
        assert any(formula.strip().startswith(start) for formula in formulas), start
    words = article.get_text()
    for kept in ("It costs $5 or $10.", "% is no comment, {sub}this", "(nor a target)=", "kept $as$ typed"):
        assert kept in words
    assert f"Said {untidy_notebook.USERS_TEXT}" in words
    assert len(article.select('img[src^="data:image/png"]')) == 3
    assert article.s and article.select("input[checked]") and article.select('a[href="https://example.org/pumps"]')


def check_the_pdfs_that_exist_are_linked(book):
    assert re.findall(r'href="(pdf/[^"]*)"', read(book / "index.html")) == ["pdf/karmokar_exponential.pdf"]
    assert 'href="../pdf/karmokar_exponential.pdf"' in read(book / "karmokar_exponential" / "paper.html")
    assert "../pdf/" not in read(book / "lu_linear_hazard" / "paper.html")


def test_the_book(tmp_path):
    """One test, since building takes a while and the tests are spread over processes."""
    results, book = tmp_path / "results", (tmp_path / "book").resolve()
    shutil.copytree(ROOT / "results", results)
    untidy_notebook.write(results / "1. my pumps", tmp_path / "studies" / "pumps.ipynb")
    untidy_notebook.write(results / "no_title", tmp_path / "studies" / "bare.ipynb", [nbformat.v4.new_code_cell("1")])
    (book / "pdf").mkdir(parents=True)
    (book / "pdf" / "karmokar_exponential.pdf").touch()
    write_scoreboard(results)
    with contextlib.redirect_stderr(io.StringIO()) as complaints:
        assert build(results, book) == 0
    *flaws, _ = complaints.getvalue().splitlines()
    assert flaws == ["1. my pumps/paper: the link to nowhere.txt leads nowhere in the book"], "\n".join(flaws)
    assert "<h1>no_title" in read(book / "no_title" / "paper.html")

    check_it_needs_nothing_outside_itself_and_every_link_leads_somewhere(book)
    check_the_front_page_has_each_question_its_figure_and_its_verdicts(book)
    check_a_paper_has_folded_code_formulas_downloads_and_its_source(book)
    check_the_reference_has_the_public_names_only(book)
    check_what_jupyter_renders_is_rendered(book)
    check_the_pdfs_that_exist_are_linked(book)


@pytest.mark.parametrize(
    "text",
    [
        "`$a` and `b$`",
        "```\n\\begin{align}\n$5\n```",
        "Code:\n\n    $$ x $$",
        r"\$5 and \[1\]",
        "[a](b$c$d.html)",
        "![remote](https://example.org/a.png)",
    ],
)
def test_what_is_no_formula_is_left_alone(text):
    assert portable(text) == text


MEASURE = """<script>addEventListener("load", () => MathJax.startup.promise.then(() => {
  const tables = [...document.querySelectorAll(".table-wrapper")].map(table => [table, table.getBoundingClientRect()]);
  document.body.dataset.measured = JSON.stringify({
    overhang: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    outside: tables.filter(([, box]) => box.left < 0 || box.right > innerWidth).length,
    scrolling: tables.filter(([table]) => table.scrollWidth > table.clientWidth + 1).length,
    errors: document.querySelectorAll("[data-mjx-error]").length,
  });
}))</script>"""


@pytest.fixture
def chromium(tmp_path):
    """Runs the browser with some arguments, and gives what it prints."""
    command = [shutil.which("chromium") or pytest.skip("needs Chromium"), f"--user-data-dir={tmp_path / 'profile'}"]
    command += ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    command += ["--disable-background-networking", "--disable-component-update", "--virtual-time-budget=20000"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")

    def run(*arguments):
        return subprocess.run([*command, *arguments], capture_output=True, encoding="utf-8").stdout

    return run if run("--dump-dom", "about:blank") else pytest.skip("Chromium does not start here")


def test_a_wide_table_is_whole_in_a_browser_and_on_paper(chromium, tmp_path):
    numbers = [str(number) for number in range(700_001, 700_023)]
    table = "\n".join("|".join(["", *row, ""]) for row in (["a"] * 22, ["--:"] * 22, numbers))
    cells = [nbformat.v4.new_markdown_cell(text) for text in ("# Wide", untidy_notebook.FORMULAS, table)]
    untidy_notebook.write(tmp_path / "results" / "wide", tmp_path / "wide.ipynb", cells)
    assert build(tmp_path / "results", tmp_path / "book") == 0
    page = tmp_path / "book" / "wide" / "paper.html"
    page.write_text(read(page).replace("</body>", f"{MEASURE}</body>"), "utf-8")

    for width, scrolling in {500: 1, 1300: 0, 1920: 0}.items():
        shown = BeautifulSoup(chromium(f"--window-size={width},900", "--dump-dom", page.as_uri()), "html.parser")
        measured = json.loads(shown.body["data-measured"])
        assert measured == {"overhang": 0, "outside": 0, "scrolling": scrolling, "errors": 0}, width

    chromium(f"--print-to-pdf={tmp_path / 'printed.pdf'}", page.as_uri())
    printed = "".join(sheet.extract_text() for sheet in pypdf.PdfReader(tmp_path / "printed.pdf").pages)
    assert [number for number in numbers if number not in printed] == [] and "Skip to content" not in printed
