"""Statements drawn for drawn webs: a proof has no counterexample among samples, and what they contradict is refuted."""

import random
import re
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import turingspace
from food_webs import rational_web
from helpers import cube, words
from turingspace._analyses.effect import EFFECTS
from turingspace._classes import Effect, Regime

QUICK = (0, 3, 4)
SAMPLES = 100_000
VARIABLES = ["n_interior", "n_stable", "n_stable_boundary", "n_hopf", "n_unstable_focus", "turing_possible", "turing"]
VARIABLES += ["regime", "regime", "effect"]


def found(array):
    return np.array(words(array)) if "flag_meanings" in array.attrs else array.values.astype(str)


def drawn_statement(draw, model, name):
    """It is true at the model's own values, and its ranges are anything from narrow to infinite."""
    values, variable = model["parameters"], draw.choice(VARIABLES)
    names = draw.sample(sorted(values), min(len(values), draw.choice([1, 2, 2, 3, 4, 6])))
    ranges = {}
    for each in names:
        factor = draw.choice([1.2, 2, 2, 10, np.inf])
        ranges[each] = [float(f"{values[each] / factor:.3g}"), float(f"{values[each] * factor:.3g}")]
    own = cube(model)[variable]
    theorem = {"name": name, "for_all": ranges, "always": {variable: str(found(own))}}
    if draw.random() < 0.5:
        others = own.attrs.get("flag_meanings", "0 1 2").split()
        others = [other for other in others if other not in (str(found(own)), "undecided")]
        theorem = {"name": name, "for_all": ranges, "never": {variable: draw.choice(others)}}
    if len(names) > 1 and draw.random() < 0.3:
        theorem["where"] = f"{names[0]}/{names[1]} < {1.1 * values[names[0]] / values[names[1]]:.3g}"
    return theorem


def contradicted(model, theorem):
    """Return how many samples contradict the statement beyond rounding. An infinite range is cut at three decades."""
    values = model["parameters"]
    ranges = {
        name: {"from": low or values[name] / 1e3, "to": min(high, values[name] * 1e3), "scale": "log"}
        for name, (low, high) in theorem["for_all"].items()
    }
    ((variable, wanted),) = (theorem.get("never") or theorem["always"]).items()
    samples = {"count": SAMPLES, "ranges": ranges, "where": theorem.get("where")}

    def swept(model):
        return cube(model, samples=samples, store="summary", baseline={})

    here = swept(model)
    sure = here["status"].values == 0
    if variable == "effect":  # The cube's own comparison would follow orbits for the life boats.
        baseline = swept(model | {"equations": switched_off(model)})
        classes, sure = (
            effects(found(baseline["regime"]), found(here["regime"])),
            sure & (baseline["status"].values == 0),
        )
    else:
        classes = found(here[variable])
    return int(np.sum(sure & ((classes == wanted) == ("never" in theorem))))


def switched_off(model):
    ((name, value),) = model["baseline"].items()
    return {x: re.sub(rf"\b{name}\b", f"({value})", rate) for x, rate in model["equations"].items()}


def effects(baseline, here):
    codes = {member.meaning: member for member in Regime}
    pairs = np.vectorize(codes.get)(baseline), np.vectorize(codes.get)(here)
    return np.array([member.meaning for member in Effect])[EFFECTS[pairs]]


@pytest.mark.parametrize(
    "seed", [seed if seed in QUICK else pytest.param(seed, marks=pytest.mark.slow) for seed in range(200)]
)
def test_the_statements_about_a_drawn_web(seed, record_property):
    web, draw = rational_web(seed), random.Random(seed)
    model = web.model()
    model["baseline"] = {web.varied[0]: model["parameters"][web.varied[0]] / 2}
    theorems = [drawn_statement(draw, model, f"statement {number}") for number in range(2)]
    table, counts = turingspace.prove({"model": model, "theorems": theorems}, seconds=10, progress=False), Counter()
    for theorem, row in zip(theorems, table.to_dict("records"), strict=True):
        counts[f"statements {row['verdict']}, of {len(model['species'])} species"] += 1
        if row["verdict"] == "open":
            print(seed, theorem, row["reason"])
        if row["verdict"] != "refuted":
            assert contradicted(model, theorem) == 0, (theorem, row)
            continue
        point = dict(pair.split("=") for pair in row["counterexample"].split())
        assert point.keys() == theorem["for_all"].keys()
        assert all(low < float(Fraction(point[name])) < high for name, (low, high) in theorem["for_all"].items())
        ((variable, wanted),) = (theorem.get("never") or theorem["always"]).items()
        assert (str(found(cube(model, values=point)[variable])) == wanted) == ("never" in theorem), (theorem, row)
    record_property("counts", dict(counts))
