"""The tree keeps its shape, and the front door has every name."""

import ast
import importlib.metadata
import re
import subprocess
import sys
import typing
from collections import Counter
from pathlib import Path
from typing import get_args

import kernel
import matroid_kernel
import matroids
import reductions
from reductions.data.terms import MODELS, ModelName
from reductions.solver import AlgorithmName

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ["_mk_support", "matroids", "kernel", "reductions", "matroid_kernel", "benchmarks"]
SOURCES = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]


def lookalikes(names):
    singular = Counter(re.sub("ie$", "y", re.sub("(?<=[sx])es$|(?<!s)s$", "", name.strip("_"))) for name in names)
    return [name for name, count in singular.items() if count > 1]


def test_no_two_modules_or_classes_share_a_name_or_differ_by_a_plural():
    assert lookalikes(["table", "tables", "_Quotas", "Quota", "copies", "copy", "class"]) == ["table", "Quota", "copy"]
    modules = [
        path.parent.name if path.stem == "__init__" else path.stem for path in SOURCES if path.stem != "__main__"
    ]
    trees = [ast.parse(path.read_text()) for path in SOURCES]
    classes = [node.name for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    # `matroids.testing` and `reductions.testing` are public counterparts, and are named alike on purpose.
    assert (lookalikes(modules), lookalikes(classes)) == (["testing"], [])


def test_the_top_of_reductions_stays_thin():
    assert sum(len(path.read_text().splitlines()) for path in (ROOT / "reductions").glob("*.py")) < 1800


def test_one_import_gives_every_public_name():
    for package in (matroids, kernel, reductions):
        assert all(getattr(matroid_kernel, name) is getattr(package, name) for name in package.__all__)
        assert set(package.__all__) <= set(dir(matroid_kernel))
    assert len(set(matroid_kernel.__all__)) == len(matroid_kernel.__all__)
    assert matroid_kernel.testing.MatroidConformance
    assert not hasattr(matroid_kernel, "slove")
    assert matroid_kernel.__version__ == importlib.metadata.version("matroid-kernel")


def test_that_import_is_lazy_and_reductions_brings_its_generators():
    code = "import sys, matroid_kernel; assert 'numpy' not in sys.modules; import reductions as r; r.generators"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


def test_the_types_of_options_list_what_is_accepted():
    assert get_args(AlgorithmName) == reductions.ALGORITHMS
    assert get_args(ModelName) == tuple(name for name in MODELS if name is not None)
    assert get_args(get_args(typing.get_type_hints(matroid_kernel.read)["format"])[0]) == matroid_kernel.FORMATS
