"""Models from textbooks, against closed forms or a brute-force solution."""

import itertools

import numpy as np
import pytest
import sympy as sp
from pytest import approx  # noqa: PT013
from scipy.optimize import brentq

from helpers import cube, states, words
from oracle import assert_same_states, assert_verdicts, verdicts


def roots_of(function, low, high):
    x = np.geomspace(low, high, 20001)
    signs = np.sign(function(x))
    return [brentq(function, x[i], x[i + 1], xtol=1e-300) for i in np.flatnonzero(signs[:-1] * signs[1:] < 0)]


def by_differences(rates, x):
    """The Jacobian, by complex steps."""
    return np.array([np.imag(rates(*(x + 1e-30j * unit))) / 1e-30 for unit in np.eye(len(x))]).T


def compare(model, axes, rates, interior, diffusion, **keys):
    """`rates` and `interior` take the axes' values first. Return the classes that were seen."""
    cells, seen = cube(model, axes, **keys), set()
    for values in itertools.product(*axes.values()):
        cell = cells.sel(dict(zip(axes, values, strict=True)))
        expected = np.array(interior(*values), float).reshape(-1, cells.sizes["species"])
        assert_same_states(states(cell)[: int(cell.n_interior)], expected)
        jacobians = [by_differences(lambda *x, values=values: rates(*values, *x), x) for x in expected]
        matrices = [diffusion(*values, *x) if callable(diffusion) else np.diag(diffusion) for x in expected]
        if verdict := verdicts(jacobians, matrices):
            assert_verdicts(cell, verdict)
            seen |= {verdict["regime"], verdict["turing"]}
    return seen


def test_brusselator():
    cells = cube("brusselator", {"a": np.linspace(0.13, 4, 40), "b": np.linspace(0.11, 10, 40)})
    a, b, d = cells.a, cells.b, 8
    hopf, band = b > 1 + a**2, b > (1 + a / np.sqrt(d)) ** 2
    expected = np.where(hopf.T, np.where(band.T, "turing_hopf", "oscillatory"), np.where(band.T, "turing", "stable"))
    assert words(cells.regime) == expected.tolist()
    assert ((cells.turing_possible == 1) == ((b > 1) & ~hopf)).all()


def test_schnakenberg():
    seen = compare(
        "schnakenberg",
        {"a": np.linspace(0, 0.4, 5), "b": np.linspace(0.13, 1.9, 6)},
        lambda a, b, u, v: [a - u + u * u * v, b - u * u * v],
        lambda a, b: [(a + b, b / (a + b) ** 2)],
        [1, 20],
    )
    assert {"stable", "turing", "turing_hopf"} <= seen


def test_gierer_meinhardt():
    seen = compare(
        "gierer_meinhardt",
        {"a": np.linspace(0, 0.6, 4), "b": np.linspace(0.07, 2.9, 7)},
        lambda a, b, u, v: [a - b * u + u * u / v, u * u - v],
        lambda a, b: [((a + 1) / b, ((a + 1) / b) ** 2)],
        [1, 20],
    )
    assert {"stable", "turing", "turing_hopf"} <= seen


def test_gray_scott():
    seen = compare(
        "gray_scott",
        {"F": [0.01, 0.03, 0.04, 0.1], "k": [0.03, 0.049, 0.0553, 0.059, 0.065]},
        lambda f, k, u, v: [f * (1 - u) - u * v * v, u * v * v - (f + k) * v],
        lambda f, k: [((f + k) / v.real, v.real) for v in np.roots([f + k, -f, f * (f + k)]) if not v.imag],
        [8e-5, 1e-5],
        values={"Du": 8e-5},
    )
    assert {"stable", "turing", "no_coexistence"} <= seen


def test_klausmeier():
    seen = compare(
        "klausmeier",
        {"a": [0.5, 0.95, 1.5, 3.9], "m": [0.2, 0.45, 1.9]},
        lambda a, m, w, n: [a - w - w * n * n, w * n * n - m * n],
        lambda a, m: [(m / n.real, n.real) for n in np.roots([m, -a, m]) if not n.imag],
        [200, 1],
    )
    assert {"stable", "turing", "no_coexistence"} <= seen


@pytest.mark.parametrize("method", ["auto", "search"])
def test_a_fold_is_marginal_and_its_neighbours_are_not(method):
    cells = cube("klausmeier", {"a": [1 - 1e-10, 1, 1 + 1e-10]}, {"m": 0.5}, method=method)
    assert cells.n_interior.values.tolist() == [0, 1, 2]
    assert words(cells.status) == ["ok", "marginal", "ok"]


