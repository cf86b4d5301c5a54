"""Builds the manual as a site in `site/`, and fails on any warning. `make docs` runs it.

Zensical reads one folder of pages. So this script first collects there the pages of `docs/`, those of the project's
root, and a reference page for each public module. Afterwards it turns the formulas into MathML, which browsers show
without a script.
"""

import html
import importlib
import inspect
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from latex2mathml.converter import convert

ROOT = Path(__file__).resolve().parents[1]
CONFIG = ROOT / "zensical.toml"
ROOT_PAGES = {"README.md": "index.md", "CHANGELOG.md": "CHANGELOG.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}
DOWNLOADS = ["CITATION.cff", "LICENSE", "examples/tour.ipynb", "examples/simulation.ipynb"]
PACKAGES = ["matroids", "kernel", "reductions"]
MODULES = [*PACKAGES, "matroid_kernel", "reductions.generators", "matroids.testing", "reductions.testing"]

LOCAL_LINK = re.compile(r"\]\((?!https?:)([^)#]+)")
# What pymdownx.arithmatex leaves in a page: \(...\) in a span, or \[...\] in a div.
FORMULA = re.compile(r'<(?P<tag>span|div) class="arithmatex">\\[(\[](?P<latex>.*?)\\[)\]]</(?P=tag)>', re.DOTALL)


def reference_page(module_name):
    module = importlib.import_module(module_name)
    names = set(module.__all__)
    if module_name == "matroid_kernel":  # it also offers the other packages' names, which have their own pages
        for package in PACKAGES:
            names -= set(importlib.import_module(package).__all__)
    documented = [name for name in sorted(names, key=str.lower) if callable(getattr(module, name))]
    summary = inspect.getdoc(module).partition("\n")[0]
    entries = [f"::: {module_name}.{name}" for name in documented]
    return "\n\n".join([f"# `{module_name}`", summary, *entries]) + "\n"


def collect_pages(folder):
    """The root's pages and those of `docs/` end up side by side, so the links between them lose their folder."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "docs", folder, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    for page in folder.glob("*.md"):
        page.write_text(page.read_text("utf-8").replace("](../", "]("), "utf-8")
    for source, target in ROOT_PAGES.items():
        text = (ROOT / source).read_text("utf-8")
        (folder / target).write_text(text.replace("](docs/", "]("), "utf-8")
    for path in DOWNLOADS:
        (folder / path).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / path, folder / path)
    (folder / "reference").mkdir()
    for name in MODULES:
        (folder / "reference" / f"{name}.md").write_text(reference_page(name), "utf-8")


def pages_in(navigation):
    for entry in navigation:
        if isinstance(entry, str):
            yield entry
        elif isinstance(entry, dict):
            yield from pages_in(entry.values())
        else:
            yield from pages_in(entry)


def check_navigation(folder, navigation):
    """Zensical accepts a page that the navigation leaves out, and an entry without a page."""
    pages = {page.relative_to(folder).as_posix() for page in folder.rglob("*.md")}
    if unmatched := pages ^ set(pages_in(navigation)):
        sys.exit(f"The pages and the nav of {CONFIG.name} differ in: {', '.join(sorted(unmatched))}")


def check_downloads(folder):
    """Zensical checks the links to pages and pictures, but not those to other files."""
    for page in folder.rglob("*.md"):
        for target in LOCAL_LINK.findall(page.read_text("utf-8")):
            if not (page.parent / target).exists():
                sys.exit(f"{page.name} links to {target}, which is not in the site")


def run_zensical():
    command = [sys.executable, "-m", "zensical", "build", "--clean", "--strict", "--config-file", CONFIG]
    run = subprocess.run(command, cwd=ROOT, stderr=subprocess.PIPE, text=True, check=False)
    sys.stderr.write(run.stderr)
    if run.returncode:
        sys.exit(run.returncode)
    # A warning about a docstring is only printed, even with --strict.
    if run.stderr.replace("No issues found", "").strip():
        sys.exit("The build printed warnings.")


def as_mathml(formula):
    latex = html.unescape(formula["latex"])
    tag = formula["tag"]
    mathml = convert(latex, display="block" if tag == "div" else "inline")
    if "\\" in mathml:  # the converter passes on a command that it does not know
        sys.exit(f"This formula has an unknown command: {latex}")
    return f'<{tag} class="arithmatex">{mathml}</{tag}>'


def render_formulas(site):
    for page in site.rglob("*.html"):
        page.write_text(FORMULA.sub(as_mathml, page.read_text("utf-8")), "utf-8")


def main():
    settings = tomllib.loads(CONFIG.read_text("utf-8"))["project"]
    folder = ROOT / settings["docs_dir"]
    collect_pages(folder)
    check_navigation(folder, settings["nav"])
    check_downloads(folder)
    run_zensical()
    render_formulas(ROOT / settings["site_dir"])


if __name__ == "__main__":
    main()
