"""The five bundled models, against values that were recomputed from their equations with SymPy and SciPy."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import turingspace
from helpers import cube, states, words
from turingspace._spec.study import load_study

T_DIFFUSION = {"d1": 1e-11, "d2": 1.7e-8, "d3": 0.9}
T = {"r": 0.01, "m": 0.1, "gamma": 0.01, "s": 0.01, "u": 0.13, "t1": 0.21, **T_DIFFUSION}
L = {"r": 0.01, "m": 0.01, "gamma": 0.01, "s": 0.1, "u": 0.062, "t1": 0.09}
FIG_3 = {"alpha": 0.8, "d": 0.001, "delta": 0.159555, "m": 0.5, "nu": 0.032, "r": 0.344}
FIG_6 = {"alpha": 0.2, "alpha1": 0.05, "d1": 0.5, "delta": 0.8, "m": 0.3, "mu": 0.03, "nu": 0.5, "r": 0.1}
FIG_7 = {"alpha": 0.3, "alpha1": 0.28, "d": 0.2, "d1": 0.5, "delta": 0.3, "m": 0.35, "mu": 0.5, "nu": 0.2, "r": 0.25}
NO_PREY_CANNIBALISM = {"c": 0, "c1": 0}
PREDATOR_CANNIBALISM = {"alpha": 0.89, "beta": 3.5, "delta": 0.01, **NO_PREY_CANNIBALISM}
PI = {"size": ["pi"]}


def row(*values):
    return dict(zip(("alpha", "beta", "c1", "c", "d", "delta"), values, strict=True))


def point(model, values, **keys):
    return cube(model, values=values, **keys)


def jacobian(model, values):
    return np.poly(
        turingspace.inspect({"model": model}, values).equilibria.filter(like="eigenvalue").iloc[0].astype(complex)
    )


def shrunk(name, points=48):
    study = load_study(name).written
    return study | {"axes": {axis: span | {"points": points} for axis, span in study["axes"].items()}}


@pytest.mark.parametrize(
    ("model", "values", "expected", "regime"),
    [
        ("magnusson", T, [(0.09288049, 0.00920257, 0.90091934)], "stable"),
        ("magnusson", {}, [(1.25966098, 0.38643926, 0.40339019)], "turing"),
        ("magnusson", L, [(0.06547121, 0.03956653, 0.39562569)], "stable"),
        ("takyi", {"c": 0}, [(6.28002819, 27.32339417, 0.97536893)], "stable"),
        ("takyi", {**FIG_7, "c": 0.9, "c1": 0.7}, [(0.02662329, 0.02730623, 0.07249815)], "stable"),
        ("holling_tanner", {}, [(0.01879615, 0.13815170)], "turing"),
        ("fasani_rinaldi", {}, [(0.80347556, 0.20250549)], "turing"),
        ("banerjee_abbas", {}, [(0.22871355, 0.14356777)], "turing"),
    ],
)
def test_equilibria(model, values, expected, regime):
    cell = point(model, values)
    assert states(cell)[: int(cell.n_interior)] == approx(np.array(expected), abs=6e-9)
    assert words(cell.regime) == regime
    assert words(cell.status) == "ok"


@pytest.mark.parametrize(
    ("model", "values", "species", "expected", "stable"),
    [
        ("takyi", {"c": 0.3}, "y", [0.52602613, 1.67496861, 21.52975233], [False, False, True]),
        ("takyi", {"c": 0.6}, "y", [0.33478679, 4.52352070, 14.38742104], [True, False, True]),
        ("takyi", FIG_3 | NO_PREY_CANNIBALISM, "y", [0.04223470], [False]),
        ("takyi", FIG_3 | {"c": 0.05, "c1": 0.00125}, "y", [0.03485318], [True]),
        ("holling_tanner", row(0.73, 5.21, 0.25, 1, 0.11, 0.013), "u", [0.01887425], [False]),
        ("holling_tanner", row(0.9, 2.2, 0.01, 0.25, 0.1, 0.1), "u", [0.13029934], [True]),
        ("holling_tanner", row(1, 7.35, 0, 0, 0, 0.32), "u", [0.11976048], [True]),
        ("holling_tanner", row(1, 2.72, 0.01, 0.17, 0.01, 0.32), "u", [0.12172307], [True]),
        ("holling_tanner", row(1.05, 7.34, 0.01, 0.2, 0.1, 0.32), "u", [0.07883503], [True]),
        ("holling_tanner", PREDATOR_CANNIBALISM, "u", [0.14945322], [False]),
        ("holling_tanner", PREDATOR_CANNIBALISM | {"gamma": 0.2, "rho": 0.18, "beta1": 3.6}, "u", [0.27477840], [True]),
    ],
)
def test_stability(model, values, species, expected, stable):
    cell = point(model, values)
    interior = cell.isel(equilibrium=slice(int(cell.n_interior)))
    assert interior.state.sel(species=species).values == approx(expected, abs=6e-9)
    assert [kind == "stable" for kind in words(interior.stability)] == stable
    assert (interior.eigenvalue_real.values < 0).tolist() == stable


def test_takyi_fig_3_is_barely_unstable():
    assert float(point("takyi", FIG_3 | NO_PREY_CANNIBALISM).eigenvalue_real[0]) == approx(9e-6, abs=5e-7)


@pytest.mark.parametrize(
    ("model", "values", "axis", "threshold", "variable", "below", "above"),
    [
        ("magnusson", {}, "s", 0.33719242, "regime", "stable", "turing"),
        ("magnusson", {}, "s", 0.98231484, "n_hopf", 0, 1),
        ("magnusson", {}, "s", 4.98552203, "n_stable", 0, 1),
        ("magnusson", {"s": 0.1}, "gamma", 1, "turing_possible", "no", "yes"),
        ("takyi", {}, "c", 0.44226194, "regime", "stable", "multistable"),
        ("takyi", {}, "c", 0.21777837, "n_interior", 1, 3),
        ("takyi", {}, "c", 0.71103482, "n_interior", 3, 1),
        ("takyi", FIG_7 | {"c": 0.9}, "c1", 0.55833333, "lifeboat", ["none"] * 3, ["lifeboat"] * 3),
        ("fasani_rinaldi", {}, "A", 0.81211020, "turing_possible", "no", "yes"),
        ("fasani_rinaldi", {}, "A", 0.81211020, "n_hopf", 1, 0),
        ("fasani_rinaldi", {}, "A", 5.72761614, "turing_possible", "yes", "no"),
        ("fasani_rinaldi", {}, "dy", 158.40828, "turing", "none", "stationary"),
        ("banerjee_abbas", {}, "d", 5.22177158, "regime", "stable", "turing"),
        ("banerjee_abbas", {}, "alpha", 2.00870101, "regime", "turing", "turing_hopf"),
    ],
)
def test_either_side_of_a_threshold(model, values, axis, threshold, variable, below, above):
    step = 1e-5 if threshold > 100 else 1e-8  # one unit in the last digit given
    cells = cube(model, {axis: [threshold - step, threshold + step]}, values)
    found = words(cells[variable]) if "flag_meanings" in cells[variable].attrs else cells[variable].values.tolist()
    assert found == [below, above]


@pytest.mark.parametrize(
    ("model", "values", "growth", "wavenumber"),
    [
        ("magnusson", {}, 0.00780011, 4.514998),
        ("magnusson", T_DIFFUSION, 0.04858870, 111.8341),
        ("holling_tanner", {}, 0.01896588, 36.57217),
        ("banerjee_abbas", {}, 0.06483276, 0.2726605),
    ],
)
def test_fastest_mode(model, values, growth, wavenumber):
    cell = point(model, values)
    assert words(cell.turing) == "stationary"
    assert float(cell.growth) == approx(growth, abs=6e-9)
    assert float(cell.wavenumber) == approx(wavenumber, rel=5e-7)


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("magnusson", T),
        ("magnusson", {"s": 0.3}),
        ("magnusson", {"s": 0, **T_DIFFUSION}),
        ("holling_tanner", row(1, 7.35, 0, 0, 0, 0.32)),
        ("holling_tanner", row(1.05, 7.34, 0.01, 0.2, 0.1, 0.32)),
    ],
)
def test_no_turing(model, values):
    cell = point(model, values)
    assert (words(cell.regime), words(cell.turing)) == ("stable", "none")
    assert np.isnan([cell.growth, cell.wavenumber]).all()


@pytest.mark.parametrize(("beta", "first", "last"), [(7.35, 18, 65), (2.72, 14, 77)])
def test_the_band_of_modes(beta, first, last):
    """A domain whose lowest mode is k admits no other in the band if k is its last; its edges are found so."""
    upper = [point("holling_tanner", {"beta": beta}, domain={"size": [f"pi/{k}"]}) for k in (last, last + 1)]
    assert [words(cell.turing) for cell in upper] == ["stationary", "none"]
    whole = point("holling_tanner", {"beta": beta}, domain=PI)
    assert float(whole.wavenumber) == approx(round(float(whole.wavenumber)))
    assert first <= whole.wavenumber <= last


@pytest.mark.parametrize("axis", ["r", "u", "t1", "m", "gamma"])
def test_the_turing_space_of_set_t_is_an_artefact(axis):
    solved, assumed = (turingspace.sweep(shrunk(f"magnusson_{kind}_s_{axis}"), progress=False) for kind in ("T", "A1"))
    assert (solved.turing == 0).all()
    assert (solved.turing_possible != 1).all()
    assert (assumed.turing == 1).any()
    in_range = assumed.is_equilibrium >= 0
    assert ((assumed.is_equilibrium == 1) == (in_range & (assumed.s == 1))).all()


def test_formula_a1():
    study = load_study("magnusson_A1_s_r").written
    cell = point("magnusson", T, define=study["define"], assume=study["assume"])
    assert states(cell)[0] == approx([0.058844, 0.005850, 1.162736], abs=1e-6)
    assert float(cell.residual) == approx(0.015426, abs=1e-6)
    assert float(cell.growth) == approx(0.1962, abs=1e-4)
    hopf = cube("magnusson", {"s": [1.000111, 1.000113]}, define=study["define"], assume=study["assume"])
    assert hopf.n_hopf.values.tolist() == [1, 0]


def test_turing_needs_cannibalism_and_gamma_m_above_one():
    cells = cube("magnusson", {"s": np.linspace(0, 2, 9), "gamma": np.linspace(0.1, 3, 12), "m": [0.6, 1, 2.1]})
    expected = (cells.n_stable > 0) & (cells.s > 0) & (cells.gamma * cells.m > 1)
    assert ((cells.turing_possible == 1) == expected).all()
    assert expected.any()


def test_turing_needs_a_baseline_that_cycles():
    cells = cube("fasani_rinaldi", {"a": [1.5, 3.8], "A": np.linspace(0, 20, 201)})
    assert (cells.turing_possible == 1).any("A").values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("model", "values", "expected"),
    [
        ("magnusson", L, ["none", "none", "lifeboat"]),
        ("magnusson", L | {"r": 0.015}, ["none", "none", "lifeboat"]),
        (
            "magnusson",
            {"r": 1.1, "m": 2.4, "gamma": 0.8, "s": 7.1, "u": 2, "t1": 1},
            ["conditional", "conditional", "none"],
        ),
        ("takyi", FIG_7 | {"c": 0.9, "c1": 0.7}, ["lifeboat"] * 3),
        ("takyi", FIG_6 | {"c": 0.1, "c1": 0.02}, ["none"] * 3),
        ("holling_tanner", row(0.73, 5.21, 0.25, 1, 0.11, 0.013), ["lifeboat"] * 2),
    ],
)
def test_life_boats(model, values, expected):
    assert words(point(model, values).lifeboat) == expected


def test_the_conditional_life_boat_has_two_stable_states():
    cell = point("magnusson", {"r": 1.1, "m": 2.4, "gamma": 0.8, "s": 7.1, "u": 2, "t1": 1})
    stable = cell.state.values[cell.stability.values == 0]
    assert stable == approx(np.array([(0.33883756, 0.07755742, 0.33058122), (0, 0, 0.5)]), abs=6e-9)


def test_a_line_of_equilibria_is_degenerate():
    cells = cube("magnusson", {"s": [0, 0.1], "r": [0.005, 0.01]}, {k: v for k, v in L.items() if k not in ("r", "s")})
    assert words(cells.status) == [["ok", "degenerate"], ["ok", "ok"]]


def test_extinction_is_not_hyperbolic():
    cell = point("takyi", FIG_6 | {"c": 0.1, "c1": 0.02})
    assert states(cell).tolist() == [[0, 0, 0]]
    assert (words(cell.stability)[0], words(cell.regime)) == ("nonhyperbolic", "no_coexistence")


@pytest.mark.parametrize(
    ("c1", "c", "d", "trace", "effect"),
    [(0, 0, 1, 0.196939, "none"), (0.3, 0.4, 1, -0.077183, "stabilises"), (0.9, 0.91, 0.12, -0.191014, "stabilises")],
)
def test_prey_cannibalism_can_stabilise(c1, c, d, trace, effect):
    values = row(0.5, 1.5, c1, c, d, 0.1)
    assert -jacobian("holling_tanner", values)[1] == approx(trace, abs=6e-7)
    assert words(point("holling_tanner", values).effect) == effect


@pytest.mark.parametrize(
    ("values", "entry"), [(row(0.9, 2.2, 0.01, 0.25, 0.1, 0.1), 0.05601908), (row(1, 7.35, 0, 0, 0, 0.32), -0.01434257)]
)
def test_the_preys_own_entry_of_the_jacobian(values, entry):
    """The predator's entry is -delta*beta, so the trace gives the other."""
    assert -jacobian("holling_tanner", values)[1] + values["delta"] * values["beta"] == approx(entry, abs=6e-9)
    assert words(point("holling_tanner", values).turing_possible) == ("yes" if entry > 0 else "no")
