"""The snippets in the README and the docs run, and the pages name only what exists."""

import ast
import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest

import matroid_kernel
from matroid_kernel.cli import main
from matroids.testing import MatroidConformance
from reductions import solve

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGES = ["matroids", "kernel", "reductions", "matroid_kernel"]
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))
    names = {}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL):
        if language == "python":
            exec(code, names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=LOOSELY).run(test, clear_globs=False).failed
            names = test.globs
        elif language == "console":
            for command, _, expected in (
                part.partition("\n") for part in re.split(r"^\$ ", code, flags=re.MULTILINE)[1:]
            ):
                capsys.readouterr()
                assert main(shlex.split(command)[1:]) == 0
                shown = capsys.readouterr().out
                assert doctest.OutputChecker().check_output(expected, shown, LOOSELY), shown
        elif language == "json":
            Path("snippet.json").write_text(code)
            assert solve(matroid_kernel.read("snippet.json")).size
        elif language == "csv":
            assert any(path.read_text().startswith(code) for path in Path().glob("*.csv"))
        else:  # installing and testing cannot run inside the tests, but their targets must exist
            assert language == "sh"
            for target in re.findall(r"^make (\w+)", code, re.MULTILINE):
                assert f"\n{target}:" in (ROOT / "Makefile").read_text()
    for suite in [
        value for value in names.values() if isinstance(value, type) and MatroidConformance in value.__bases__
    ]:
        for test in (name for name in dir(suite) if name.startswith("test_")):
            getattr(suite(), test)()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_how_to_shows_the_example_that_is_measured():
    page, source = (ROOT / "docs/plug-ins.md").read_text(), (ROOT / "examples/deadlines.py").read_text()
    classes = [
        ast.get_source_segment(source, node) for node in ast.parse(source).body if isinstance(node, ast.ClassDef)
    ]
    assert [code in page for code in classes] == [True] * 4


@pytest.mark.parametrize("module", [*PACKAGES, "matroids.testing", "reductions.generators"])
def test_the_reference_lists_every_public_name(module):
    listed = set(re.findall(r"`(\w+)", (ROOT / "docs/api.md").read_text()))
    assert set(importlib.import_module(module).__all__) <= listed


def test_the_papers_table_names_real_code_and_tests():
    tests = "".join(path.read_text() for path in [*(ROOT / "tests").rglob("*.py"), ROOT / "matroids/testing.py"])
    rows = re.findall(r"\| `([\w.]+)`[^|]*\| `(test_\w+)` \|", (ROOT / "docs/paper.md").read_text())
    assert len(rows) > 25
    for code, test in rows:
        assert pkgutil.resolve_name(code)
        assert f"def {test}(" in tests
