"""Where the cube says `none`, no run from noise or from large pulses ends in a periodic pattern that lasts."""

import numpy as np
import pytest
from scipy.signal import find_peaks, resample

import turingspace
from food_webs import drawn_web
from helpers import cube, words
from pattern_models import BANERJEE_ABBAS, KLAUSMEIER, model, verdict
from pattern_oracle import Oracle

pytestmark = pytest.mark.slow

CELLS = 20  # So many come from a grid of each model, and as many are single cells on the way to an edge.
GRAY_SCOTT = model({"v": "u*v^2 - (F + k)*v", "u": "F*(1 - u) - u*v^2"}, {"v": 1, "u": 2}, {"F": 0.04, "k": 0.06})
DRYLAND = model({"n": "w*n^2 - 0.45*n", "w": "a - w - w*n^2"}, {"n": 1, "w": "d"}, KLAUSMEIER["parameters"] | {"d": 1})
BRUSSELATOR = model({"u": "1 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}, {"u": 1, "v": "d"}, {"b": 1, "d": 1})
TAXIS = model({"u": "r*u*(1 - u)", "v": "u - 0.1*v"}, {"u": {"u": 1, "v": "-c*u/(1 + u^2)"}, "v": 1}, {"c": 1, "r": 1})
# Each has its window, the length of a ring, how long a run lasts, and by species a background and a pulse's height.
CASES = {
    "banerjee_abbas": (BANERJEE_ABBAS, {"alpha": (1.7, 2.5), "d": (2, 20)}, 200, 3000, [(0.2, 0.8), (0.14, 0)]),
    "klausmeier": (DRYLAND, {"a": (0.25, 1.6), "d": (5, 200)}, 200, 2000, [(0.01, 6), (1, 0)]),
    "brusselator": (BRUSSELATOR, {"b": (0.8, 2), "d": (5, 100)}, 200, 2000, [(1, 8), (1, 0)]),
    "gray_scott": (GRAY_SCOTT, {"k": (0.05, 0.07), "F": (0.02, 0.08)}, 400, 20000, [(0.001, 0.5), (1, -0.5)]),
    "taxis": (TAXIS, {"c": (1.5, 4), "r": (0.4, 1.2)}, 80, 1000, [(0.6, 3), (8, 5)]),
}


def cells_without_a_pattern(source, window):
    draw = np.random.default_rng(0)
    axes = {name: np.sort(draw.uniform(*ends, 6)).tolist() for name, ends in window.items()}
    classes = np.array(words(cube(source, axes, patterns=True).stable_pattern)).ravel()
    assert "undecided" not in classes
    points = np.stack(np.meshgrid(*axes.values(), indexing="ij"), axis=-1).reshape(-1, 2)
    found = list(draw.permutation(points[classes == "none"])[:CELLS])
    while len(found) < 2 * CELLS:
        without, within = draw.choice(points[classes == "none"]), draw.choice(points[classes != "none"])
        on_the_way = []
        for _ in range(9):
            middle = (without + within) / 2
            if verdict(source, dict(zip(window, middle.tolist(), strict=True)))[0] == "none":
                on_the_way.append(without := middle)
            else:
                within = middle
        found += on_the_way
    return [dict(zip(window, point.tolist(), strict=True)) for point in found[: 2 * CELLS]]


def ends_of_runs(source, values, length, until, shapes):
    pairs = dict(zip(source["species"], shapes, strict=True))
    starts = [({name: base + height / 4 for name, (base, height) in pairs.items()}, 0.3)]
    for count in (2, 6):
        pulse = f"exp(-({length}/{count}*sin({count}*pi*space_x/{length})/{length / 15})^2)"
        starts.append(({name: f"{base} + {height}*{pulse}" for name, (base, height) in pairs.items()}, 1e-4))
    for start, perturb in starts:
        keys = {"until": until, "cells": [384], "start": start, "perturb": perturb, "snapshots": 6, "look_ahead": 0}
        study = {"model": source, "set": values, "domain": {"size": [length], "boundary": "periodic"}}
        run = turingspace.simulate(study | {"simulate": keys | {"tolerance": 1e-4}}, progress=False, cores=1)
        assert words(run.status) != "failed"
        yield run.trajectory.values[-2:]


def lasting_wavenumber(oracle, fields, length, until):
    """Return that of a stable pattern like the one in which a run has ended, or None."""
    before, last = np.abs(np.fft.rfft(fields[:, 0]))[:, 1:]
    if np.ptp(fields[1, 0]) < 1e-2 or np.linalg.norm(last - before) > 0.2 * np.linalg.norm(last):
        return None
    ring = np.roll(fields[1], -fields[1, 0].argmin(), axis=1)
    peaks = find_peaks(ring[0], prominence=0.2 * np.ptp(ring[0]))[0]
    half, wavenumber = ring.shape[1] // (2 * len(peaks)), 2 * np.pi * len(peaks) / length
    one = ring.take(np.arange(-half, half) + peaks[len(peaks) // 2], axis=1, mode="wrap")
    wave = oracle.grown(np.abs(resample(one, 2 * half + 1, axis=1)), wavenumber, until)
    return wavenumber if wave and oracle.growth(wave, [0.3, 1.5, np.pi]) < 1e-7 else None


@pytest.mark.parametrize("name", CASES)
def test_no_run_ends_in_a_pattern_that_the_cube_lacks(name):
    source, window, length, until, shapes = CASES[name]

    def patterns(values):
        ends = ends_of_runs(source, values, length, until, shapes)
        return [k for fields in ends if (k := lasting_wavenumber(Oracle(source, **values), fields, length, until))]

    cells = cells_without_a_pattern(source, window)
    missed = [(values, found) for values in cells if (found := patterns(values))]
    assert not missed


@pytest.mark.parametrize("seed", range(44))
def test_a_drawn_food_web_gets_a_verdict_that_fits_its_cell(seed):
    cell = cube(drawn_web(seed).model(), patterns=True)
    kind, low, high = words(cell.stable_pattern), cell.stable_wavenumber_low, cell.stable_wavenumber_high
    if kind == "undecided":
        assert words(cell.reason) != "none" or words(cell.dynamics) == "undecided"
    elif words(cell.reason) != "pattern_unresolved":
        assert bool(0 <= low <= high) == (kind != "none")
