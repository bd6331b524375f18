"""A large screen, killed once and resumed, beside smaller ones: python benchmarks/screen.py [1e9]"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from scale import measured
from timing import judge, machine

# Few of these samples lie in the Turing space, as is usual in a screen.
RANGES = {"a": [0.1, 10], "b": [0.1, 10], "d": {"from": 0.01, "to": 2, "scale": "log"}}
COMMAND = "sweep", "screen.yaml", "-o", "cube.zarr", "--cores", "2", "--quiet"
BLOCKS_BEFORE_THE_KILL = 300


def killed(folder):
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "turingspace", *COMMAND], cwd=folder)
    while len(list(Path(folder).glob("cube.zarr/.blocks/*.npz"))) < BLOCKS_BEFORE_THE_KILL:
        assert process.poll() is None
        time.sleep(0.5)
    process.kill()
    return time.perf_counter() - started, os.wait4(process.pid, 0)[2].ru_maxrss / 1024


def screen(count, kill=False):
    """Return the samples a second, and the peak megabytes."""
    study = {"model": "brusselator", "samples": {"count": count, "ranges": RANGES, "keep": {"regime": ["turing"]}}}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "screen.yaml").write_text(json.dumps(study))
        runs = [killed(folder)] if kill else []
        runs.append(measured(*COMMAND, folder=folder))
        sizes = [path.stat().st_size for path in Path(folder, "cube.zarr").rglob("*")]
        (kept,) = json.loads(Path(folder, "cube.zarr/status/zarr.json").read_text())["shape"]
    seconds, memory = sum(run[0] for run in runs), max(run[1] for run in runs)
    print(
        f"{count:.0e} samples: {seconds:.1f} s, {memory:.0f} MB at peak; "
        f"{kept:,} kept, {sum(sizes) / 1e6:.1f} MB in {len(sizes):,} files",
        flush=True,
    )
    return count / seconds, memory


if __name__ == "__main__":
    machine()
    largest = int(float(sys.argv[1] if sys.argv[1:] else "1e9"))
    screen(10_000)  # compiles
    small, tenth, whole = screen(largest // 100), screen(largest // 10), screen(largest, kill=True)
    judge("peak megabytes", whole[1], 1000, most=True)
    judge("memory against a tenth of the samples", whole[1] / tenth[1], 1.2, most=True)
    judge("samples a second against the quicker small screen", whole[0] / max(small[0], tenth[0]), 0.8)
