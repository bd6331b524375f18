"""Derivations held to formulas worked out by hand, to the sweep, and to pdflatex."""

import numpy as np
import pytest
import sympy as sp

import turingspace
from formulas import assert_compiles, check_equilibria, check_thresholds, parsed, read, value
from turingspace._paths import bundled
from turingspace._spec.study import load_study

PAPERS = ("magnusson", "takyi", "holling_tanner", "fasani_rinaldi", "banerjee_abbas")


def same(first, second):
    """Symbols are compared by name."""
    first, second = (parsed(str(each)) for each in (first, second))
    positive = {symbol: sp.Symbol(symbol.name, positive=True) for symbol in (first - second).free_symbols}
    return sp.simplify((first - second).xreplace(positive)) == 0


def proportional(first, second):
    return sp.cancel(parsed(str(first)) / parsed(str(second))).is_number


def only(table, **wanted):
    (row,) = [row for row in table.to_dict("records") if all(row[key] == each for key, each in wanted.items())]
    return row


def derive(study, folder=None, **options):
    return turingspace.derive(study, folder, progress=False, **options)


@pytest.mark.lengthy
def test_the_equilibrium_and_the_minor_of_the_first_paper(tmp_path):
    found = derive("magnusson", tmp_path)
    interior = only(found.equilibria, present="adult juvenile prey")
    assert same(interior["polynomial"], "s*adult^2 + (m - s*t1 + s*u - r*s*u*gamma)*adult + m*u - r*u - m*t1")
    jacobian = found.jacobians[-1]
    assert str(jacobian[0, 0]) == "-juvenile/adult"
    text = (tmp_path / "derivation.tex").read_text()
    assert r"M_{12} &= J_{11} J_{22} - J_{12} J_{21} = s\, \mathit{juvenile}\, (1 - \gamma m)" in text
    # The equations keep the order in which their terms were typed.
    assert r"r\, \mathit{adult} - m\, \mathit{juvenile} - \mathit{cannibalism}" in text
    hopf = only(found.thresholds, kind="hopf")
    assert len(sp.expand(hopf["condition"]).args) == 1606
    assert [kind for kind in found.thresholds["kind"] if kind != "transcritical"] == ["fold", "hopf", "turing"]
    (row,) = [row for row in read(tmp_path, "thresholds") if row["kind"] == "turing"]
    assert value(row["condition"], {"s": 0.33719241}) * value(row["condition"], {"s": 0.33719243}) < 0
    assert row["fixed"].startswith("r=0.5 m=1 ")
    assert "only s stays a symbol" in " ".join(found.notes)
    assert_compiles(tmp_path / "derivation.tex")


def test_invasion_and_cycles_without_cannibal_predators():
    found = derive({"model": "fasani_rinaldi", "set": {"A": 0}})
    assert list(found.thresholds["kind"]) == ["transcritical", "hopf", "turing"]
    assert proportional(only(found.thresholds, kind="transcritical")["condition"], "a*K*(e - d*h) - d")
    assert proportional(only(found.thresholds, kind="hopf")["condition"], "h*(a*K*(e - d*h) - e/h - d)")


def test_the_baseline_of_holling_and_tanner():
    found = derive({"model": "holling_tanner", "set": {"c": 0, "c1": 0}}, symbols=["alpha", "beta", "delta"])
    assert found.symbols == ("alpha", "beta", "delta")
    assert list(found.equilibria["present"]) == ["u", "u v"]  # The singular origin is no equilibrium.
    interior = only(found.equilibria, present="u v")
    assert same(interior["u"], "1 - beta/(1 + alpha*beta)")
    entry = found.jacobians[-1][0, 0]
    entry = entry.xreplace({x: interior[x.name] for x in entry.free_symbols if x.name in ("u", "v")})
    assert same(entry, "beta*(alpha*beta + 2)/(1 + alpha*beta)^2 - 1")