def test_ivlev():
    def interior(a, c):
        prey = roots_of(lambda u: -np.expm1(-a * u) - 0.3 - c * u * (1 - u) / -np.expm1(-a * u), 1e-9, 1)
        return [(u, u * (1 - u) / -np.expm1(-a * u)) for u in prey]

    seen = compare(
        "ivlev",
        {"a": [0.3, 1, 3, 6, 10], "c": [0, 0.4, 1.1, 2]},
        lambda a, c, u, v: [u * (1 - u) - v * (1 - np.exp(-a * u)), v * (1 - np.exp(-a * u) - 0.3 - c * v)],
        interior,
        [1, 100],
    )
    assert {"stable", "turing", "no_coexistence"} <= seen


def test_a_wave_instability_of_three_species():
    """Two species oscillate by themselves. A third damps them, except at wavelengths over which it spreads."""
    model = {
        "species": {"u": None, "v": None, "w": None},
        "parameters": {"b": 3, "d": 10},
        "equations": {"u": "1 - (b + 1)*u + u^2*v - 2*(w - 1)", "v": "b*u - u^2*v", "w": "10*(u - w)"},
        "diffusion": {"u": 0.01, "v": 0.01, "w": "d"},
    }
    seen = compare(
        model,
        {"b": [1.5, 2.2, 2.6, 3.3, 6], "d": [0, 0.01, 30]},
        lambda b, d, u, v, w: [1 - (b + 1) * u + u * u * v - 2 * (w - 1), b * u - u * u * v, 10 * (u - w)],
        lambda b, d: [(1, b, 1)],
        lambda b, d, *x: np.diag([0.01, 0.01, d]),
    )
    assert {"wave", "stable"} <= seen


@pytest.mark.parametrize(("count", "method"), [(5, "auto"), (5, "search"), (8, "auto")])
def test_a_food_web(count, method):
    """Every equilibrium of a Lotka-Volterra web solves a linear system on its face."""
    draw = np.random.default_rng(count)
    links = np.triu(draw.integers(1, 9, (count, count)) / 10, 1) * (draw.random((count, count)) < 0.7)
    matrix = np.round(0.6 * links.T - links - np.diag(draw.integers(2, 9, count) / 10), 2)
    growth = np.round(-matrix.sum(axis=1), 2)
    names = [f"x{i}" for i in range(count)]
    sums = [" + ".join(f"({entry})*{name}" for entry, name in zip(row, names, strict=True)) for row in matrix]
    model = {
        "species": dict.fromkeys(names),
        "parameters": {"h": 0},
        "equations": {x: f"{x}*({r} - h + {terms})" for x, r, terms in zip(names, growth, sums, strict=True)},
        "diffusion": dict(zip(names, np.geomspace(0.01, 10, count), strict=True)),
    }
    cells = cube(model, {"h": [0.013, 0.37]}, method=method)
    for h in cells.h.values:
        expected = []
        for living in map(np.array, itertools.product([True, False], repeat=count)):
            expected.append(np.zeros(count))
            expected[-1][living] = np.linalg.solve(matrix[living][:, living], h - growth[living])
            if (expected[-1][living] <= 0).any():
                expected.pop()
        cell = cells.sel(h=h)
        assert_same_states(states(cell), expected)
        for x, real, kind in zip(states(cell), cell.eigenvalue_real.values, words(cell.stability), strict=False):
            leading = np.linalg.eigvals(np.diag(growth - h + matrix @ x) + x[:, None] * matrix).real.max()
            assert real == approx(leading)
            assert (kind == "stable") == (leading < 0)
        interior = [x[:, None] * matrix for x in expected if x.all()]
        assert_verdicts(cell, verdicts(interior, [np.diag(np.geomspace(0.01, 10, count))] * len(interior)))
    assert cells.n_interior[0] == 1


@pytest.mark.parametrize("count", [3, 4, 5, 6])
def test_turing_and_wave_tests_for_any_number_of_species(count):
    """The Jacobian is itself the parameters, so that one compiled model meets many matrices."""
    names, draw, seen = [f"x{i}" for i in range(count)], np.random.default_rng(count), set()
    entries = [[f"j{i}{k}" for k in range(count)] for i in range(count)]
    model = {
        "species": {name: {"range": ["-inf", "inf"]} for name in names},
        "parameters": dict.fromkeys([*itertools.chain(*entries), *(f"d{name}" for name in names)], 1),
        "equations": {
            x: " + ".join(map("*".join, zip(row, names, strict=True))) for x, row in zip(names, entries, strict=True)
        },
        "diffusion": {name: f"d{name}" for name in names},
    }
    for _ in range(16):
        jacobian, speeds = draw.normal(size=(count, count)), 10 ** draw.uniform(-3, 2, count)
        jacobian -= (np.linalg.eigvals(jacobian).real.max() + 0.05) * np.eye(count)
        values = dict(zip(model["parameters"], [*jacobian.ravel(), *speeds], strict=True))
        cell = cube(model, values=values, assume=dict.fromkeys(names, 0))
        expected = verdicts([jacobian], [np.diag(speeds)])
        assert_verdicts(cell, expected)
        assert expected["turing"] == "none" or words(cell.turing_possible) == "yes"
        seen.add(expected["turing"])
    assert len(seen) > 1


