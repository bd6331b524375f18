"""Statements whose truth is known by hand. Each model's statements are decided in one run."""

from fractions import Fraction

import pytest

import turingspace
from helpers import cube, words

POSITIVE = [0, ".inf"]


def model(equations, parameters, **keys):
    return {
        "species": list(equations),
        "parameters": dict.fromkeys(parameters.split(), 1),
        "equations": equations,
    } | keys


def every(names, **others):
    return dict.fromkeys(names.split(), POSITIVE) | others


ROSENZWEIG = model({"x": "r*x*(1 - x/K) - a*x*y/(h + x)", "y": "e*a*x*y/(h + x) - m*y"}, "r K a h e m")
ALL = every("r K a h e m")
INVADES, CYCLES = "K*(e*a - m) > m*h", "K*(e*a - m) > h*(e*a + m)"
QUIET = "K*(e*a - m) < h*(e*a + m)"
BAND = "(1 + a/sqrt(d))^2 < b < 1 + a^2"
SLOPE = model({"n": "w*n^2 - m*n", "w": "a - w - w*n^2"}, "a m v", diffusion={"n": 1, "w": 0}, advection={"w": "-v"})
EPIDEMIC = model({"S": "w*R - b*S*I", "I": "b*S*I - g*I", "R": "g*I - w*R"}, "b g w N", conserved={"N": "S + I + R"})
TAXIS = model({"u": "u*(1 - u)", "v": "u - m*v"}, "c m", diffusion={"u": {"u": 1, "v": "-c*u"}, "v": 1})
CHAIN = {"x": "x*(r - x - y)", "y": "y*(x - m - z)", "z": "z*(y - n - w)", "w": "w*(z - k - w)"}

