"""A sweep's attractors beside those of brute force, in drawn cells of the published models."""

import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from brute_force import End, end_of, ends_and_shares, is_same
from turingspace._analyses.sweep import Sweep
from turingspace._attractors.dynamics import Attractors
from turingspace._attractors.judge.case import CYCLE, IRREGULAR
from turingspace._classes import Dynamics, Persists
from turingspace._spec.study import load_study

CELLS, STARTS, ORDINARY = 200, 30, 0.1


class Comparison(NamedTuple):
    counts: Counter
    faults: list  # Each is a kind, the cell's parameters, and what was wrong.


def drawn_cells(model, count=CELLS):
    low, high = np.array(list(model.ranges.values()), float).T
    return low + (high - low) * np.random.default_rng(1).random((count, 2))


def brute_force(model, cells):
    return [ends_and_shares(model, p, STARTS, np.random.default_rng(k)) for k, p in enumerate(cells)]


def swept(model, cells) -> Attractors:
    """The cells are given as a table, so none of them learns from a neighbour."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "cells.csv"
        np.savetxt(table, cells, delimiter=",", header=",".join(model.ranges), comments="")
        study = load_study({"model": model.model, "table": str(table), "attractors": True})
        return Sweep(study).finder()((slice(0, len(cells)),))[0]


def oscillations(found, cell):
    """Return the cell's cycles and irregular attractors in the form of brute force, each with a point on it."""
    n, kinds = found.system.n, {CYCLE: "cycle", IRREGULAR: "irregular"}
    ends = [end for end in found.ends[: found.summary["count"][cell], cell] if end["kind"] in kinds]
    return [
        (End(kinds[end["kind"]], (False,) * n, cycle["low"][:n], cycle["high"][:n], period), cycle["point"][:n])
        for end in ends
        for cycle in [end["cycle"]]
        for period in [cycle["period"] if end["kind"] == CYCLE else np.nan]
    ]


def is_found(end, found, cell):
    summary, fates = found.summary[cell], found.persistence[cell]
    if end.kind == "steady":
        return summary["steady"] > 0
    if end.kind == "unbounded":
        return summary["unbounded"] > 0
    if end.kind == "collapse":
        kept, lost = fates != Persists.NEVER, fates != Persists.ALWAYS
        return bool(np.all(np.where(end.lost, lost, kept)))
    return any(is_same(end, own) for own, _ in oscillations(found, cell))


def compare(model, cells, found, theirs):
    """Where the two differ, a careful orbit decides.

    It starts on the end that we lack. Or it starts on an attractor that no random start has reached, and must stay.
    """
    counts, faults = Counter(), []
    for cell, (p, ends) in enumerate(zip(cells, theirs, strict=True)):
        counts[Dynamics(found.dynamics[cell]).meaning] += 1
        for end, share in ends:
            if share > ORDINARY - 1e-9:
                counts["ordinary"] += 1
                if not is_found(end, found, cell):
                    again = end if end.kind == "unbounded" else end_of(model, p, end.point, careful=True)
                    if again and not is_found(again, found, cell):
                        faults.append(("missed", p, share, again, [own for own, _ in oscillations(found, cell)]))
        for own, point in oscillations(found, cell):
            if not any(is_same(own, end) for end, _ in ends):
                end = end_of(model, p, point, careful=True)
                counts["not settled"] += end is None
                if end and not is_same(own, end):
                    faults.append(("false", p, own, end))
    return Comparison(counts, faults)
