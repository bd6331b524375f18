"""Counts of unstable eigenvalues, and potential Turing instability, against NumPy's eigenvalues."""

import itertools

import mpmath
import numpy as np
import pytest

from helpers import cube
from kernels import from_python, random_matrix
from turingspace._stability.doubts import EXACT_ZERO, IMAGINARY_PAIR, ROUNDED_ZERO
from turingspace._stability.potential_turing import NO, YES, turing_possible
from turingspace._stability.spectrum import count_unstable


def count(a):
    a = np.array(a, float)
    return from_python(count_unstable)(a, 1e-14 * abs(a), 2 ** len(a) - 1, len(a))


@pytest.mark.parametrize("n", range(1, 9))
def test_the_count_is_that_of_the_eigenvalues(n):
    for seed in range(200):
        a = random_matrix(seed, n)
        assert count(a) == ((np.linalg.eigvals(a).real > 0).sum(), 0)


@pytest.mark.parametrize("n", range(4, 9))
def test_sparse_and_stiff_matrices_against_eighty_digits(n):
    """Most of these fall into blocks, whose rates span many decades."""
    for seed in range(25):
        random = np.random.default_rng(seed)
        a = random_matrix(seed, n) * ((random.random((n, n)) < 0.3) | np.eye(n, dtype=bool))
        a *= 10 ** random.uniform(-4, 4, (n, 1))
        with mpmath.workdps(80):
            unstable = sum(value.real > 0 for value in mpmath.eig(mpmath.matrix(a), right=False))
        assert count(a) == (unstable, 0)


@pytest.mark.parametrize("n", [3, 5])
@pytest.mark.parametrize(("corner", "doubt"), [([[0, 1], [-2, 0]], IMAGINARY_PAIR), ([[0, 1], [0, -1]], ROUNDED_ZERO)])
def test_an_eigenvalue_on_the_axis_is_a_doubt_in_any_basis(n, corner, doubt):
    a, basis = -np.eye(n), random_matrix(0, n)
    a[:2, :2] = corner
    assert count(basis @ a @ np.linalg.inv(basis)) == (0, doubt)
    assert count([[0, 0], [1, -1]]) == (0, EXACT_ZERO)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_potential_turing_against_a_scan_of_diffusion(n):
    diffusions = np.array([np.diag(d) for d in itertools.product([0, 0.3, 3, 1e6], repeat=n)])
    answers = set()
    for seed in range(300):
        a = random_matrix(seed, n) - np.eye(n)
        if np.linalg.eigvals(a).real.max() < 0:
            answer = from_python(turing_possible)(a, 1e-12 * abs(a), n)
            answers.add(answer)
            assert (answer == YES) == (np.linalg.eigvals(a - diffusions).real.max() > 0) or answer not in (YES, NO)
    assert answers >= {YES, NO}


@pytest.mark.parametrize("n", [1, 2, 3])
def test_cells_in_lanes_agree_with_numpy_on_matrices_of_small_whole_numbers(n, tmp_path):
    """Many of them have zero, double or imaginary eigenvalues, which lanes must leave to the code for one cell."""
    matrices = np.random.default_rng(n).integers(-2, 3, (1001, n, n))
    names = [f"J{i}{j}" for i in range(n) for j in range(n)]
    np.savetxt(tmp_path / "cells.csv", matrices.reshape(-1, n * n), delimiter=",", header=",".join(names), comments="")
    model = {
        "species": {f"x{i}": {"range": ["-inf", "inf"]} for i in range(n)},
        "parameters": dict.fromkeys(names, 1),
        "equations": {f"x{i}": " + ".join(f"J{i}{j}*x{j}" for j in range(n)) for i in range(n)},
    }
    found = cube(model, table=str(tmp_path / "cells.csv"), assume=dict.fromkeys(model["species"], 0)).isel(
        equilibrium=0
    )
    real = np.linalg.eigvals(matrices).real
    unstable = (real > 1e-4).sum(axis=1)
    expected = np.select([abs(real).min(axis=1) < 1e-4, unstable == 0, unstable == 2], [3, 0, 1], 2)
    np.testing.assert_array_equal(found.stability, expected)
    np.testing.assert_allclose(found.eigenvalue_real, real.max(axis=1), atol=1e-4)