def test_the_brusselator_and_its_tables_pasted_into_a_model(tmp_path):
    found = derive("brusselator", tmp_path)
    hopf, turing = (only(found.thresholds, kind=kind, parameter="b") for kind in ("hopf", "turing"))
    assert same(hopf["value"], "1 + a^2")
    assert same(turing["value"], "(1 + a/sqrt(d))^2")
    assert same(turing["wavenumber_squared"], "a/sqrt(d)")
    assert "<math" in found._repr_html_()
    for row in read(tmp_path, "thresholds"):
        on_it = turingspace.inspect({"model": "brusselator", "set": {"a": 1.5, "d": 9, "b": row["value"]}})
        assert str(on_it.cube["status"].values) == "1"  # It is marginal.


def model(equations, **parameters):
    return {"species": list(equations), "parameters": parameters, "equations": equations}


def span(low, high):
    return {"from": low, "to": high, "points": 33}


PINNING = load_study("wave_pinning").model.written
SLOPE = load_study("klausmeier_slope").model.written
CROSSING = model({"u": "(5 - 3*u - v)*u", "v": "(2 - u - 3*v)*v"}, d=0.03, c=3)
CROSSING["diffusion"] = {"u": {"u": "d + c*v", "v": "c*u"}, "v": "d"}
EPIDEMIC = model({"S": "w*R - b*S*I", "I": "b*S*I - g*I", "R": "g*I - w*R"}, b=1, g=1, w=0.1, N=3)
EPIDEMIC["conserved"] = {"N": "S + I + R"}
IVLEV = model({"u": "u*(1 - u) - v*(1 - exp(-a*u))", "v": "v*(1 - exp(-a*u) - m)"}, a=4, m=0.3)
SHELTER = model({"x": "x*(1 - x) - sqrt(x)*y", "y": "y*(c*sqrt(x) - m)"}, c=1, m=0.8)
IMMOBILE = model({"u": "a - u + u^2*v", "v": "b - u^2*v"}, a=0.1, b=0.9) | {"diffusion": {"u": 0, "v": 1}}
WAVES = model({"x": "x*(1 - x - a*y - b*z)", "y": "y*(1 - y - a*z - b*x)", "z": "z*(1 - z - a*x - b*y)"}, a=0.5, b=1.2)


@pytest.mark.parametrize(
    ("written", "axes", "kinds"),
    [
        (PINNING, {"N": span(1.5, 4)}, {"turing"}),
        (SLOPE, {"a": span(0.5, 6)}, {"fold", "turing"}),
        (CROSSING, {"d": span(0.005, 0.05)}, {"turing"}),
        (EPIDEMIC, {"N": span(0.2, 4)}, {"transcritical"}),
        (IVLEV, {"a": span(0.1, 8), "m": span(0.1, 0.9)}, {"transcritical", "hopf"}),
        (SHELTER, {"c": span(0.3, 3)}, {"transcritical", "hopf"}),
        (IMMOBILE, {"b": span(0.01, 0.15)}, {"hopf", "turing"}),
        (WAVES, {"b": span(1.1, 1.9)}, {"hopf"}),
    ],
    ids=["total", "flow", "cross-diffusion", "epidemic", "exponential", "root", "immobile", "symmetric"],
)
@pytest.mark.lengthy
def test_other_kinds_of_model_agree_with_the_sweep_and_the_curves(written, axes, kinds, tmp_path):
    study = {"model": written, "axes": axes}
    found, values = derive(study, tmp_path), {name: float(each) for name, each in written["parameters"].items()}
    random = np.random.default_rng(0)
    points = [{name: round(each * random.uniform(0.7, 1.4), 4) for name, each in values.items()} for _ in range(3)]
    plain = {key: each for key, each in written.items() if key != "advection"}
    assert check_equilibria(plain, found, tmp_path, points)["equilibria"] >= 3
    counts, missed = check_thresholds(study, values, tmp_path)
    assert not missed
    assert {name.split()[2] for name in counts} == kinds
    assert_compiles(tmp_path / "derivation.tex")


def test_a_neutral_saddle_and_a_centre_give_no_threshold():
    saddle = derive(model({"x": "a*(x - 1) + 3*(y - 1)", "y": "3*(x - 1) - (y - 1)"}, a=1))  # Its trace is a - 1.
    assert list(saddle.equilibria["present"]) == ["x y"]
    assert saddle.thresholds.empty
    assert derive(model({"x": "x*(a - y)", "y": "y*(x - b)"}, a=1, b=1)).thresholds.empty