def test_cross_diffusion_that_depends_on_the_state():
    """Competitors that avoid each other (Shigesada, Kawasaki and Teramoto 1979)."""
    model = {
        "species": {"u": None, "v": None},
        "parameters": {"avoid": 1},
        "equations": {"u": "u*(5 - 3*u - v)", "v": "v*(2 - u - 3*v)"},
        "diffusion": {"u": {"u": "0.01 + avoid*v", "v": "avoid*u"}, "v": 0.01},
    }
    seen = compare(
        model,
        {"avoid": [0, 0.1, 1, 10]},
        lambda _, u, v: [u * (5 - 3 * u - v), v * (2 - u - 3 * v)],
        lambda _: [(13 / 8, 1 / 8)],
        lambda avoid, u, v: np.array([[0.01 + avoid * v, avoid * u], [0, 0.01]]),
    )
    assert {"stable", "turing"} <= seen


def test_an_immobile_activator_grows_at_every_short_wavelength():
    model = {"species": {"u": None, "v": None}, "equations": {"u": "2 - 5*u + u^2*v", "v": "4*u - u^2*v"}}
    cell = cube(model | {"diffusion": {"u": 0, "v": 1}})
    assert (words(cell.turing), float(cell.wavenumber)) == ("stationary", np.inf)
    assert float(cell.growth) == approx(3)


def test_signed_and_bounded_ranges():
    """FitzHugh-Nagumo: states of either sign, of which a bounded range keeps some."""
    equations = {"v": "v - v^3/3 - w + I", "w": "0.08*(v - 2*w)"}
    for method, (low, high) in itertools.product(["auto", "search"], [(-np.inf, np.inf), (-0.5, 2)]):
        model = {"species": {"v": {"range": [low, high]}, "w": {"range": ["-inf", "inf"]}}, "parameters": {"I": 0}}
        compare(
            model | {"equations": equations, "diffusion": {"v": 1, "w": 9}},
            {"I": [-0.5, -0.1, 0.2, 0.6]},
            lambda i, v, w: [v - v**3 / 3 - w + i, 0.08 * (v - 2 * w)],
            lambda i, ends=(low, high): [
                (v.real, v.real / 2) for v in np.roots([-1 / 3, 0, 0.5, i]) if not v.imag and ends[0] < v.real < ends[1]
            ],
            [1, 9],
            method=method,
        )


@pytest.mark.parametrize(
    "growth",
    [
        "1 - x^p",
        "log(3*p/x)",
        "(x/0.2 - 1)*(1 - x) - 0.3*p*sqrt(x)",
        "4*x^(p - 1)/(1 + x^p) - 1",
        "exp(-p/x)*9 - x",
        "tanh(3*(x - p)) - 0.2*(x - p) + 0.01",
        "cosh(x - 2*p) - 1.5",
        "p/(1 + 2*x^1.5) - 0.1 - x",
        "min(1, 3*p - x) - abs(x - 1)",
        "sin(5*x) - x/p",
    ],
)
def test_one_species_with_any_function(growth):
    x, p = sp.symbols("x p")
    plain = sp.lambdify((p, x), sp.sympify(growth.replace("min", "Min")))
    cells = cube(
        {"species": {"x": None}, "parameters": {"p": 1}, "equations": {"x": f"x*({growth})"}}, {"p": [0.7, 2, 2.5]}
    )
    assert cells.attrs["completeness"] == "searched"
    assert (cells.exhaustive == 1).all()
    for value in cells.p.values:
        cell, expected = cells.sel(p=value), roots_of(lambda x, value=value: plain(value, x), 1e-9, 50)
        assert_same_states(states(cell)[: int(cell.n_interior)], np.reshape(expected, (-1, 1)))
        assert int(cell.n_stable) == sum(plain(value, root * (1 + 1e-6)) < 0 for root in expected)


def test_a_corner_in_the_response():
    model = {
        "species": {"x": None, "y": None},
        "parameters": {"K": 1, "m": 1},
        "equations": {"x": "x*(1 - x/K) - min(x, 1)*y", "y": "y*(min(x, 1) - m - 0.1*y)"},
    }
    cells = cube(model, {"K": np.linspace(1.03, 6, 23), "m": np.linspace(0.11, 0.97, 23)})
    below = (1 + 10 * cells.m) / (10 + 1 / cells.K) < 1
    root = np.sqrt((1 - 40 * (1 - cells.m) / cells.K).clip(0))
    above = (root > 0) * ((cells.K * (1 + root) / 2 > 1).astype(int) + (cells.K * (1 - root) / 2 > 1))
    assert (cells.n_interior == below + above).all()