# By study, rows of: name, for_all, where, what is stated, and the verdict.
STUDIES = {
    "rosenzweig": ({"model": ROSENZWEIG}, [
        ("coexists", ALL, INVADES, {"always": {"n_interior": 1}}, "proved"),
        ("is stable", ALL, f"{INVADES} and {QUIET}", {"always": {"regime": "stable"}}, "proved"),
        ("is unstable", ALL, CYCLES, {"always": {"n_hopf": 1, "n_stable": 0}}, "proved"),
        ("is always stable", ALL, INVADES, {"always": {"n_stable": "> 0"}}, "refuted"),
        ("has one state", ALL, None, {"never": {"n_interior": ">= 2"}}, "proved"),
        ("is not bistable", ALL, None, {"never": {"n_stable": 1, "n_stable_boundary": 1}}, "proved"),
        ("the Hopf curve is a border", ALL, INVADES, {"always": {"regime": ["stable", "oscillatory"]}}, "refuted"),
        ("is bounded", ALL, None, {"shows": "bounded"}, "proved"),
        ("has no cycle", ALL, None, {"shows": "no_cycles"}, "refuted"),
        ("has none without predators", ALL, "e*a < m", {"shows": "no_cycles"}, "proved"),
        ("settles where K is small", ALL, "K < h", {"shows": "global_stability"}, "proved"),
        ("always settles", ALL, None, {"shows": "global_stability"}, "refuted"),
    ]),
    "brusselator": ({"model": "brusselator"}, [
        ("below Hopf", every("a b"), "b < 1 + a^2", {"always": {"n_stable": 1}}, "proved"),
        ("up to Hopf", every("a b"), "b <= 1 + a^2", {"always": {"n_stable": 1}}, "refuted"),
        ("a sliver past it", every("a b"), "b < 1.0000001 + a^2", {"always": {"n_stable": 1}}, "refuted"),
        ("below Turing", every("a b d"), "b < (1 + a/sqrt(d))^2", {"never": {"regime": "turing"}}, "proved"),
        ("above Turing", every("a b d"), BAND, {"always": {"turing": "stationary"}}, "proved"),
        ("a slow inhibitor", every("a b", d=[0, 1]), None, {"always": {"turing": "none"}}, "proved"),
        ("no waves", every("a b d"), None, {"never": {"turing": "wave"}}, "proved"),
    ]),
    "small domain": ({"model": "brusselator", "domain": {"size": [1]}}, [
        ("no mode fits", every("a d", b=[0, 10]), None, {"never": {"regime": "turing"}}, "proved"),
        ("one does", every("a b d"), None, {"never": {"regime": "turing"}}, "refuted"),
    ]),
    "denominators": ({"model": model({"x": "x*(1 - x)/(x - a) + 0*b"}, "a b")}, [
        ("the pole is below", {"a": ["-.inf", 1]}, None, {"always": {"n_stable": 1}}, "proved"),
        ("the pole is above", {"a": [1, ".inf"]}, None, {"always": {"n_stable": 0, "n_interior": 1}}, "proved"),
        ("the pole is anywhere", every("a"), None, {"never": {"n_stable": 0}}, "refuted"),
        ("a negative divisor in the premise", every("a b"), "1/(1 - a) < b", {"always": {"n_stable": 1}}, "refuted"),
    ]),
    "undefined": ({"model": model({"x": "x*(1 - x/(a - 2)^2)"}, "a")}, [
        ("through the pole", every("a"), None, {"always": {"n_stable": 1}}, "open"),
        ("around it", every("a"), "a < 2 or a > 2", {"always": {"n_stable": 1}}, "proved"),
    ]),
    "several": ({"model": model({"x": "r*x*(1 - x/K) - x^2/(1 + x^2)"}, "r K")}, [
        ("one exists", every("r K"), None, {"always": {"n_interior": "> 0"}}, "proved"),
        ("only one", every("r K"), None, {"never": {"regime": "multistable"}}, "refuted"),
        ("only one below the cusp", every("r", K=[0, 5.19]), None, {"always": {"n_interior": 1}}, "proved"),
        ("not just above it", every("r", K=[0, 5.2]), None, {"always": {"n_interior": 1}}, "refuted"),
        ("never four", every("r K"), None, {"never": {"n_interior": "> 3"}}, "proved"),
    ]),
    "not hyperbolic": ({"model": model({"x": "-(x - 1)^3 - (a - 2)^2*(x - 1)"}, "a")}, [
        ("stable but for one point", every("a"), None, {"always": {"n_stable": 1}}, "refuted"),
    ]),
    "irrational": ({"model": model({"x": "-(x - 1)^3 - (a^2 - 2)^2*(x - 1)"}, "a")}, [
        ("stable but for an irrational point", every("a"), None, {"always": {"n_stable": 1}}, "open"),
    ]),
    "continuum": ({"model": model({"x": "x*(1 - x - a*y)", "y": "y*(1 - a*x - y)"}, "a")}, [
        ("a line at a = 1", every("a"), None, {"always": {"n_interior": 1}}, "open"),
        ("weak competition", {"a": [0, 1]}, None, {"shows": "global_stability"}, "proved"),
        ("strong competition", {"a": [1, 2]}, None, {"shows": "global_stability"}, "refuted"),
    ]),
    "centre": ({"model": model({"x": "x*(a - y)", "y": "y*(x - b)"}, "a b")}, [
        ("neutral cycles", every("a b"), None, {"shows": "no_cycles"}, "open"),
        ("no attraction", every("a b"), None, {"shows": "global_stability"}, "open"),
        ("never decided", every("a b"), None, {"always": {"regime": "undecided"}}, "proved"),
    ]),
    "mutualists": ({"model": model({"x": "x*(1 - x + a*y)", "y": "y*(1 - y + b*x)"}, "a b")}, [
        ("an orgy of benefaction", every("a b"), None, {"shows": "bounded"}, "refuted"),
        ("within bounds", every("a b"), "a*b < 1", {"shows": "global_stability"}, "proved"),
    ]),
    "singular origin": ({"model": "banerjee_abbas"}, [
        ("it is none", every("alpha beta gamma"), "beta > gamma", {"never": {"n_stable_boundary": "> 0"}}, "proved"),
    ]),
    "total": ({"model": EPIDEMIC}, [
        ("endemic", every("b g w N"), "b*N > g", {"always": {"regime": "stable"}}, "proved"),
        ("dies out", every("b g w N"), "b*N < g", {"always": {"n_stable_boundary": 1, "n_interior": 0}}, "proved"),
        ("is bounded", every("b g w N"), None, {"shows": "bounded"}, "proved"),
        ("has no cycle", every("b g w N"), None, {"shows": "no_cycles"}, "proved"),
    ]),
    "taxis": ({"model": TAXIS}, [
        ("its own movement counts", every("c m"), None, {"never": {"turing_possible": "yes"}}, "refuted"),
        ("too weak", every("c m"), "c < 1 + m", {"never": {"turing_possible": "yes"}}, "proved"),
    ]),
    "flow": ({"model": SLOPE}, [
        ("bands", every("a m v"), None, {"never": {"turing": "wave"}}, "refuted"),
    ]),
    "constants": ({"model": model({"x": "x*(b*exp(-t) - pi - x)"}, "b t")}, [
        ("below pi", every("t", b=[0, 3.14159265358979]), None, {"never": {"n_interior": 1}}, "proved"),
        ("just above it", every("t", b=[0, 3.15]), None, {"never": {"n_interior": 1}}, "refuted"),
    ]),
    "not rational": ({"model": "ivlev"}, [
        ("false", every("a c"), None, {"never": {"n_hopf": 1}}, "refuted"),
        ("true", every("a c", e=[0, 0.2]), None, {"never": {"n_interior": "> 0"}}, "open"),
    ]),
    "four species": ({"model": model(CHAIN, "r m n k")}, [
        ("a chain", every("r m n k"), None, {"never": {"n_interior": 2}}, "proved"),
        ("settles", every("m n k", r=[0, 1]), "r < m", {"shows": "global_stability"}, "proved"),
    ]),
    "harvest": ({"model": model({"x": "x*(1 - x) - h"}, "h", baseline={"h": 0})}, [
        ("leaves the range", every("h"), None, {"shows": "bounded"}, "open"),
        ("eliminates", {"h": [0.25, ".inf"]}, None, {"always": {"effect": "eliminates"}}, "proved"),
        ("never rescues", every("h"), None, {"never": {"effect": ["rescues", "stabilises"]}}, "proved"),
    ]),
}  # fmt: skip
# Their open statements spend the whole budget.
SECONDS = {"centre": 3, "not rational": 3, "harvest": 4, "undefined": 4, "irrational": 4, "continuum": 6}


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.lengthy
def test_the_verdicts(name):
    study, rows = STUDIES[name]
    theorems = [{"name": own, "for_all": ranges, "where": where, **stated} for own, ranges, where, stated, _ in rows]
    table = turingspace.prove(study | {"theorems": theorems}, seconds=SECONDS.get(name, 30), progress=False)
    print(table.to_string())
    assert dict(zip(table["name"], table["verdict"], strict=True)) == {row[0]: row[-1] for row in rows}
    for theorem, row in zip(theorems, table.to_dict("records"), strict=True):
        assert row["reason"]
        assert bool(row["counterexample"]) == (row["verdict"] == "refuted")
        if row["counterexample"] and "shows" not in theorem:
            assert_contradicts(study, theorem, dict(pair.split("=") for pair in row["counterexample"].split()))


def assert_contradicts(study, theorem, point):
    for name, (low, high) in theorem["for_all"].items():
        low, high = (float(str(end).replace(".inf", "inf")) for end in (low, high))
        assert low < Fraction(point[name]) < high
    cell = cube(study["model"], values=point, **{key: value for key, value in study.items() if key != "model"})
    met = [is_met(cell[variable], wanted) for variable, wanted in (theorem.get("never") or theorem["always"]).items()]
    assert all(met) == ("never" in theorem)


def is_met(array, wanted):
    if "flag_meanings" in array.attrs:
        return words(array) in (wanted if isinstance(wanted, list) else [wanted])
    return eval(f"{int(array)} {wanted if isinstance(wanted, str) else f'== {wanted}'}")
