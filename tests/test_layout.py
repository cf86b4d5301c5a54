"""The tree keeps its shape, and the front door has every name."""

import importlib.metadata
import subprocess
import sys
import typing
from pathlib import Path
from typing import get_args

import kernel
import matroid_kernel
import matroids
import reductions
from reductions.data.terms import MODELS, ModelName
from reductions.solver import AlgorithmName

ROOT = Path(__file__).resolve().parents[1]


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
