"""Seeded random rational models, against exact SymPy roots and a dense scan of k."""

import itertools
import os
import random

import numpy as np
import pytest
import scipy.optimize
import sympy as sp

from helpers import cube, states, words
from oracle import assert_same_states, assert_verdicts, exact_equilibria, verdicts

p, q = sp.symbols("p q")
SEEDS = range(*map(int, os.environ.get("RANDOM_MODELS", "20").split(":")))


def random_model(seed):
    """Each has a known interior equilibrium at (p, q) = (1, 2), so that few are barren."""
    draw = random.Random(seed)
    state = sp.symbols("x y z")[: (2, 3, 2, 3, 2, 1)[seed % 6]]

    def number():
        return sp.Rational(draw.randint(1, 12), 4)

    slots = [p, q, p - q, q] + [None] * len(state)
    draw.shuffle(slots)

    def term(x):
        other, scale = draw.choice(state), (slots.pop() if slots else None) or number()
        half = draw.choice([p, number(), number()])
        shapes = [other, other, other / (half + other), other / (half + x), other / x, other * x]
        shapes += [other / (x + other), other**2 / (1 + other**2)] if len(state) < 3 else [other, other]
        return draw.choice([-1, 1]) * scale * draw.choice(shapes)

    rates = []
    for index, x in enumerate(state):
        link = (-1 if index == 0 else 1) * number() * state[index - 1] - number() * x / 2
        growth = link + term(x) + (term(x) if len(state) < 3 else 0)
        rates.append(x * (growth - growth.subs({p: 1, q: 2} | dict.fromkeys(state, 1))))
    speeds = [sp.Rational(10) ** draw.randint(-2, 2) for _ in state]
    return state, rates, speeds


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_rational_model(seed):
    state, rates, speeds = random_model(seed)
    names, draw = list(map(str, state)), random.Random(-seed)
    model = {
        "species": dict.fromkeys(names),
        "parameters": {"p": 1, "q": 2},
        "equations": dict(zip(names, map(str, rates), strict=True)),
        "diffusion": dict(zip(names, map(str, speeds), strict=True)),
    }
    axis = [0, 1, 2, draw.randint(17, 31) / 16, draw.randint(1, 15) / 16]  # with the edges 0 and p = q
    solved, searched = (cube(model, {"p": axis, "q": axis}, method=method) for method in ("auto", "search"))
    assert solved.attrs["completeness"] == "exact"
    assert not (solved.status == 3).any()
    jacobian, compared = sp.Matrix(rates).jacobian(state), 0
    for i, j in [(0, 0), (0, 3), (4, 0), (1, 2), (3, 3), (4, 3)]:
        at, cell = {p: sp.Rational(axis[i]), q: sp.Rational(axis[j])}, solved.isel(p=i, q=j)
        exact = exact_equilibria([rate.subs(at) for rate in rates], state)
        if exact is None or words(cell.status) == "degenerate":
            assert exact is None
            continue
        assert_same_states(states(cell), exact)
        if words(cell.status) == "ok":
            assert_same_states(states(searched.isel(p=i, q=j)), exact)
        matrices = [np.array(jacobian.subs(at).subs(zip(state, x, strict=True)), float) for x in exact if x.all()]
        if expected := verdicts(matrices, [np.diag(np.array(speeds, float))] * len(matrices)):
            assert_verdicts(cell, expected)
            compared += 1
    assert compared >= 2


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_random_model_with_any_functions(seed):
    """The search must find every root that SciPy finds from many starts, and nothing that is no root."""
    draw, (x, y) = random.Random(seed), sp.symbols("x y")

    def response(u):
        shapes = [1 - sp.exp(-p * u), sp.tanh(q * u), sp.sqrt(u), u**p / (1 + u**p), sp.log(1 + q * u), sp.Min(u, p)]
        shapes += [1 / (p + u), sp.exp(-((u - q) ** 2)), sp.Max(u - p, u / 4), sp.atan(u - p), 1 / sp.cosh(u), u]
        return draw.choice([-2, -1, 1, 3]) * draw.choice(shapes)

    growth = [1 + response(x) + response(y) - x / 2, 1 + response(x) + response(y) + response(x * y) - y]
    model = {"species": {"x": None, "y": None}, "parameters": {"p": 1, "q": 1}}
    equations = {str(u): f"{u}*({str(g).lower()})" for u, g in zip((x, y), growth, strict=True)}
    cells, plain = (
        cube(model | {"equations": equations}, {"p": [0.6, 1.7, 3], "q": [0.4, 2.2]}),
        sp.lambdify((x, y, p, q), growth),
    )
    for values in itertools.product(cells.p.values, cells.q.values):
        cell = cells.sel(p=values[0], q=values[1])
        found = states(cell)[: int(cell.n_interior)]
        assert all(np.abs(plain(*state, *values)).max() < 1e-10 for state in found)
        for start in itertools.product(np.linspace(-3, 3, 7), repeat=2):
            with np.errstate(all="ignore"):
                trial = scipy.optimize.root(lambda w, values=values: plain(*np.exp(w), *values), start, tol=1e-12)
            if np.abs(trial.fun).max() < 1e-11 and np.abs(trial.x).max() < 15:
                assert np.isclose(found, np.exp(trial.x), rtol=1e-6).all(axis=1).any(), (equations, values)
