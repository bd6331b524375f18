"""This checkout beside an earlier commit, on one core: python benchmarks/against.py COMMIT [CASE...]

Each side runs in a process of its own, with an empty kernel cache, and the two take turns. A case's first run includes
whatever it is the first to compile. The best of the later runs gives its speed.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from pathlib import Path

from ruamel.yaml import YAML

ROOT = Path(__file__).resolve().parents[1]
REPEATS = 5
NOISE = 1.15  # Two runs of the same code differ by up to this factor.


def span(start, stop, points):
    return {"from": start, "to": stop, "points": points}


FOOD_CHAIN = {  # This is the chaotic chain of Hastings and Powell (1991), whose life boats need orbits.
    "species": dict.fromkeys("xyz"),
    "parameters": {"s": 0.1, "d": 0.01},
    "equations": {
        "x": "x*(1 - x) - 5*x*y/(1 + 3*x)",
        "y": "5*x*y/(1 + 3*x) - s*y*z/(1 + 2*y) - 0.4*y",
        "z": "s*y*z/(1 + 2*y) - d*z",
    },
    "baseline": {"s": 0},
}
ORBITS = {"until": 500, "start": {"adult": 1, "juvenile": 0.4, "prey": 0.4}}
NOISY = {"until": 300, "start": {"x": 1, "y": 1}, "noise": {"r": 0.1}, "replicates": 500}
SPOTS = {"until": 200, "perturb": 1e-3, "cells": [200, 200]}
CASES = {
    "equilibria": ("sweep", "takyi_c_K"),
    "turing": ("sweep", "magnusson_s_r"),
    "assumed": ("sweep", "magnusson_A1_s_gamma"),
    "life boats": ("sweep", "magnusson_prey_lifeboat"),
    "chaotic life boats": (
        "sweep",
        {"model": FOOD_CHAIN, "axes": {"s": span(0.02, 0.2, 12), "d": span(0.005, 0.03, 12)}},
    ),
    "search": ("sweep", {"model": "ivlev", "baseline": {}, "axes": {"a": span(0.2, 10, 300), "c": span(0, 2, 300)}}),
    "curves": ("bifurcations", "takyi_c_K"),
    "cycles": ("bifurcations", "magnusson_s"),
    "ode": ("simulate", {"model": "magnusson", "axes": {"s": span(0.1, 2, 900)}, "simulate": ORBITS}),
    "sde": ("simulate", {"model": "fasani_rinaldi", "simulate": NOISY}),
    "pde": ("simulate", {"model": "banerjee_abbas", "domain": {"size": [200, 200]}, "simulate": SPOTS}),
}


def serve():
    """Run each case that is named on standard input, and answer with its processor time."""
    import turingspace

    warnings.simplefilter("ignore")
    for line in sys.stdin:
        command, study = CASES[line.strip()]
        options = {} if command == "bifurcations" else {"progress": False, "block_size": 10**7}
        if isinstance(study, str):  # Both sides run this checkout's study, and without attractors.
            study = YAML(typ="safe").load(ROOT / f"config/studies/{study}.yaml")
            study.pop("attractors", None)
        started = time.process_time()
        getattr(turingspace, command)(study, **options)
        print(time.process_time() - started, flush=True)


def side(root, cache):
    environment = os.environ | {"PYTHONPATH": str(root / "pipeline"), "TURINGSPACE_CACHE": str(cache)}
    environment["OPENBLAS_NUM_THREADS"] = "1"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, __file__, "--serve"], env=environment, **pipes)


def seconds(process, case):
    print(case, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main(commit, *cases):
    from timing import judge, machine

    machine()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(Path(folder, "earlier"), filter="data")
        with side(Path(folder, "earlier"), Path(folder, "a")) as earlier, side(ROOT, Path(folder, "b")) as this:
            compiling = [0.0, 0.0]
            for case in cases or CASES:
                first, *later = ((seconds(earlier, case), seconds(this, case)) for _ in range(1 + REPEATS))
                best = [min(times) for times in zip(*later, strict=True)]
                compiling = [total + cold - warm for total, cold, warm in zip(compiling, first, best, strict=True)]
                judge(f"{case}, {best[1]:.2f} s against {best[0]:.2f} s", best[1] / best[0], NOISE, most=True)
    judge(
        f"compiling, {compiling[1]:.0f} s against {compiling[0]:.0f} s", compiling[1] / compiling[0], NOISE, most=True
    )


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main(*sys.argv[1:])
