"""What it costs that nothing is stale or lost: python benchmarks/safety.py

Sweeps, and runs with nothing to do, take turns with the last release that had no checksums and no receipts.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import turingspace
from against import ROOT, bundled, checkout, compare, environment, side
from start import command
from timing import best_of, judge, machine
from user_models import span

BEFORE = "996dc0d"
AS_QUICK = 0.953  # This is 5% slower.
MAPS = "banerjee_abbas_alpha_d", "holling_tanner_c_rho", "takyi_c_K", "magnusson_s_r"
HARVEST = {"species": ["u"], "parameters": {"r": 1, "h": 0.1}, "equations": {"u": "r*u*(1 - u) - h"}}
CHEAP = {"model": HARVEST, "axes": {"r": span(0.1, 2, 4000), "h": span(0.01, 1, 4000)}, "store": "summary"}
LARGE = {"model": "takyi", "axes": {"c": span(0, 1, 2048), "K": span(1, 20, 2048)}}
SCREEN = {"model": "brusselator", "samples": {"count": 2**22, "ranges": {"b": [1, 9]}, "keep": {"regime": "turing"}}}
STUDIES = {name: bundled(name) for name in MAPS} | {"cheap cells": CHEAP, "large": LARGE, "screen": SCREEN}


def sweeps(earlier):
    with side(earlier) as before, side(ROOT) as now:
        ratios = [compare((before, now), "sweep", *case) for case in STUDIES.items()]
    judge("sweeps, with the store", statistics.geometric_mean(ratios), AS_QUICK)


def snakemake(root, folder):
    own = environment(root) | {"TURINGSPACE_CACHE": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": ""}
    arguments = "--snakefile", root / "Snakefile", "--cores=2", "--config", "studies=study.yaml"
    subprocess.run(
        [sys.executable, "-m", "snakemake", *arguments], cwd=folder, env=own, check=True, capture_output=True
    )


def run(root, folder):
    command(root, folder, "run", "study.yaml", "--cores=2")


def nothing_to_do(earlier, scratch):
    sides = {"earlier": (earlier, scratch / "earlier"), "now": (ROOT, scratch / "now")}
    for root, folder in sides.values():
        folder.mkdir()
        command(root, folder, "init")
        run(root, folder)
    for way in (run, snakemake):
        seconds = best_of(7, **{name: lambda own=own, way=way: way(*own) for name, own in sides.items()})
        judge(
            f"`{way.__name__}` with nothing to do, {seconds['now']:.2f} s",
            seconds["earlier"] / seconds["now"],
            AS_QUICK,
        )


def verifying(scratch):
    """The cheapest cells, and the most bytes for each cell, are the two worst cases."""
    for name, study in (("cheap cells", CHEAP), ("large", LARGE)):
        path, started = scratch / f"{name}.zarr", time.perf_counter()
        turingspace.sweep(study, path, cores=1, progress=False)
        computing = time.perf_counter() - started
        seconds = best_of(3, verify=lambda path=path: turingspace.status(path))["verify"]
        judge(f"verifying beside computing, {name}", computing / seconds, 20)


def main():
    machine()
    with checkout(BEFORE) as earlier, tempfile.TemporaryDirectory() as scratch:
        sweeps(earlier)
        nothing_to_do(earlier, Path(scratch))
        verifying(Path(scratch))


if __name__ == "__main__":
    main()
