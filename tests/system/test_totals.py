"""Conserved totals and ranges that are formulas, against the same models reduced by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import turingspace
from helpers import cube, words
from simulating import model, run
from turingspace._space.linear.by_eigenvalues import leading_roots

SIRS = model(
    {"S": "w*R - b*S*I^2", "I": "b*S*I^2 - I", "R": "I - w*R"}, {"N": 1, "b": 100, "w": 0.2}, {"S": 5, "I": 0.1, "R": 1}
) | {"conserved": {"N": "S + I + R"}}
BY_HAND = model({"I": "b*(N - I - R)*I^2 - I", "R": "I - w*R"}, SIRS["parameters"])
AXES = {"N": {"from": 0.31, "to": 1.2, "points": 23}, "w": {"from": 0.031, "to": 0.9, "points": 21}}
ENZYME = model({"E": "2*C - S*E", "C": "S*E - 2*C", "S": "C - S*E + k*P", "P": "C - k*P"}, {"E0": 1, "S0": 2, "k": 0.5})
PINNING = model({"a": "f", "b": "-f"}, {"k0": 0.067, "N": 2.45}, {"a": 0.1, "b": 10}) | {
    "define": {"f": "b*(k0 + a^2/(1 + a^2)) - a"},
    "conserved": {"N": "a + b"},
}


@pytest.mark.parametrize("method", ["auto", "search"])
def test_equilibria_and_stability_are_those_of_the_model_reduced_by_hand(method):
    whole, reduced = cube(SIRS | {"diffusion": None}, AXES, method=method), cube(BY_HAND, AXES)
    assert set(np.ravel(words(whole.regime))) == {"no_coexistence", "stable", "oscillatory"}
    for name in ("regime", "n_interior", "n_stable_boundary", "n_unstable_focus", "status"):
        np.testing.assert_array_equal(whole[name], reduced[name])
    interior = whole.isel(equilibrium=[1, 0]).where(whole.n_interior == 2)  # They are in the order of S, and not of I.
    expected = reduced.isel(equilibrium=[0, 1]).where(whole.n_interior == 2)
    np.testing.assert_allclose(interior.state.sel(species=["I", "R"]), expected.state, rtol=1e-9)
    for name in ("eigenvalue_real", "eigenvalue_imag"):
        np.testing.assert_allclose(interior[name], expected[name], rtol=1e-7, atol=1e-9)
    np.testing.assert_allclose(whole.state.isel(equilibrium=0).sum("species"), whole.N + 0 * whole.w)


def test_the_modes_are_those_of_the_whole_model():
    found, q = cube(SIRS, AXES), np.geomspace(1e-5, 1e3, 12000)
    cells = np.argwhere(found.n_stable.values == 1)[::5]
    for cell in (found.isel(N=i, w=j) for i, j in cells):
        (s, i, _), w = cell.state.values[0], cell.w.item()
        jacobian = np.array([[-100 * i * i, -200 * s * i, w], [100 * i * i, 200 * s * i - 1, 0], [0, 1, -w]])
        growth = leading_roots(jacobian, np.diag([5, 0.1, 1]), q).real.max()
        assert np.nan_to_num(cell.growth.item()) == pytest.approx(max(growth, 0), rel=1e-4, abs=1e-9)
    assert {"stable", "turing"} <= set(np.ravel(words(found.regime)))
    assert not found.status.any()


def test_bifurcations_and_cycles_are_those_of_the_model_reduced_by_hand():
    keys = {"set": {"w": 0.3}, "axes": {"N": {"from": 0.3, "to": 0.8, "points": 400}}}
    whole, reduced = (turingspace.bifurcations({"model": m} | keys) for m in (SIRS | {"diffusion": None}, BY_HAND))
    assert list(whole.points.kind) == list(reduced.points.kind) == ["fold", "hopf"]
    np.testing.assert_allclose(
        whole.points[["N", "I", "R", "omega"]], reduced.points[["N", "I", "R", "omega"]], rtol=1e-8
    )
    assert list(whole.points.criticality) == list(reduced.points.criticality)
    assert whole.cycles.N.iloc[-1] == pytest.approx(reduced.cycles.N.iloc[-1], abs=1e-5)


def test_attractors_in_a_closed_nutrient_cycle():
    flows = {"define": {"up": "n*P/(1 + n)", "eaten": "P*Z/(0.5 + P)"}}
    rates = {"P": "up - eaten - 0.1*P", "Z": "0.5*eaten - 0.2*Z"}
    closed = (
        model(rates | {"n": "0.5*eaten + 0.1*P + 0.2*Z - up"}, {"T": 1}) | flows | {"conserved": {"T": "n + P + Z"}}
    )
    by_hand = {"P": "P*((T - P - Z)/(1 + T - P - Z) - Z/(0.5 + P) - 0.1)", "Z": "Z*(0.5*P/(0.5 + P) - 0.2)"}
    found = cube(closed, {"T": [0.05, 0.3, 1, 3]}, attractors=True)
    assert words(found.dynamics) == ["collapse", "collapse", "steady", "cycle"]
    assert [row[:2] for row in words(found.persistence)[:2]] == [["never", "never"], ["always", "never"]]
    reduced = run(model(by_hand, {"T": 3}), until=2000, start={"P": 0.5, "Z": 0.5})
    whole = run(closed, set={"T": 3}, until=2000, perturb=0.01)
    assert [found.period[-1], whole.period] == pytest.approx([reduced.period.item()] * 2, rel=1e-4)
    np.testing.assert_allclose(whole.trajectory.sum("species"), 3, rtol=1e-6)


@given(st.integers(-6, 6), st.integers(-6, 6), st.permutations(list(ENZYME["equations"])))
def test_two_totals_that_share_a_species(unit, rate, order):
    rates = {x: f"1e{rate}*({ENZYME['equations'][x].replace('S*E', f'S*E/1e{unit}')})" for x in order}
    closed = model(rates, {"E0": f"1e{unit}", "S0": f"2e{unit}", "k": 0.5})
    found = cube(closed | {"conserved": {"E0": "E + C", "S0": "S + C + P"}})
    complex_ = min(np.roots([3, -7, 2]))  # (2 - 3C)(1 - C) = 2C
    assert (words(found.regime), words(found.status)) == ("stable", "ok")
    assert found.state.sel(species="C")[0] == pytest.approx(complex_ * 10.0**unit)


def test_undeclared_totals_are_named_with_the_line_to_add():
    assert "'conserved: {N: C + E, N1: C + P + S}'" in str(turingspace.check({"model": ENZYME}))
    declared = ENZYME | {"conserved": {"E0": "E + C"}}
    assert "'conserved: {N: C + P + S}'" in str(turingspace.inspect({"model": declared}))
    weighted = model({"n": "q*A*(m - n/(1 + n))", "A": "A*n/(1 + n) - m*A"}, {"q": 0.1, "m": 0.3})
    assert "conserve A*q + n." in str(turingspace.check({"model": weighted}))
    assert "conserve" not in str(turingspace.check("takyi"))


@pytest.mark.parametrize(
    ("domain", "thresholds"), [({}, [2.300944, 2.592812]), ({"domain": {"size": [10]}}, [2.305119, 2.580774])]
)
def test_wave_pinning(domain, thresholds):
    axes = {"N": {"from": 1.5, "to": 4, "points": 2501}}
    found = cube(PINNING, axes, **domain)
    np.testing.assert_array_equal(found.turing > 0, (thresholds[0] < found.N) & (thresholds[1] > found.N))
    assert not found.status.any()
    points = turingspace.bifurcations({"model": PINNING, "axes": axes} | domain).points
    assert list(points.N) == pytest.approx(thresholds, abs=6e-7)


def test_a_threshold_of_long_waves_is_traced():
    axes = {"N": {"from": 2, "to": 3, "points": 30}, "k0": {"from": 0.05, "to": 0.13, "points": 30}}
    curve = turingspace.bifurcations({"model": PINNING, "axes": axes}).curves.query("kind == 'turing'")
    a, b, k0 = curve.a, curve.b, curve.k0
    np.testing.assert_allclose(10 * (2 * a * b / (1 + a * a) ** 2 - 1), 0.1 * (k0 + a * a / (1 + a * a)), atol=1e-7)
    assert len(curve) > 50
    assert not curve.wavenumber.any()


@pytest.mark.parametrize("diffusion", [{"a": 0, "b": 0, "c": 1}, {"a": 1, "b": 1, "c": 0}, {"a": 0, "b": 3, "c": 1}])
def test_the_root_of_a_total_is_neither_unstable_nor_marginal(diffusion):
    rates = {"a": "0.3*b - a*(0.7 + c)", "b": "a*(0.7 + c) - 0.3*b", "c": "a - c"}
    found = cube(
        model(rates, {"N": 1}, diffusion) | {"conserved": {"N": "a + b"}}, {"N": {"from": 0.1, "to": 9, "points": 99}}
    )
    assert set(words(found.regime)) == {"stable"}
    assert not found.status.any()


def test_a_field_keeps_its_total_and_polarises():
    found = run(PINNING, domain={"size": [10]}, until=400, cells=[100], perturb=0.01)
    np.testing.assert_allclose(found.trajectory.sum("species").mean("space_x"), 2.45, rtol=1e-11)
    assert found.amplitude[0] > 0.9


def test_a_start_with_another_total_gets_a_warning():
    with pytest.warns(UserWarning, match="holds the total 2 where N is 2.45"):
        found = turingspace.simulate(
            {"model": PINNING, "simulate": {"until": 9, "start": {"a": 1, "b": 1}}}, progress=False
        )
    np.testing.assert_allclose(found.trajectory.sum("species"), 2, rtol=1e-7)


@pytest.mark.parametrize("method", ["auto", "search"])
def test_a_range_that_is_a_formula(method):
    plankton = model({"P": "P*((T - P)/(1 + T - P) - m)"}, {"T": 1, "m": 2}) | {"species": {"P": {"range": [0, "T"]}}}
    found = cube(plankton, {"T": [0.5, 3], "m": [2, 0.5, 0]}, method=method, attractors=True)
    assert words(found.regime) == [["no_coexistence"] * 3, ["no_coexistence", "stable", "no_coexistence"]]
    assert found.state[1, 1, 0, 0] == pytest.approx(2)
    assert found.state[:, 2, 1, 0].values.tolist() == [0.5, 3]
    assert words(found.dynamics)[1][:2] == ["collapse", "steady"]


def test_branches_in_a_range_that_follows_the_axis():
    sis = model({"I": "I*(N - I)*(I - 1) - I"}, {"N": 4}) | {"species": {"I": {"range": [0, "N"]}}}
    diagram = turingspace.bifurcations({"model": sis, "axes": {"N": {"from": 2, "to": 5, "points": 20}}})
    assert diagram.points[["N", "I"]].to_numpy().tolist() == [pytest.approx([3, 2])]
    inside = diagram.curves.query("interior")
    np.testing.assert_allclose((inside.N - inside.I) * (inside.I - 1), 1, rtol=1e-8)
