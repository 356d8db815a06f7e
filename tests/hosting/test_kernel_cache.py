"""Kernels of a small package of their own, each time in a new process."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

KERNELS = """
import numpy as np
from fsdash.compiled import fast_kernel, inlined, inner_kernel, kernel, lean_kernel
from toy.middle import SCALE

first = inlined(lambda x: SCALE * x[0])
second = inner_kernel(lambda x: first(x))
third = lean_kernel(lambda x: second(x))
fourth = fast_kernel(lambda x: third(x))

@kernel
def scaled(x):
    return fourth(x), x[0] / x[1]

print(*scaled(np.array([1.0, 0.0])), sum(scaled.stats.cache_hits.values()) if JIT else "python")
"""


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/__init__.py").touch()
    (tmp_path / "toy/constants.py").write_text("BASE = 2.0")
    (tmp_path / "toy/middle.py").write_text("from . import constants\nSCALE = 10 * constants.BASE")
    jit = "import os\nJIT = 'NUMBA_DISABLE_JIT' not in os.environ"
    (tmp_path / "toy/kernels.py").write_text(jit + KERNELS)

    def run(before="", **variables):
        paths = os.pathsep.join([str(tmp_path), str(Path(__file__).parents[2])])
        environment = os.environ | {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(tmp_path / "kept")}
        command = [sys.executable, "-B", "-Werror::RuntimeWarning", "-c"]
        command.append(f"{before}\nimport toy.kernels")
        return subprocess.check_output(command, env=environment | variables, text=True).split()

    return run


def test_kernels_are_kept_until_a_constant_two_imports_away_changes(toy, tmp_path):
    assert toy() == ["20.0", "inf", "0"]
    # Permissions do not bind root, so the folder is declared read-only.
    read_only = "import fsdash.kernel_cache as k; k.is_writable = lambda f: 'kept' not in f.parts"
    assert toy(read_only, XDG_CACHE_HOME=str(tmp_path / "spare")) == ["20.0", "inf", "1"]
    (tmp_path / "toy/constants.py").write_text("BASE = 3.0")
    assert toy() == ["30.0", "inf", "0"]


def test_kernels_run_with_no_folder_to_write_to(toy, tmp_path):
    nowhere = str(tmp_path / "toy/constants.py/folder")
    places = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME", "FSDASH_HOME"], nowhere)
    assert toy(**places) == ["20.0", "inf", "0"]
    assert not list(tmp_path.rglob("*.nbi"))


def test_kernels_run_as_python(toy):
    assert toy(NUMBA_DISABLE_JIT="1") == ["20.0", "inf", "python"]