def test_a_pitchfork_and_a_range_that_is_a_formula():
    signed = model({"x": "mu*x - x^3"}, mu=1) | {"species": {"x": {"range": ["-.inf", ".inf"]}}}
    found = derive({"model": signed, "axes": {"mu": [-1, 1]}})
    assert sorted(map(str, found.equilibria["x"])) == ["-sqrt(mu)", "0", "sqrt(mu)"]
    assert only(found.thresholds, kind="pitchfork")["value"] == 0
    found = derive(model({"I": "b*I*(N - I) - g*I"}, b=1, g=1, N=2) | {"species": {"I": {"range": [0, "N"]}}})
    assert proportional(only(found.equilibria, present="I")["exists"].lhs, "b*N - g")


def test_what_is_not_rational_is_said_to_be_missing(tmp_path):
    found = derive("ivlev", tmp_path, symbols=["a", "m", "e"])
    assert same(only(found.thresholds, kind="transcritical")["value"], "e*(1 - exp(-a))")
    assert only(found.equilibria, present="u v")["polynomial"].has(sp.exp)
    assert "have no closed form" in (tmp_path / "derivation.tex").read_text()


def test_a_users_text_stays_text(tmp_path):
    title = r"50% of $x_1$ & \input{secret} <b> Größe 捕食者 ~^#"
    written = {
        "title": title,
        "species": {"Räuber": "a $ label_}", "λ": r"\end{document}", "present": None},
        "parameters": {"k": 1, "J": 2, "α1": 1, "alpha1": 2, "a_b_c": 1, "_x": 1, "捕": 1},
        "equations": {
            "Räuber": "Räuber*(k*λ - J*_x)",
            "λ": "λ*(α1 - alpha1*λ - Räuber)",
            "present": "a_b_c*λ - 捕*present",
        },
        "diffusion": {"Räuber": 1, "λ": "k", "present": 0},
    }
    found = derive(written, tmp_path)
    assert list(found.equilibria.columns) == ["present", "Räuber", "λ", "present_", "polynomial", "exists"]
    assert "<b>" not in found._repr_html_()
    assert r"\textbackslash{}input\{secret\}" in (tmp_path / "derivation.tex").read_text("ascii")
    assert_compiles(tmp_path / "derivation.tex")


@pytest.mark.lengthy
def test_four_species_keep_their_conditions_where_those_are_too_long_to_solve(tmp_path):
    equations = {"x": "x*(r - s*x - a*y)", "y": "y*(a*x - m - t*y - b*z)", "z": "z*(b*y - n - u*z - c*w)"}
    equations["w"] = "w*(c*z - k - v*w)"
    found = derive(model(equations, r=3, s=0.3, a=2, b=1, c=0.7, **dict.fromkeys("mnktuv", 0.05)), tmp_path)
    assert found.notes == []
    assert list(found.thresholds["present"]) == ["x", "x y", "x y z"]
    assert r"\Delta_{3}" in (tmp_path / "derivation.tex").read_text()
    assert_compiles(tmp_path / "derivation.tex")


def test_a_spent_budget_is_reported_and_loses_no_file(tmp_path):
    found = derive("takyi", tmp_path, seconds=0.01)
    assert "The budget did not reach" in " ".join(found.notes)
    assert found.jacobian.shape == (3, 3)
    assert_compiles(tmp_path / "derivation.tex")


@pytest.mark.parametrize(
    "name", [name if name in PAPERS[2:] else pytest.param(name, marks=pytest.mark.slow) for name in bundled("models")]
)
def test_each_bundled_derivation_is_right_and_compiles(name, tmp_path):
    study = load_study({"model": name})
    found = derive({"model": name}, tmp_path)
    values = {key: 1.07 * float(study.parameters[key]) or 0.01 for key in found.symbols}
    if name != "ivlev":  # Its interior equilibrium has no polynomial.
        assert check_equilibria(study.model.written, found, tmp_path, [values])["equilibria"]
    assert_compiles(tmp_path / "derivation.tex")
