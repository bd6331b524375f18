"""This checkout beside an earlier commit, on one core: python benchmarks/against.py COMMIT [GROUP...]

Each side runs in a process of its own, and the two take turns. The first run of a case compiles, and the best of the
later ones gives its speed. Beside the first release each group has a target. Beside any other commit, nothing may be
slower. The group `attractors` runs only if it is named.
"""

import io
import os
import pickle
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from ruamel.yaml import YAML

from timing import judge, machine
from user_models import BY_ORBITS, RATIONAL, SCREEN, SEARCHED, span

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "00fadc3"
REPEATS = 5
AS_QUICK = 0.87  # Two runs of the same code differ by up to this factor.
# These variables are left out.
ADDED_SINCE = "n_stable_boundary", "n_unstable_focus", "predicted_pattern", "reason", "band_growth", "band_wavenumber"
VERDICTS = "regime", "n_interior", "n_stable", "turing", "lifeboat"


def bundled(name, left_out=("attractors", "lead")):
    """Both sides run this checkout's study, and usually without attractors."""
    study = YAML(typ="safe").load(ROOT / f"config/studies/{name}.yaml")
    return {key: value for key, value in study.items() if key not in left_out}


MAPS = "banerjee_abbas_alpha_d", "fasani_rinaldi_A_a", "holling_tanner_c_rho", "takyi_c_K", "takyi_lifeboat"
MAPS += "magnusson_s_r", "magnusson_s_u", "magnusson_s_t1", "magnusson_A1_s_gamma", "magnusson_prey_lifeboat"
ORBITS = {"until": 500, "start": {"adult": 1, "juvenile": 0.4, "prey": 0.4}}
NOISY = {"until": 300, "start": {"x": 1, "y": 1}, "noise": {"r": 0.1}, "replicates": 500}
SPOTS = {"until": 200, "perturb": 1e-3, "cells": [200, 200]}
RUNS = {
    "ode": {"model": "magnusson", "axes": {"s": span(0.1, 2, 900)}, "simulate": ORBITS},
    "sde": {"model": "fasani_rinaldi", "simulate": NOISY},
    "pde": {"model": "banerjee_abbas", "domain": {"size": [200, 200]}, "simulate": SPOTS},
}
# Each group has its command, its studies, and how many times as quick as the first release it should be.
GROUPS = {
    "bundled": ("classify", {name: bundled(name) for name in MAPS}, 2.5),
    "rational": ("classify", RATIONAL, 3),
    "searched": ("classify", SEARCHED, 4),
    "orbits": ("classify", BY_ORBITS, 4),
    "screen": ("classify", {"four species over nine axes": SCREEN}, 5),
    "simulations": ("simulate", RUNS, AS_QUICK),
}
# The first release had no attractors. Beside the second, whose search was less thorough, they may take twice as long.
SECOND_RELEASE, HALF_AS_QUICK = "996dc0d", 0.5
WITH_ATTRACTORS = *MAPS[:4], "banerjee_abbas_diagram", "holling_tanner_c_beta", *MAPS[5:8]


def classify(study):
    """Compute a sweep block by block, as a run does, but without the store."""
    from turingspace._analyses.sweep import Sweep
    from turingspace._spec.study import load_study
    from turingspace._store.blocks import Blocks

    sweep = Sweep(load_study(study))
    sweep.variables = [variable for variable in sweep.variables if variable.name not in ADDED_SINCE]
    blocks = Blocks(Path(), sweep.study.cells.shape, sweep.layout.block)
    seconds, verdicts = 0.0, {}
    for region in blocks.regions():
        started = time.process_time()
        arrays = sweep.compute(region)
        seconds += time.process_time() - started
        for name in set(VERDICTS) & set(arrays):
            own = arrays[name].shape[len(blocks.shape) :]
            verdicts.setdefault(name, np.empty(blocks.shape + own, int))[region] = arrays[name]
    return seconds, verdicts


def simulate(study):
    import turingspace

    started = time.process_time()
    turingspace.simulate(study, progress=False, block_size=10**7)
    return time.process_time() - started, {}


def sweep(study):
    """Run a whole sweep on one core, with the store."""
    import turingspace

    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        turingspace.sweep(study, Path(folder, "cube.zarr"), cores=1, progress=False)
        return time.perf_counter() - started, {}


def serve():
    warnings.simplefilter("ignore")
    while sys.stdin.buffer.peek():
        command, study = pickle.load(sys.stdin.buffer)
        pickle.dump({"classify": classify, "simulate": simulate, "sweep": sweep}[command](study), sys.stdout.buffer)
        sys.stdout.flush()


@contextmanager
def checkout(commit):
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def environment(root):
    return os.environ | {"PYTHONPATH": str(root / "pipeline"), "OPENBLAS_NUM_THREADS": "1"}


def side(root):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, __file__, "--serve"], env=environment(root), **pipes)


def ask(process, *question):
    pickle.dump(question, process.stdin)
    process.stdin.flush()
    return pickle.load(process.stdout)


def compare(sides, command, name, study, repeats=REPEATS):
    """Print the two speeds, and the number of verdicts that differ. Return the ratio."""
    ((_, theirs), (_, ours)), *later = ([ask(s, command, study) for s in sides] for _ in range(1 + repeats))
    earlier, now = (min(seconds for seconds, _ in runs) for runs in zip(*later, strict=True))
    speed = f", {ours['regime'].size / now:,.0f} cells a second" if ours else ""
    differences = "".join(f"; {key} differs in {n:,}" for key in ours if (n := (ours[key] != theirs[key]).sum()))
    print(f"  {name}: {earlier / now:.2f} times as quick{speed}{differences}", flush=True)
    return earlier / now


def main(commit=FIRST_RELEASE, *groups):
    machine()
    with checkout(commit) as folder, side(folder) as earlier, side(ROOT) as this:
        for group in groups or GROUPS:
            if group == "attractors":
                ratios = [compare((earlier, this), "sweep", n, bundled(n, ["lead"]), 1) for n in WITH_ATTRACTORS]
                judge(group, statistics.geometric_mean(ratios), HALF_AS_QUICK if commit == SECOND_RELEASE else AS_QUICK)
                continue
            command, studies, target = GROUPS[group]
            ratios = [compare((earlier, this), command, *case) for case in studies.items()]
            judge(group, statistics.geometric_mean(ratios), target if commit == FIRST_RELEASE else AS_QUICK)


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main(*sys.argv[1:])
