"""The snippets in the README and the docs run, and the pages name only what exists."""

import ast
import doctest
import importlib
import inspect
import json
import pkgutil
import re
import runpy
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

import matroid_kernel
from matroid_kernel.cli import main
from matroids.testing import MatroidConformance
from reductions import solve

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
PACKAGES = ["matroids", "kernel", "reductions", "matroid_kernel"]
MODULES = [*PACKAGES, "matroids.testing", "reductions.testing", "reductions.generators"]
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
    page = (ROOT / "docs/plug-ins.md").read_text()
    source = (ROOT / "examples/deadlines.py").read_text()
    definitions = [node for node in ast.parse(source).body if isinstance(node, ast.ClassDef | ast.FunctionDef)]
    not_shown = [node.name for node in definitions if ast.get_source_segment(source, node) not in page]
    assert not_shown == ["random_jobs", "random_jobs_in_python"]


def test_examples_import_the_library_in_one_way():
    files = [*PAGES, *(ROOT / "examples").glob("*.py"), *(ROOT / "examples").glob("*.ipynb")]
    statement = re.compile(rf'^(?:>>> | *")?((?:from|import) (?:{"|".join(PACKAGES)})\b[\w. ]*)', re.MULTILINE)
    imports = {found for path in files for found in statement.findall(path.read_text())}
    assert imports == {"import matroid_kernel as mk"}


@pytest.mark.parametrize("module", MODULES)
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


def public_functions(module):
    for value in (getattr(module, name) for name in module.__all__):
        members = (
            [getattr(value, name) for name in vars(value) if name[0] != "_"] if inspect.isclass(value) else [value]
        )
        yield from filter(inspect.isfunction, [] if getattr(value, "_is_protocol", False) else members)


@pytest.mark.parametrize("module", MODULES)
def test_every_public_function_documents_its_parameters_and_what_it_returns(module):
    for function in public_functions(importlib.import_module(module)):
        signature, text = inspect.signature(function), inspect.getdoc(function) or ""
        section = text.partition("Parameters\n----------\n")[2].partition("\n\n")[0]
        documented = re.findall(r"\w+", " ".join(re.findall(r"^\S.*", section, re.MULTILINE)))
        parameters = set(signature.parameters) - {"self"}
        assert set(documented) == parameters, function
        assert not parameters or signature.return_annotation == "None" or "Returns\n-------" in text, function


def test_the_table_of_options_is_that_of_the_code():
    script = runpy.run_path(ROOT / "docs/options_table.py")
    assert script["page"]() == script["PAGE"].read_text()


def run_notebook(name):
    matplotlib.use("agg")
    names = {}
    for cell in json.loads((ROOT / "examples" / name).read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    return names


def test_the_simulations_notebook_reproduces_the_known_results():
    names = run_notebook("simulation.ipynb")
    pyplot.close("all")
    harmonic_number = sum(1 / term for term in range(1, 101))
    assert 0.92 * harmonic_number < names["simulated"][-1] < harmonic_number
    mean_choice = names["mean_choice"]
    balanced, one_more = (mean_choice(workers, 40, "firms") / mean_choice(workers, 40) for workers in (40, 41))
    assert balanced > 2.4
    assert 1 < one_more < 1.2


def test_the_tour_runs(capsys):
    run_notebook("tour.ipynb")
    assert {"1/2", "2/3"} <= set(capsys.readouterr().out.splitlines())
    assert len(pyplot.get_fignums()) == 5
    pyplot.close("all")
