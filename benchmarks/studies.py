"""The full classification of each bundled two-axis study, and the cost of starting: python benchmarks/studies.py"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from timing import best_of, judge, machine
from turingspace._analyses.sweep import Sweep
from turingspace._paths import bundled
from turingspace._spec.study import load_study
from turingspace._store.blocks import Blocks

SMALL = "model: {}\naxes: {{c: {{from: 0, to: {}, points: 64}}, K: {{from: 1, to: 20, points: 64}}}}\n"


def classification(names):
    """Block by block, as a run computes it, on one core and without attractors or the store."""
    for name in names:
        study = load_study(name)
        study = replace(study, file=study.file.model_copy(update={"attractors": False}))
        if len(study.cells.dims) == 2 and study.file.simulate is None:
            sweep = Sweep(study)
            regions = list(Blocks(Path(), study.cells.shape, sweep.layout.block).regions())
            seconds = best_of(2, all=lambda sweep=sweep, regions=regions: list(map(sweep.compute, regions)))["all"]
            print(f"{name:32}{study.cells.count / seconds:>12,.0f} cells a second", flush=True)


def start_up():
    with tempfile.TemporaryDirectory() as folder:

        def shell(model, end):
            Path(folder, "small.yaml").write_text(SMALL.format(model, end))
            started = time.perf_counter()
            command = [sys.executable, "-m", "turingspace", "sweep", "small.yaml", "--quiet"]
            subprocess.run(command, cwd=folder, env=os.environ | {"TURINGSPACE_CACHE": f"{folder}/cache"}, check=True)
            return time.perf_counter() - started

        Path(folder, "new.yaml").write_text(bundled("models")["takyi"].read_text().replace("nu*z^2", "nu*z^2 - z/99"))
        print(f"the first sweep after installing, which compiles the shared kernels: {shell('takyi', 1):.1f} s")
        judge("seconds for the first sweep of a new model", shell("new.yaml", 1), 20, most=True)
        judge(
            "seconds for a 64 x 64 sweep of a cached model", min(shell("takyi", end) for end in (2, 3, 4)), 6, most=True
        )


if __name__ == "__main__":
    machine()
    classification(sys.argv[1:] or bundled("studies"))
    if not sys.argv[1:]:
        start_up()
