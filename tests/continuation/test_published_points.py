"""The five bundled models, against values that were computed apart from this package, with SymPy and SciPy."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

from diagrams import bundled, curve_kinds, finished, only
from turingspace._spec.study import load_study
from turingspace._system.scenario import Scenario

DIGITS = 6e-9  # the values are given to eight decimals


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("takyi_c", ["fold", "hopf", "fold"]),
        ("magnusson_s", ["turing", "hopf", "hopf"]),
        ("fasani_rinaldi_A", ["hopf", "turing"]),
        ("banerjee_abbas_alpha", ["turing", "hopf"]),
        ("takyi_c_K", ["cusp", "bogdanov_takens", "generalised_hopf"]),
    ],
)
def test_there_is_nothing_else(name, kinds):
    assert list(bundled(name).points["kind"]) == kinds


@pytest.mark.parametrize(
    ("name", "row", "expected"),
    [
        ("takyi_c", 0, {"c": 0.21777837, "y": 0.88574646}),
        ("takyi_c", 1, {"c": 0.44226194, "x": 0.19750142, "y": 0.39985362, "z": 0.36688746, "omega": 0.05148025}),
        ("takyi_c", 2, {"c": 0.71103482, "y": 8.63931408}),
        ("takyi_c_K", 0, {"c": 0.03167055, "K": 3.29397269, "y": 1.75635497}),
        ("takyi_c_K", 1, {"c": 0.05643000, "K": 3.54051182, "y": 1.34008519}),
        ("magnusson_s", 0, {"s": 0.33719242}),
        ("magnusson_s", 1, {"s": 0.98231484, "omega": 0.63840153}),
        ("magnusson_s", 2, {"s": 4.98552203}),
        ("fasani_rinaldi_A", 0, {"A": 0.81211020, "omega": 0.46179568}),
        ("banerjee_abbas_alpha", 1, {"alpha": 2.00870101}),
    ],
)
def test_places(name, row, expected):
    assert bundled(name).points.iloc[row][list(expected)].to_dict() == pytest.approx(expected, abs=DIGITS)


@pytest.mark.parametrize(
    ("name", "row", "l1"),
    [
        ("takyi_c", 1, -6.643889e-4),
        ("magnusson_s", 1, -6.402401e-3),
        ("magnusson_s", 2, 2.156647e-3),
        ("fasani_rinaldi_A", 0, -4.355952e-2),
    ],
)
def test_lyapunov_coefficients(name, row, l1):
    point = bundled(name).points.iloc[row]
    assert point["l1"] == pytest.approx(l1, rel=1e-6)
    assert point["criticality"] == ("supercritical" if l1 < 0 else "subcritical")


@pytest.mark.parametrize(
    ("model", "values", "axis", "ends", "expected", "digits"),
    [
        ("banerjee_abbas", {}, "d", (0, 20), 5.22177158, DIGITS),
        ("fasani_rinaldi", {}, "dy", (1, 1000), 158.40828, 6e-6),
        ("fasani_rinaldi", {"dx": 0}, "A", (1, 8), 5.72761614, DIGITS),  # where the prey stops being an activator
    ],
)
def test_turing_thresholds(model, values, axis, ends, expected, digits):
    axes = {axis: {"from": ends[0], "to": ends[1], "points": 50}}
    (found,) = finished({"model": model, "set": values, "axes": axes}).points.itertuples()
    assert (found.kind, getattr(found, axis)) == ("turing", pytest.approx(expected, abs=digits))
    assert np.isinf(found.wavenumber) == bool(values)


def test_points_do_not_move_with_the_grid():
    axes = {"c": {"from": 0, "to": 1, "points": 64}, "K": {"from": 1, "to": 20, "points": 64}}
    coarse, fine = finished({"model": "takyi", "axes": axes}), bundled("takyi_c_K")
    assert curve_kinds(coarse) == curve_kinds(fine) == ["cycle_fold", "fold", "homoclinic", "hopf", "hopf"]
    np.testing.assert_allclose(coarse.points[list("cKxyz")], fine.points[list("cKxyz")], rtol=1e-10)
    line = finished({"model": "takyi", "axes": {"c": axes["c"]}})
    np.testing.assert_allclose(line.points[list("cxyz")], bundled("takyi_c").points[list("cxyz")], rtol=1e-10)


def test_a_family_of_cycles_joins_two_hopf_points_through_a_fold():
    cycles = bundled("magnusson_s").cycles
    assert list(cycles["point"][cycles["point"] != ""]) == ["hopf", "fold", "hopf"]
    fold = only(cycles, point="fold").name
    assert set(cycles["stability"][1:fold]) == {"stable"}
    assert set(cycles["stability"][fold + 1 : -1]) == {"unstable"}
    cycle = only(cycles, s=1.5)
    assert cycle["period"] == pytest.approx(13.81713, abs=6e-6)
    assert (cycle["adult_min"], cycle["adult_max"]) == pytest.approx((0.224571, 3.609198), abs=2e-6)


def test_the_cycle_that_a_life_boat_rides_on():
    values = {"alpha": 0.73, "beta": 5.21, "c1": 0.25, "c": 1, "d": 0.11}
    cycles = finished({"model": "holling_tanner", "set": values, "axes": {"delta": [0.01, 0.013, 0.02]}}).cycles
    cycle = only(cycles, delta=0.013)
    assert cycle["period"] == pytest.approx(66.04223, abs=6e-6)
    assert (cycle["u_min"], cycle["u_max"]) == pytest.approx((0.00784051, 0.13509353), abs=5e-8)


def test_the_ratio_dependent_cycle_ends_where_orbits_start_to_die_out():
    last = bundled("banerjee_abbas_alpha").cycles.iloc[-1]

    def log_prey(alpha):
        def rates(_, w):
            share = 1 / (1 + np.exp(w[1] - w[0]))
            return [1 - np.exp(w[0]) - alpha * (1 - share), share - 0.6 - 0.1 * np.exp(w[1])]

        return solve_ivp(rates, (0, 600), np.log([0.9, 0.01]), "DOP853", rtol=1e-11, atol=1e-11).y[0, -1]

    assert last["end"] == "infinite_period"
    assert log_prey(last["alpha"] - 1e-6) > -30
    assert log_prey(last["alpha"] + 1e-6) < -60


def test_l1_by_symbolic_derivatives_vanishes_at_the_generalised_hopf_point():
    study, point = load_study("takyi_c_K"), only(bundled("takyi_c_K").points, kind="generalised_hopf")
    tensor, tensors = sp.Array(Scenario.of(study).rates), []
    for _ in range(3):
        tensor = sp.derive_by_array(tensor, study.model.state)
        values = tensor.xreplace({name: point[name.name] for name in tensor.free_symbols})
        tensors.append(np.array(values.tolist(), float).T)
    a, b, c = tensors
    values, vectors = np.linalg.eig(a)
    value, q, p = (part[values.imag.argmax()] for part in (values, vectors.T, np.linalg.inv(vectors)))
    mean, harmonic = np.linalg.solve(-a, b @ q @ q.conj()), np.linalg.solve(2 * value * np.eye(3) - a, b @ q @ q)
    terms = np.real([p @ (c @ q @ q @ q.conj()), 2 * p @ (b @ q @ mean), p @ (b @ q.conj() @ harmonic)])
    assert value == pytest.approx(1j * point["omega"], abs=1e-12)
    assert abs(terms.sum()) < 1e-10 * np.abs(terms).sum()
