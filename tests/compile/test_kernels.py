"""Keys that must change with the code, on an edited copy of the package; and calls from Python."""

import os
import shutil
import subprocess
import sys

import pytest

from kernels import from_python
from turingspace._algebra.sets import size_of
from turingspace._paths import PACKAGE

KEY = (
    "from turingspace._compile.cache import kernel_folder; from turingspace._paths import PACKAGE;"
    "print(kernel_folder(PACKAGE / '_space/linear/turing.py').name)"
)
FINGERPRINT = "from turingspace._store.identity import fingerprint; print(fingerprint('sweep', ''))"


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(PACKAGE, tmp_path / "turingspace", ignore=shutil.ignore_patterns("__pycache__"))


def run(copy, code):
    environment = os.environ | {"PYTHONPATH": str(copy.parent), "TURINGSPACE_CACHE": str(copy.parent / "cache")}
    return subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)


def after_editing(copy, name, code, line="# edited"):
    with (copy / name).open("a") as file:
        file.write(f"\n{line}\n")
    return run(copy, code).stdout


def test_the_cache_key_follows_imports_through_other_packages(copy):
    before = run(copy, KEY).stdout
    assert before.startswith("turing-")
    assert after_editing(copy, "_integrate/rosenbrock.py", KEY) == before
    assert after_editing(copy, "_algebra/balls.py", KEY) not in (before, "")  # It is reached through _stability.


def test_the_fingerprint_follows_what_could_alter_a_value(copy):
    before = run(copy, FINGERPRINT).stdout
    for name in ("_figures/style.py", "_spec/sbml/reading.py", "_space/fields/grid.py"):
        (copy / name).write_text((copy / name).read_text() + "\nEDITED = 1\n")
    study = copy / "_spec/study.py"
    study.write_text(study.read_text().replace("Keep one of the two.", "Choose.").replace("A study file,", "A file,"))
    assert after_editing(copy, "_algebra/balls.py", FINGERPRINT) == before != ""
    assert after_editing(copy, "_algebra/balls.py", FINGERPRINT, "EDITED = 1") not in (before, "")


def test_a_missing_file_is_not_hashed_as_empty(copy):
    (copy / "_algebra/balls.py").unlink()
    assert "is missing" in run(copy, FINGERPRINT).stderr


def test_an_inner_kernel_refuses_python():
    assert from_python(size_of)(0b1011) == 3
    with pytest.raises(TypeError, match="inner kernel"):
        size_of(0b1011)


def test_the_users_own_functions_compile_as_ever_afterwards(copy):
    code = """
import gc, numba, numpy as np
from turingspace._algebra.eigenvalues import spectra
before = gc.get_threshold(), dict(vars(numba.core.types.functions.BaseFunction))
spectra(np.eye(2)[None])
print(before == (gc.get_threshold(), dict(vars(numba.core.types.functions.BaseFunction))))
print(numba.njit(lambda values, i: values[i])(np.arange(5), -2))
"""
    assert run(copy, code).stdout.split() == ["True", "3"]
