"""Reaction and diffusion, against exact solutions and the dispersion relation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulating import model, order, run
from turingspace._space.domain.domain import Domain
from turingspace._space.fields.chebyshev import chebyshev_step
from turingspace._space.fields.deterministic import DeterministicField
from turingspace._space.fields.exponential import ExponentialSteps
from turingspace._space.fields.formulas import compile_for_fields
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.reaction_diffusion import ReactionDiffusion
from turingspace._space.fields.step_error import scaled_error
from turingspace._spec.study import load_study
from turingspace._system.building import system_of

FISHER = model({"u": "u*(1 - u)"}, {"D": 1}, {"u": "D"})
BRUSSELATOR = model({"u": "a - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}, {"a": 2, "b": 4, "d": 10}, {"u": 1, "v": "d"})


def equations(system, grid, diffusion):
    formulas = compile_for_fields(system_of(load_study({"model": system}).model), [])
    return ReactionDiffusion(
        grid, formulas, np.array([*system["parameters"].values()], float), np.array(diffusion, float), 0
    )


def front(x, t):
    """An exact solution of Fisher's equation (Ablowitz and Zeppetella 1979)."""
    return (1 + np.exp((x - 60) / np.sqrt(6) - 5 * t / 6)) ** -2


@pytest.mark.parametrize(("scheme", "expected"), [("chebyshev", 2), ("exponential", 3)])
def test_order_in_time(scheme, expected):
    grid, steps, errors = Grid((1200,), Domain((120.0,))), np.array([0.4, 0.2, 0.1]), []
    own, (x,) = equations(FISHER, grid, [1]), grid.positions
    for h in steps:
        field = front(x, 0)[None]
        for _ in range(round(4 / h)):
            if scheme == "exponential":
                field = ExponentialSteps(own).step(0.0, field, h)[0]
            else:
                old = grid.padded(field)
                new, error, scratch = np.empty_like(old), np.empty_like(old), np.empty((3, *old.shape))
                chebyshev_step(own.p, 0.0, own.stencil, old, h, 25, scratch, new, error)
                field = grid.unpadded(new)
        errors.append(np.abs(field - front(x, 4)).max())
    assert order(steps, errors) == pytest.approx(expected, abs=0.25)


@pytest.mark.parametrize("space_order", [2, 4])
def test_order_in_space(space_order):
    counts, errors = np.array([100, 200, 400]), []
    for cells in counts:
        keys = {
            "domain": {"size": [120]},
            "cells": [cells],
            "space_order": space_order,
            "tolerance": 1e-10,
            "snapshots": 1,
        }
        cube = run(FISHER, until=2, start={"u": "(1 + exp((space_x - 60)/sqrt(6)))^-2"}, **keys)
        errors.append(np.abs(cube["trajectory"][-1, 0] - front(cube["space_x"], 2)).max())
    assert order(1 / counts, errors) == pytest.approx(space_order, abs=0.25)


@given(
    st.lists(st.integers(4, 11), min_size=1, max_size=2),
    st.sampled_from([(0, 0), (1, 0), (0, 1)]),
    st.sampled_from([2, 4]),
)
def test_the_stencil_and_the_transform_are_one_operator(cells, boundary, space_order):
    grid = Grid(tuple(cells), Domain((3.0, 7.0)[: len(cells)], *map(bool, boundary)), space_order)
    start = np.random.default_rng(0).uniform(1, 2, (2, *cells))
    own = equations(BRUSSELATOR, grid, [1, 10])
    field, exact = DeterministicField(own, start, 0.004, 1e-8), start
    for _ in range(40):
        exact = ExponentialSteps(own).step(0.0, exact, 1e-4)[0]
    np.testing.assert_allclose(field.at(0.004), exact, rtol=1e-5)


@pytest.mark.parametrize(
    ("size", "boundary", "modes", "d"),
    [
        ([40], "no_flux", [10], 10),
        ([40], "no_flux", [7], 10),
        ([40], "no_flux", [20], 10),
        ([40], "periodic", [10], 10),
        ([40], "no_flux", [10], 1e7),
        ([40, 25], "no_flux", [8, 4], 10),
        ([40, 25], "periodic", [8, 4], 1e6),
    ],
)
def test_a_small_mode_grows_as_the_dispersion_relation_says(size, boundary, modes, d):
    k = np.pi * np.divide(modes, size)
    values, vectors = np.linalg.eig(np.array([[3, 4], [-4, -4]]) - k @ k * np.diag([1, d]))
    rate, vector = values.real.max(), vectors[:, values.real.argmax()].real
    wave = "*".join(f"cos({number}*space_{side})" for number, side in zip(k, "xy", strict=False))
    start = {"u": f"u + {1e-6 * vector[0]}*{wave}", "v": f"v + {1e-6 * vector[1]}*{wave}"}
    keys = {
        "domain": {"size": size, "boundary": boundary},
        "cells": [320] if len(size) == 1 else [80, 48],
        "snapshots": 2,
    }
    cube = run(BRUSSELATOR, set={"d": d}, until=2 / abs(rate), start=start, **keys)
    first, last = (frame.std() for frame in cube["trajectory"].sel(species="u").values)
    assert np.log(last / first) * abs(rate) / 2 == pytest.approx(rate, rel=0.01)
    assert cube["linear_growth"] >= rate - 1e-12
    assert cube["dominant_wavenumber"] == pytest.approx(np.hypot.reduce(k), rel=1e-6) or rate < 0


