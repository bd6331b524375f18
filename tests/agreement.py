"""A sweep's classes against long simulations from many starts, in seeded random cells of a bundled model.

python tests/agreement.py [SEED...]   prints the counts, and every cell that disagrees
"""

import itertools
import sys
from collections import Counter

import numpy as np

from turingspace._algebra.sets import as_flags
from turingspace._analyses.sweep import Sweep
from turingspace._attractors.runs import integrate
from turingspace._classes import Lifeboat, Regime, Stability
from turingspace._outcomes import Outcome
from turingspace._spec.study import load_study
from turingspace._system.building import system_of
from turingspace._system.scenario import Scenario

CELLS = 200
# Wide enough to hold every class that the model has. Each range is sampled on a logarithmic scale.
RANGES = {
    "magnusson": {"r": (0.05, 3), "m": (0.1, 3), "gamma": (0.1, 3), "s": (0.1, 10), "u": (0.05, 3), "t1": (0.1, 3)},
    "takyi": {
        "c": (0.05, 2),
        "c1": (0.02, 1.5),
        "r": (0.1, 1),
        "delta": (0.1, 0.5),
        "mu": (0.005, 0.6),
        "d": (0.01, 1),
        "nu": (0.02, 0.5),
        "K": (2, 30),
    },
    "holling_tanner": {
        "alpha": (0.3, 1.3),
        "beta": (1, 10),
        "c1": (0.05, 1),
        "c": (0.1, 2),
        "d": (0.02, 1),
        "delta": (0.01, 1),
        "rho": (0.001, 0.3),
    },
    "fasani_rinaldi": {"A": (0.1, 10), "a": (0.2, 10), "K": (1, 20), "d": (0.2, 2.5), "E": (0.1, 2), "H": (0.05, 2)},
    "banerjee_abbas": {"alpha": (0.8, 3.5), "beta": (0.5, 2), "gamma": (0.1, 1), "delta": (0.02, 5)},
}
RARE, LEVELS = 1e-10, (0.05, 10.0)
UNTIL, LOOK_AHEAD = 1000.0, 50_000


def follow(study, parameters, cells, starts, tolerance=1e-6, look_ahead=LOOK_AHEAD):
    table = Scenario(system_of(study.model), parameters).table(study.cells.values, CELLS)[cells]
    return integrate(
        system_of(study.model),
        table,
        np.ascontiguousarray(starts),
        np.full(len(starts), UNTIL),
        np.ones(1),
        tolerance,
        look_ahead,
    )


def stability(study, swept):
    """Nudge every equilibrium into the interior. A stable one is reached again; an unstable one is not."""
    kinds, counts, wrong = swept["stability"], Counter(), []
    cells, places = np.nonzero(np.isin(kinds, [Stability.STABLE, Stability.OSCILLATORY, Stability.SADDLE]))
    rest = swept["state"][cells, places]
    nudge = 1e-5 * np.random.default_rng(0).uniform(0.5, 1, rest.shape)
    runs = follow(study, study.parameters, cells, rest * (1 + nudge) + (rest == 0) * nudge**2, 1e-10)
    back = (runs.outcome == Outcome.EQUILIBRIUM) & np.isclose(runs.maximum, rest, rtol=1e-4, atol=0).all(axis=1)
    for cell, kind, returned, outcome, end, x in zip(
        cells, kinds[cells, places], back, runs.outcome, runs.trajectory[:, 0], rest, strict=True
    ):
        left = not np.allclose(end, x, rtol=1e-3, atol=1e-6)
        if outcome == Outcome.UNDECIDED and not left:
            counts["stability: simulation undecided"] += 1
        elif returned == (kind == Stability.STABLE):
            counts[f"stability: {Stability(kind).meaning} agrees"] += 1
        else:
            wrong.append((int(cell), f"{Stability(kind).meaning} at {x}, but the run is {Outcome(outcome).meaning}"))
    return counts, wrong


