"""`turingspace run` on the starter study, beside the first release: python benchmarks/start.py

Both run from the shell on two cores, and take turns.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from against import FIRST_RELEASE, ROOT, checkout, environment
from timing import best_of, judge, machine

# Each case has what is removed before it, its repeats, and how many times as quick it should be.
CASES = {
    "nothing compiled": (("cache", "results", ".snakemake"), 1, 1.6),
    "cached kernels": (("results", ".snakemake"), 3, 2),
    "nothing left to do": ((), 3, 2.5),
}


def command(root, folder, *arguments, without=()):
    for name in without:
        shutil.rmtree(folder / name, ignore_errors=True)
    own = environment(root) | {"TURINGSPACE_CACHE": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": ""}
    subprocess.run(
        [sys.executable, "-m", "turingspace", *arguments], cwd=folder, env=own, check=True, capture_output=True
    )


def main():
    machine()
    with checkout(FIRST_RELEASE) as earlier, tempfile.TemporaryDirectory() as scratch:
        sides = {name: (root, Path(scratch, name)) for name, root in (("earlier", earlier), ("now", ROOT))}
        for root, folder in sides.values():
            folder.mkdir()
            command(root, folder, "init")
            command(root, folder, "run", "study.yaml", "--dry-run")  # Python compiles the libraries here.
        for case, (without, repeats, target) in CASES.items():
            runs = {
                name: lambda side=side, without=without: command(
                    *side, "run", "study.yaml", "--cores=2", without=without
                )
                for name, side in sides.items()
            }
            seconds = best_of(repeats, **runs)
            judge(
                f"{case}, {seconds['now']:.1f} s against {seconds['earlier']:.1f} s",
                seconds["earlier"] / seconds["now"],
                target,
            )


if __name__ == "__main__":
    main()
