"""MkDocs hooks: they add the pages from the project's root, and a reference for every public name."""

import importlib
import inspect
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
PAGES = {"README.md": "index.md", "CHANGELOG.md": "CHANGELOG.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}
DOWNLOADS = ["CITATION.cff", "LICENSE", "examples/tour.ipynb"]
PACKAGES = ["matroids", "kernel", "reductions"]
MODULES = [*PACKAGES, "matroid_kernel", "reductions.generators", "matroids.testing", "reductions.testing"]


def reference(name):
    module = importlib.import_module(name)
    names = set(module.__all__)
    if name == "matroid_kernel":  # which hands on the names of the others
        names -= {public for package in PACKAGES for public in importlib.import_module(package).__all__}
    documented = [public for public in sorted(names, key=str.lower) if callable(getattr(module, public))]
    entries = (f"::: {name}.{public}" for public in documented)
    return "\n\n".join([f"# `{name}`", inspect.getdoc(module).partition("\n")[0], *entries])


def on_files(files, config):
    for source, target in PAGES.items():
        files.append(File.generated(config, target, content=(ROOT / source).read_text().replace("](docs/", "](")))
    for path in DOWNLOADS:
        files.append(File.generated(config, path, abs_src_path=str(ROOT / path)))
    for name in MODULES:
        files.append(File.generated(config, f"reference/{name}.md", content=reference(name)))
    return files


def on_page_markdown(markdown, **_):
    return markdown.replace("](../", "](")
