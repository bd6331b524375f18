"""Linear systems and roots, against NumPy."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kernels import from_python, random_matrix
from turingspace._algebra.determinants import expand_small
from turingspace._algebra.eigenvalues import spectra
from turingspace._algebra.leading_root import leading_root
from turingspace._algebra.linear import has_positive_pivots, invert
from turingspace._algebra.polynomials import positive_roots, sign_changes

SEEDS, ORDERS = st.integers(0, 10**6), st.integers(1, 8)


@given(SEEDS, ORDERS)
def test_the_inverse(seed, n):
    a, inverse = random_matrix(seed, n), np.empty((n, n))
    assert from_python(invert)(a.copy(), n, inverse)
    np.testing.assert_allclose(inverse, np.linalg.inv(a), rtol=1e-8)
    assert not from_python(invert)(np.zeros((n, n)), n, inverse)


@given(SEEDS, ORDERS)
def test_positive_pivots_mean_positive_definite(seed, n):
    a = random_matrix(seed, n) + random_matrix(seed, n).T + 3 * np.eye(n)
    assert from_python(has_positive_pivots)(a.copy(), n) == (np.linalg.eigvalsh(a).min() > 0)


@given(SEEDS, ORDERS)
def test_the_leading_root_among_roots_of_many_decades(seed, n):
    random = np.random.default_rng(seed)
    roots = list(random.choice([-1, -1, 1], n) * 10 ** random.uniform(-3, 3, n) + 0j)
    if n > 1 and seed % 2:
        roots[:2] = roots[0] * (1 + 2j), roots[0] * (1 - 2j)
    expected, found = max(roots, key=np.real), from_python(leading_root)(np.poly(roots).real.copy(), n)
    np.testing.assert_allclose(found, complex(expected.real, abs(expected.imag)), rtol=1e-8)


@given(SEEDS, st.integers(1, 12), st.sampled_from([1.0, 1e-160, 1e160]))
def test_every_positive_root(seed, degree, scale):
    """The squares of such scales leave floating point."""
    random = np.random.default_rng(seed)
    roots = random.choice([-1, 1, 1], degree) * 10.0 ** random.choice(np.arange(-8, 8, 0.5), degree, replace=False)
    coefficients, found = scale * np.poly(roots)[::-1], np.empty(64)
    count, sure = from_python(positive_roots)(coefficients, 1e-15 * abs(coefficients), degree, found)
    assert sure
    np.testing.assert_allclose(found[:count], np.sort(roots[roots > 0]), rtol=1e-10)
    assert from_python(sign_changes)(np.r_[0, 0, coefficients, 0], degree + 3, found) == count


@pytest.mark.parametrize("others", [[], [-3], [3], [0.01, 3]])
def test_a_double_root_is_not_counted_surely(others):
    coefficients = np.poly([0.1, 0.1, *others])[::-1].copy()
    assert not from_python(positive_roots)(coefficients, 1e-15 * abs(coefficients), 2 + len(others), np.empty(64))[1]


@pytest.mark.parametrize("coefficients", [[1e-200, -1e200, 1.0], [1.0, -1e200, 1e-200]])
def test_a_root_beyond_floating_point_is_not_counted_surely(coefficients):
    assert not from_python(positive_roots)(np.array(coefficients), np.zeros(3), 2, np.empty(64))[1]


@given(SEEDS, st.integers(1, 3))
def test_the_small_expansion_is_the_determinant(seed, n):
    jacobian, diffusion, table = random_matrix(seed, n), np.diag(random_matrix(seed + 1, n)[0] ** 2), np.empty((4, 4))
    from_python(expand_small)(jacobian, diffusion, n, table)
    for q in (0.0, 0.3, 1.0, 7.0):
        found = [np.polyval(row[::-1], q) for row in table[: n + 1]]
        np.testing.assert_allclose(found, np.poly(jacobian - q * diffusion), rtol=1e-9, atol=1e-11)


@given(SEEDS, ORDERS)
def test_the_slow_eigenvalues_of_a_stiff_matrix(seed, n):
    a = random_matrix(seed, n) * 10 ** np.random.default_rng(seed).uniform(-10, 10, (n, 1))
    with mpmath.workdps(80):
        expected = np.array(mpmath.eig(mpmath.matrix(a))[0], complex)
    (found,), _ = spectra(a[None])
    assert np.abs(found / expected[:, None] - 1).min(axis=1).max() < 1e-7