def fates(study, parameters, swept, cells, enough):
    """By cell, start and species: kept, and lost. And by cell, whether a run came to rest with every species.

    Starts are a lattice from rare to abundant, and beside the first three equilibria. A cell needs no more of them
    once `enough` says so.
    """
    n, state = len(study.model.species), swept["state"]
    lattice = np.array(list(itertools.product((*LEVELS, RARE), repeat=n)))
    beside = np.nan_to_num(np.maximum(1.02 * state[:, :3], 1e-4), nan=1.0)
    starts = np.concatenate([beside, np.broadcast_to(lattice, (CELLS, *lattice.shape))], axis=1)
    (kept, lost), coexist = np.zeros((2, *starts.shape), bool), np.zeros(CELLS, bool)
    for number in range(starts.shape[1]):
        patience = LOOK_AHEAD * (1 if number else 100)  # a cycle beside a Hopf bifurcation settles very slowly
        runs = follow(study, parameters, cells, starts[cells, number], look_ahead=patience)
        lost[cells, number] = as_flags(runs.lost, n)
        kept[cells, number] = ~lost[cells, number] & (runs.outcome != Outcome.UNDECIDED)[:, None]
        coexist[cells] |= (runs.outcome == Outcome.EQUILIBRIUM) & (runs.minimum > 0).all(axis=1)
        cells = cells[~enough(kept.any(axis=1))[cells]]
    return kept, lost, coexist


def compare(name, seed=0):
    ranges = {key: {"from": low, "to": high, "scale": "log"} for key, (low, high) in RANGES[name].items()}
    study = load_study({"model": name, "samples": {"count": CELLS, "seed": seed, "ranges": ranges}})
    swept = Sweep(study).compute((slice(0, CELLS),))
    counts, wrong = stability(study, swept)
    cells = np.arange(CELLS)
    was_kept, was_lost, _ = fates(study, study.baseline, swept, cells, lambda kept: kept.all(axis=1))
    kept, lost, coexist = fates(study, study.parameters, swept, cells, lambda _: was_kept.any(axis=1).all(axis=1))
    for cell, regime in enumerate(map(Regime, swept["regime"])):
        if coexist[cell] and regime not in (Regime.STABLE, Regime.MULTISTABLE, Regime.TURING):
            wrong.append((cell, f"{regime.meaning}, but a run comes to rest with every species"))
    for cell, i in np.ndindex(swept["lifeboat"].shape):
        said, here, there = Lifeboat(swept["lifeboat"][cell, i]), kept[cell, :, i], was_kept[cell, :, i]
        seen = (
            Lifeboat.NONE
            if there.any() or not here.any()
            else Lifeboat.CONDITIONAL
            if lost[cell, :, i].any()
            else Lifeboat.LIFEBOAT
        )
        unsure = not there.any() and not (was_lost[cell, :, i].all() and (here | lost[cell, :, i]).all())
        if said == seen:
            counts[f"lifeboat: {said.meaning} agrees"] += 1
        elif said == Lifeboat.UNDECIDED or unsure:
            counts[f"lifeboat: {'sweep' if said == Lifeboat.UNDECIDED else 'simulation'} undecided"] += 1
        else:
            tallies = f"kept from {here.sum()} of {len(here)} starts, and in the baseline from {there.sum()}"
            wrong.append((cell, f"{study.model.species_names[i]} is {said.meaning}, but {tallies}"))
    return counts, [
        ({key: round(float(values[cell]), 5) for key, values in study.cells.values.items()}, what)
        for cell, what in wrong
    ]


if __name__ == "__main__":
    for name, seed in itertools.product(RANGES, map(int, sys.argv[1:] or [0])):
        counts, wrong = compare(name, seed)
        print(
            f"{name}, seed {seed}: {len(wrong)} disagree; {dict(sorted(counts.items()))}",
            *wrong,
            sep="\n  ",
            flush=True,
        )
