"""Drawn rational webs: every formula agrees with the sweep, and every traced curve lies on a threshold."""

import random

import pytest

import turingspace
from food_webs import rational_web
from formulas import check_equilibria, check_thresholds

QUICK = (2, 3, 5, 8)


def admits(note, kind):
    is_incomplete = "not complete" in note or "no condition" in note
    return "their thresholds have none" in note or (is_incomplete and (kind in note or "the thresholds" in note))


@pytest.mark.parametrize(
    "seed", [seed if seed in QUICK else pytest.param(seed, marks=pytest.mark.slow) for seed in range(200)]
)
def test_the_formulas_of_a_drawn_web(seed, tmp_path, record_property, monkeypatch):
    # Curves of cycles have no formula, and can take minutes.
    monkeypatch.setattr("turingspace._analyses.bifurcations.diagram.follow_global_curves", lambda *_: [])
    web, draw = rational_web(seed), random.Random(seed)
    model = web.model()
    values = model["parameters"]
    axes = {
        name: {"from": values[name] / 12, "to": values[name] * 12, "points": 33, "scale": "log"} for name in web.varied
    }
    study = {"model": model, "axes": axes}
    derivation = turingspace.derive(study, tmp_path, progress=False)
    points = [
        values | {name: float(f"{values[name] * 10 ** draw.gauss(0, 0.5):.3g}") for name in derivation.symbols}
        for _ in range(6)
    ]
    counts = check_equilibria(model, derivation, tmp_path, points)
    more, missed = check_thresholds(study, values, tmp_path)
    # A threshold may pass the budget, but then the result must say so.
    for point in missed:
        present = [x for x in model["species"] if point[x] != 0]
        where = "interior equilibria" if len(present) == len(model["species"]) else " and ".join(present)
        assert any(where in note and admits(note.lower(), point["kind"]) for note in derivation.notes), derivation.notes
    counts["webs with a traced curve whose threshold passed the budget"] += bool(missed)
    counts["webs with a threshold in fewer symbols"] += any(derivation.thresholds["fixed"])
    record_property("counts", dict(counts + more))
