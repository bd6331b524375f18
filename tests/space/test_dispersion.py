"""The one dispersion relation, against the eigenvalues of J - k^2 D."""

import numba
import numpy as np
import pytest

from kernels import from_python, random_matrix
from simulating import run
from turingspace._algebra.determinants import SIDE, TABLE_ROWS
from turingspace._space.domain.domain import Domain
from turingspace._space.domain.modes import Modes, modes_around
from turingspace._space.linear.by_eigenvalues import leading_roots
from turingspace._space.linear.dispersion import Linearisation, expand, growth_at
from turingspace._space.linear.margin import margins
from turingspace._space.linear.prediction import predict

DOMAINS = [Domain((9.0,)), Domain((30.0,), periodic=True), Domain((7.0, 11.0))]


def admitted(domain):
    (a, b), m = domain.lowest_wavenumbers, np.arange(150 if len(domain.lengths) == 2 else 2000)
    return np.unique((a * m[:, None]) ** 2 + (b * m[: 150 if b else 1]) ** 2)[1:]


def matrices(seed, n):
    return random_matrix(seed, n) - 0.5 * np.eye(n), np.diag(10 ** np.random.default_rng(seed).uniform(-1.5, 1, n))


@numba.njit(_nrt=False)  # A kernel returns its arrays without counting the references.
def growth_of(linear, table, q):
    return growth_at(expand(linear, table), q)


@pytest.mark.parametrize("n", range(1, 9))
def test_growth_and_its_slope(n):
    for seed in range(20):
        jacobian, diffusion = matrices(seed, n)
        diffusion += 0.01 * random_matrix(seed + 1, n) * (seed % 2)
        linear, q = Linearisation(n, jacobian, diffusion, None, 0), 0.3 * (1 + seed)
        root, slope = growth_of(linear, np.empty((TABLE_ROWS, SIDE)), q)
        below, here, above = leading_roots(jacobian, diffusion, q * np.exp([-1e-5, 0, 1e-5]))
        assert root == pytest.approx(complex(here.real, abs(here.imag)), rel=1e-8)
        assert slope == pytest.approx((above - below).real / 2e-5, rel=1e-4)


@pytest.mark.parametrize("domain", DOMAINS)
def test_the_modes_around_a_wavenumber(domain):
    modes = admitted(domain)
    for q in np.geomspace(1.01 * modes[0], 50, 40):
        found = from_python(modes_around)(q, domain.modes)
        np.testing.assert_allclose(found, [modes[modes <= q][-1], modes[modes > q][0]])


@pytest.mark.parametrize("domain", DOMAINS)
def test_the_prediction_is_the_fastest_of_all_admitted_modes(domain):
    modes = admitted(domain)
    for seed in range(30):
        jacobian, diffusion = matrices(seed, 2 + seed % 3)
        growth, predicted = (
            leading_roots(jacobian, diffusion, modes).real,
            predict(Linearisation(len(jacobian), jacobian, diffusion, None, 0), domain.modes),
        )
        assert predicted[:2] == pytest.approx((growth.max(), modes[growth.argmax()] ** 0.5))
        assert np.all(growth[modes > predicted.band_end**2] < 0)


def test_the_margin_is_negative_where_a_stationary_mode_grows():
    modes, signs = admitted(DOMAINS[0]), set()
    for seed in range(400):
        jacobian, diffusion = matrices(seed, 2 + seed % 2)
        if np.linalg.eigvals(jacobian).real.max() < 0:
            (margin,) = margins(
                jacobian[None], diffusion[None], None, 0, Modes(DOMAINS[0].modes.lowest[None], np.empty(0)), False
            ).margin
            assert (margin < 0) == (np.linalg.det(modes[:, None, None] * diffusion - jacobian).min() < 0)
            signs.add(margin < 0)
    assert signs == {True, False}


def test_a_simulation_predicts_its_longest_wave_past_a_hopf_bifurcation():
    """The Brusselator's mode k then grows at half the trace, (b - 1 - a^2 - (1 + d) k^2) / 2."""
    cube = run(
        "brusselator", set={"a": 1, "b": 2.6, "d": 1.5}, domain={"size": [8.5]}, until=1, cells=[32], perturb=1e-4
    )
    assert cube["linear_wavenumber"] == pytest.approx(np.pi / 8.5)
    assert cube["linear_growth"] == pytest.approx((0.6 - 2.5 * (np.pi / 8.5) ** 2) / 2)
