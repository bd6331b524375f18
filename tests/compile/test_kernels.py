"""Keys that must change with the code, on an edited copy of the package; and calls from Python."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from kernels import from_python, system
from turingspace._algebra.sets import size_of
from turingspace._integrate.orbit import new_orbit, refresh
from turingspace._paths import PACKAGE
from turingspace._system.compilation import compiled

KEY = (
    "from turingspace._compile.key import key_of; from turingspace._attractors.search import cells;"
    "print(key_of(cells.orbits_of_cells.py_func))"
)
EIGENVALUES = (
    "import numpy; from turingspace._algebra.eigenvalues import spectra; print(spectra(numpy.eye(1)[None])[0])"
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


@pytest.mark.lengthy
def test_the_cache_key_follows_what_a_kernel_uses_and_nothing_else(copy):
    def after_replacing(name, old, new):
        text = (copy / name).read_text()
        assert old in text
        (copy / name).write_text(text.replace(old, new))
        return run(copy, KEY).stdout

    seen = [run(copy, KEY).stdout]
    assert after_editing(copy, "_spec/table/reader.py", KEY, "EDITED = 1") == seen[0]
    seen.append(after_replacing("_algebra/balls.py", "a[0] + b[0]", "b[0] + a[0]"))  # It is reached through _stability.
    seen.append(after_replacing("_integrate/rosenbrock.py", "0.2344449711399156", "0.2344"))
    seen.append(after_replacing("_system/compiled.py", "    velocity: int = 0", "    speed: int = 0"))
    seen.append(run(copy, f"import os; os.environ['NUMBA_OPT'] = '1'; {KEY}").stdout)
    assert all(seen)
    assert len(set(seen)) == len(seen)


@pytest.mark.lengthy
def test_a_torn_cache_is_built_again(copy):
    assert run(copy, EIGENVALUES).stdout == "[[1.+0.j]]\n"
    (file,) = (copy.parent / "cache").rglob("*.nbc")
    data = file.read_bytes()
    file.write_bytes(data[:200] + bytes(4096) + data[4296:])
    assert run(copy, EIGENVALUES).stdout == "[[1.+0.j]]\n"
    rebuilt = file.stat().st_mtime_ns
    assert run(copy, EIGENVALUES).stdout == "[[1.+0.j]]\n"
    assert file.stat().st_mtime_ns == rebuilt


def test_a_function_that_was_not_compiled_raises():
    without_orbits = compiled(system({"x": "-x"}))
    with pytest.raises(RuntimeError, match="was not compiled"):
        from_python(refresh)(without_orbits, np.zeros(0), new_orbit(1e-6)[0])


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
