"""Homoclinic curves, folds of cycles, period doublings and tori, against closed forms, SciPy and the cube."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

import turingspace
from diagrams import SIGNED, bundled, finished, only, study
from turingspace._continuation.arclength.path import distance_to_line

ACCURATE = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-12}
ALLEE = study({"x": "x*(1 - x)*(x - l) - x*y", "y": "y*(x - m)"}, {"l": (0.1, 0.6), "m": (0.3, 1.1)}, points=41)
BAUTIN = study(
    {"x": "b1*x - y + b2*x*(x^2 + y^2) - x*(x^2 + y^2)^2", "y": "x + b1*y + b2*y*(x^2 + y^2) - y*(x^2 + y^2)^2"},
    {"b1": (-1, 0.51), "b2": (-1, 1.5)},
    species=SIGNED,
    points=41,
)


def curve(diagram, kind):
    rows = diagram.curves[diagram.curves.kind == kind]
    assert rows.curve.nunique() == 1
    return rows


def crossing(rows, name, other, value):
    """Return one axis where the other has this value, from a cubic through the nearest rows."""
    near = rows.iloc[np.argsort(np.abs(rows[other].to_numpy() - value))[:4]]
    return np.polyval(np.polyfit(near[other] - value, near[name], 3), 0.0)


def event(index, level, direction):
    def reached(_, state):
        return state[index] - level

    reached.terminal, reached.direction = True, direction
    return reached


def test_folds_of_cycles_lie_on_a_parabola():
    folds = curve(finished(BAUTIN), "cycle_fold")
    np.testing.assert_allclose(folds.b1, -(folds.b2**2) / 4, atol=1e-6)
    np.testing.assert_allclose(folds.period.dropna(), 2 * np.pi, rtol=1e-6)
    assert set(folds.end) == {"", "window", "generalised_hopf"}
    assert np.hypot(np.diff(folds.b1) / 1.51, np.diff(folds.b2) / 2.5).max() < 0.015


def circles(growth, turning, axes):
    """Cycles on the circles whose squared radius s makes the growth 0."""
    equations = {"x": f"({growth})*x - ({turning})*y", "y": f"({growth})*y + ({turning})*x"}
    return study(equations, axes, species=SIGNED, define={"s": "x^2 + y^2"})


def test_both_arms_of_a_hairpin_are_followed():
    """Two folds meet in a narrow cusp. The period gives s, and they lie at a = 3 (s - 1)^2, b = -2 (s - 1)^3 / 5."""
    source = circles("b - ((s - 1)^3 - a*(s - 1))/5", "1 + s", {"a": (-0.05, 0.15), "b": (-0.25, 0.25)})
    folds = curve(finished(source), "cycle_fold")
    excess = 2 * np.pi / folds.period.to_numpy() - 2
    assert list(folds.end.iloc[[0, -1]]) == ["window", "window"]
    assert sorted(excess[[0, -1]]) == pytest.approx([-(0.05**0.5), 0.05**0.5], abs=1e-4)
    np.testing.assert_allclose(folds.a, 3 * excess**2, atol=1e-4)
    np.testing.assert_allclose(folds.b, -2 * excess**3 / 5, atol=1e-5)


@pytest.mark.parametrize(
    ("kind", "source", "radius"),
    [
        pytest.param(
            "cycle_fold",
            circles("0.25 - a^2 - b^2 - (s - 1)^2", "2 + a", {"a": (-1, 1), "b": (-1, 1.1)}),
            0.5,
            marks=pytest.mark.lengthy,
        ),
        (
            "homoclinic",
            study(
                {"x": "y", "y": "0.02 - 0.2*(a^2 + b^2) - x/2 + x^2 - x*y"},
                {"a": (-1, 1), "b": (-1, 1.1)},
                species=SIGNED,
            ),
            ((0.02 + 0.05655517) / 0.2) ** 0.5,
        ),
    ],
    ids=["folds of cycles", "homoclinic loops"],
)
def test_a_ring_closes_after_one_turn(kind, source, radius):
    ring = curve(finished(source), kind)
    angles = np.unwrap(np.arctan2(ring.b, ring.a))
    assert list(ring.end.iloc[[0, -1]]) == ["closed", "closed"]
    np.testing.assert_allclose(np.hypot(ring.a, ring.b), radius, atol=5e-5)
    assert np.abs(np.diff(angles)).sum() == pytest.approx(2 * np.pi)


def test_the_homoclinic_curve_of_the_bogdanov_takens_normal_form():
    diagram = finished(
        study({"x": "y", "y": "a + b*x + x^2 - x*y"}, {"a": (-0.3, 0.3), "b": (-1, 0.5)}, species=SIGNED)
    )
    loops = curve(diagram, "homoclinic")
    assert crossing(loops, "a", "b", -0.5) == pytest.approx(-0.05655517, abs=0.6e-5)
    assert set(loops.end) == {"", "window", "bogdanov_takens"}
    assert np.isinf(loops.period).all()
    assert set(loops.loop) == {"homoclinic"}
    np.testing.assert_allclose(loops.x, (np.sqrt(np.maximum(loops.b**2 - 4 * loops.a, 0)) - loops.b) / 2, atol=5e-3)


def test_a_heteroclinic_curve_against_shooting():
    """The cycle ends where the manifolds of the two states without predators meet."""

    def gap(m, threshold):
        def velocity(_, s):
            return [s[0] * (1 - s[0]) * (s[0] - threshold) - s[0] * s[1], s[1] * (s[0] - m)]

        heights = []
        for x, slope, time in ((1, -(1 - threshold), 1e4), (threshold, threshold * (1 - threshold), -1e4)):
            start = [x + 1e-8 * x / (slope - (x - m)), 1e-8]
            heights.append(solve_ivp(velocity, (0, time), start, events=event(0, m, 0), **ACCURATE).y[1, -1])
        return heights[0] - heights[1]

    loops = curve(finished(ALLEE), "homoclinic")
    assert set(loops.loop) == {"heteroclinic"}
    for row in loops.iloc[::17].itertuples():
        assert row.m == pytest.approx(brentq(gap, row.m - 0.004, row.m + 0.004, args=row.l), abs=0.8e-5)


def test_the_first_period_doubling_of_rossler():
    equations = {"x": "-y - z", "y": "x + a*y", "z": "0.2 + z*(x - c)"}
    doublings = curve(
        finished(study(equations, {"a": (0.17, 0.21), "c": (2.2, 3.2)}, species=SIGNED)), "period_doubling"
    )
    assert crossing(doublings, "c", "a", 0.2) == pytest.approx(2.83244503, abs=1e-5)
    row = doublings.iloc[len(doublings) // 3]

    def leading_multiplier(c):
        def back(point):
            velocity = lambda _, s: [-s[1] - s[2], s[0] + row.a * s[1], 0.2 + s[2] * (s[0] - c)]  # noqa: E731
            away = solve_ivp(velocity, (0, 1), [0, *point], **ACCURATE).y[:, -1]
            return solve_ivp(velocity, (0, 20), away, events=event(0, 0, 1), **ACCURATE).y[1:, -1]

        point = fsolve(lambda point: back(point) - point, [-4.5, 0.05], xtol=1e-10)
        slopes = [(back(point + step) - back(point - step)) / 2e-4 for step in 1e-4 * np.eye(2)]
        return np.linalg.eigvals(slopes).real.min()

    assert row.c == pytest.approx(
        brentq(lambda c: leading_multiplier(c) + 1, row.c - 0.01, row.c + 0.01, xtol=1e-7), abs=1e-5
    )


def test_a_torus_curve_has_its_closed_form():
    """In the radius R and in z, the cycle is an equilibrium, whose trace -0.4 R^2 - 2 z is 0 on the curve."""
    radial = "(a + z - 0.2*(x^2 + y^2))"
    equations = {"x": f"x*{radial} - 3*y", "y": f"y*{radial} + 3*x", "z": "b - z^2 - x^2 - y^2"}
    tori = curve(finished(study(equations, {"a": (-0.5, 0.5), "b": (-0.2, 1)}, species=SIGNED)), "torus")
    np.testing.assert_allclose(tori.b, 2.5 * tori.a + tori.a**2 / 4, atol=1e-5)
    assert set(tori.end) == {"", "window", "zero_hopf"}


def test_a_species_invades_a_cycle():
    """On the circle of radius sqrt(a), the mean of x^2 is a / 2."""
    radial = "(a - x^2 - y^2)"
    source = study(
        {"x": f"x*{radial} - y", "y": f"y*{radial} + x", "z": "z*(x^2 - b - z)"}, {"a": (0.2, 1), "b": (0.05, 0.4)}
    )
    source["model"]["species"] |= {"x": SIGNED, "y": SIGNED}
    invasions = curve(finished(source), "cycle_invasion")
    np.testing.assert_allclose(invasions.b, invasions.a / 2, atol=3e-6)
    assert list(invasions.end.iloc[[0, -1]]) == ["window", "window"]


def test_the_global_curves_of_takyi_start_at_their_points():
    diagram = bundled("takyi_c_K")
    for kind, point in (("homoclinic", "bogdanov_takens"), ("cycle_fold", "generalised_hopf")):
        start, special = only(curve(diagram, kind), point=point), only(diagram.points, kind=point)
        assert (start.c, start.K, start.end) == (special.c, special.K, point)
    assert (start.c, start.K) == pytest.approx((0.4471088, 10.65512), rel=1e-6)


def test_the_cycle_of_banerjee_and_abbas_ends_in_a_loop_through_the_origin():
    curves = bundled("banerjee_abbas_alpha_d").curves
    np.testing.assert_allclose(curves.alpha[curves.kind == "homoclinic"], 2.016580, atol=1e-6)
    np.testing.assert_allclose(curves.alpha[curves.kind == "hopf"], 2.008701, atol=1e-6)
    assert (curves.kind == "homoclinic").sum() >= 100
    assert set(curves.loop[curves.kind == "homoclinic"]) == {"heteroclinic"}  # It passes the prey's capacity too.


@pytest.mark.parametrize(
    "source",
    [
        ALLEE,
        BAUTIN,
        study(
            {"x": "x*(1 - x/K - y/(1 + x^2))", "y": "y*(x/(1 + x^2) - m)"},
            {"K": (0.5, 5), "m": (0.25, 0.55)},
            points=41,
        ),
        {
            "model": "takyi",
            "axes": {"c": {"from": 0.4, "to": 0.46, "points": 41}, "K": {"from": 7, "to": 12, "points": 41}},
        },
    ],
    ids=["Allee effect", "Bautin", "group defence", "takyi"],
)
def test_a_curve_passes_wherever_neighbouring_cells_differ(source):
    found, curves = (
        turingspace.sweep(source | {"attractors": True}, progress=False, block_size=10**6),
        finished(source).curves,
    )
    ends = {name: found[name].values[[0, -1]] for name in source["axes"]}
    lines = [
        np.stack([40 * (rows[name] - low) / (high - low) for name, (low, high) in ends.items()], axis=1)
        for _, rows in curves.groupby("curve")
    ]
    dynamics, edges = np.where(found.dynamics == 6, np.nan, found.dynamics), 0
    for axis, half in enumerate(np.eye(2) / 2):
        for cell in np.argwhere(np.abs(np.diff(dynamics, axis=axis)) > 0):
            assert min(distance_to_line(line, cell + half).min() for line in lines) < 0.501, cell
            edges += 1
    assert edges > 40
    assert np.isnan(dynamics).mean() < 0.01


@pytest.mark.lengthy
def test_cycles_that_go_to_infinity_with_their_equilibrium_need_no_other_curve():
    equations = {"u": "a - 0.3 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}
    curves = finished(study(equations, {"a": (0, 1.5), "b": (0.5, 2)}, points=16)).curves
    assert set(curves.kind) == {"hopf", "infinity"}