def test_diffusion_does_not_limit_the_step():
    grid, steps = Grid((256,), Domain((40.0,))), []
    for d in (1e2, 1e6, 1e10):
        start = 2 + 0.01 * np.cos(np.pi / 4 * np.array(grid.positions * 2))
        field = DeterministicField(equations(BRUSSELATOR, grid, [1, d]), start, 3.0, 1e-4)
        field.at(3.0)
        steps.append(field.steps)
    assert max(steps) < 2 * steps[0]


@pytest.mark.parametrize("D", [1e-11, 1e-3, 1, 1e4])
def test_diffusion_alone(D):
    keys = {"domain": {"size": ["pi"]}, "cells": [64], "start": {"u": "1 + cos(space_x)"}}
    cube = run(model({"u": "0"}, {"D": D}, {"u": "D"}), until=1, **keys)
    exact = 1 + np.exp(-D * cube["time"]) * np.cos(cube["space_x"])
    np.testing.assert_allclose(cube["trajectory"][:, 0], exact, atol=3e-4)


def test_rounding_does_not_seed_the_land_ahead_of_a_front():
    keys = {
        "domain": {"size": [400]},
        "cells": [800],
        "snapshots": 4,
        "start": {"u": "max(0, min(1, 1000*(10 - space_x)))"},
    }
    u = run(FISHER, until=150, **keys)["trajectory"].values[:, 0]
    assert u.min() == 0
    assert (u[3].sum() - u[2].sum()) * 0.5 / 50 == pytest.approx(2 - 1.5 / 125, rel=0.01)  # with Bramson's lag


def test_an_absent_species_stays_absent_and_ratios_survive_empty_land():
    keys = {"domain": {"size": [100]}, "cells": [100], "until": 600}
    cube = run("banerjee_abbas", start={"u": "max(0, 1 - space_x/10)", "v": 0}, **keys)
    assert cube["trajectory"].sel(species="v").max() == 0
    assert (cube["pattern"], cube["outcome"]) == ("homogeneous", "equilibrium")


def test_stiff_reactions():
    system = model({"u": "u*(1 - v)", "v": "1e5*(u - v)"}, diffusion={"u": 1, "v": 0})
    keys = {"domain": {"size": [120]}, "cells": [240], "snapshots": 1}
    cube = run(system, until=4, start=dict.fromkeys("uv", "(1 + exp((space_x - 60)/sqrt(6)))^-2"), **keys)
    np.testing.assert_allclose(cube["trajectory"][-1, 0], front(cube["space_x"], 4), atol=2e-3)


@pytest.mark.parametrize(("rate", "reason"), [("u^2", "blow_up"), ("-1", "left_range"), ("log(u - 5)", "undefined")])
def test_a_run_that_cannot_go_on_says_why(rate, reason):
    cube = run(
        model({"u": rate}, diffusion={"u": 1}),
        until=5,
        start={"u": "1 + 0.1*cos(space_x)"},
        domain={"size": ["pi"]},
        cells=[16],
    )
    assert (cube["reason"], cube["status"], cube["pattern"]) == (reason, "failed", "undecided")
    assert cube["trajectory"][0].notnull().all()
    assert cube["trajectory"][-1].isnull().all()


def test_a_run_that_ends_before_its_pattern_shows_is_undecided():
    keys = {"domain": {"size": [100]}, "cells": [400], "set": {"b": 2.68}}
    assert run(BRUSSELATOR, until=0.5, perturb=1e-6, **keys)["pattern"] == "undecided"
    assert run(BRUSSELATOR, until=0.5, **keys)["pattern"] == "homogeneous"


def test_a_coarse_grid_is_marked():
    keys = {"until": 1, "perturb": 1e-6, "domain": {"size": [100]}}
    assert run(BRUSSELATOR, cells=[40], **keys)["status"] == "marginal"
    assert run(BRUSSELATOR, cells=[400], **keys)["status"] == "ok"


def test_a_domain_below_the_critical_length_has_no_pattern():
    system = BRUSSELATOR | {"parameters": BRUSSELATOR["parameters"] | {"L": 1}}
    cube = run(system, axes={"L": [1.5, 4]}, domain={"size": ["L"]}, cells=[32], until=100, perturb=1e-3)
    assert (cube["linear_growth"] > 0).values.tolist() == [False, True]
    assert (cube["pattern"] != "homogeneous").values.tolist() == [False, True]
    assert cube["space_x"][-1] == 1 - 1 / 64


@pytest.mark.parametrize("points", [3, 8, 29])
def test_the_error_of_a_step_does_not_depend_on_the_place_of_a_point(points):
    """Some points are summed in lanes, and the rest one by one."""
    field, new, error = np.random.default_rng(points).uniform(1, 2, (3, 1, points))
    error -= error.mean()
    found = scaled_error(np.ones(points), field, new, error, np.ones(1), 0.01)
    assert found == pytest.approx(np.ptp(error) / 10 / (0.01 * new.std()), rel=1e-6)
