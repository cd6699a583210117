"""The manual, the site, the Makefile and the shape of the package."""

import ast
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import lifelib as ll
from lifelib.compendium.publishing import site
from lifelib.resources import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    for line in "".join(blocks(page, "console")).splitlines():
        assert cli(*shlex.split(line)[1:])[0] == 0, line


@pytest.mark.parametrize("page", [*PAGES, ROOT / "data" / "README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_method_table_is_the_codes():
    assert ll.method_table() in (ROOT / "docs" / "methods.md").read_text("utf-8")


def test_imports_run_one_way():
    rows = re.findall(r"^\| (\d) \| (.*?) \|", (ROOT / "docs" / "architecture.md").read_text("utf-8"), re.MULTILINE)
    layer = {name: int(number) for number, names in rows for name in re.findall(r"`(\w+)`", names)}
    for path in (ROOT / "lifelib").rglob("*.py"):
        own = path.relative_to(ROOT / "lifelib").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("lifelib") and not own.startswith("__"):
                used = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                assert all(layer[name] <= layer[own] for name in used), f"{path.name} imports {used}"


def test_importing_and_fitting_load_no_heavy_library():
    heavy = {"pandas", "matplotlib", "scipy.stats", "joblib"}
    code = f"import sys, lifelib; lifelib.fit([1, 2]); print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_passes_parameters_on():
    command = ["make", "-ns", "reproduce", "NOTEBOOK=toy", "PARAMS=sizes=[10,40] seed=7", "OUT=a b"]
    line = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip().splitlines()[-1]
    assert shlex.split(line)[3:] == ["reproduce", "toy", "-p", "sizes", "[10,40]", "-p", "seed", "7", "--out", "a b"]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # of Sphinx, about its own extensions
def test_the_site_builds_and_asks_for_nothing_outside_itself(tmp_path):
    assert site.build(ROOT / "results", tmp_path) == 0
    for page in tmp_path.rglob("*.html"):
        for target in re.findall(r'<(?:script|link|img)\b[^>]*?(?:src|href)="([^"?#]+)', page.read_text("utf-8")):
            assert (page.parent / target).is_file(), f"{page.name} loads {target}"
    paper = (tmp_path / "karmokar_exponential" / "paper.html").read_text("utf-8")
    assert all(part in paper for part in ("Show code", "tex-svg-full.js", "<table", "<img"))
    assert "quantile_spacing" in (tmp_path / "api.html").read_text("utf-8")
