"""Time, memory and files as a grid grows, and the scheduler's cost: python benchmarks/scale.py [1e7 1e8 1e9]"""

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import judge, machine

# A harvested population. Its cells are cheap, so the cost of tasks and files shows the more.
STUDY = """model: {{species: {{x: stock}}, parameters: {{h: 1, K: 1}}, equations: {{x: x*(1 - x/K) - h}}}}
axes: {{h: {{from: 0.01, to: 4, points: {0}}}, K: {{from: 1, to: 20, points: {0}}}}}
store: summary
"""
TASKS = 4000
THREADS = 8  # enough to put the workers in processes of their own


def measured(*arguments, folder):
    """Seconds, and peak megabytes. A child's peak starts from its parent's, so this process must still be small."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "turingspace", *arguments], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def grid(cells):
    """With two cores, one process holds the client, the scheduler and the worker."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "grid.yaml").write_text(STUDY.format(round(math.sqrt(cells))))
        seconds, memory = measured("sweep", "grid.yaml", "-o", "cube.zarr", "--cores", "2", "--quiet", folder=folder)
        sizes = [path.stat().st_size for path in Path(folder, "cube.zarr").rglob("*")]
        drawing, drawing_memory = measured("plot", "cube.zarr", "-v", "regime", folder=folder)
    print(
        f"{cells:.0e} cells: {seconds:.1f} s, {memory:.0f} MB at peak, "
        f"{sum(sizes) / 1e6:.1f} MB in {len(sizes):,} files; "
        f"its map and shares take {drawing:.1f} s and {drawing_memory:.0f} MB",
        flush=True,
    )
    return seconds / cells, memory


def scheduler_cost():
    """With empty tasks. As on a cluster, this process holds the scheduler and the client, and no worker."""
    from turingspace._execution.local import local_client
    from turingspace._execution.tasks import on_cluster

    with local_client(THREADS) as client:
        started = time.process_time()
        assert sum(on_cluster(client, lambda _: None, bool, list(range(1, TASKS + 1)))) == TASKS
        print(f"a task costs {1000 * (time.process_time() - started) / TASKS:.2f} ms of processor time")


if __name__ == "__main__":
    machine()
    grid(1e4)  # compiles
    costs, memories = zip(*(grid(float(cells)) for cells in sys.argv[1:] or ["1e7", "1e8"]), strict=True)
    judge("time for a cell, largest grid against smallest", costs[-1] / costs[0], 1.1, most=True)
    judge("peak megabytes", max(memories), 1000, most=True)
    scheduler_cost()
