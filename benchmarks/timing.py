"""Time things side by side, and judge the ratios."""

import os
import platform
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def best_of(repeats: int, **contenders: Callable[[], object]) -> dict[str, float]:
    """Wall seconds. The contenders take turns, so that a busy spell of the machine falls on all of them."""
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(repeats):
        for name, run in contenders.items():
            started = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - started)
    return best


@contextmanager
def confined(cores: int) -> Iterator[None]:
    """Or Dask and Zarr would do their share of a one-core run on another core."""
    allowed = sorted(os.sched_getaffinity(0))

    def allow(these: list[int]) -> None:
        for thread in threading.enumerate():
            with suppress(ProcessLookupError):
                os.sched_setaffinity(thread.native_id, these)

    allow(allowed[:cores])
    try:
        yield
    finally:
        allow(allowed)


def judge(what: str, measured: float, target: float, most: bool = False) -> None:
    met = measured <= target if most else measured >= target
    print(
        f"{what}: {measured:,.2f} (target {'at most' if most else 'at least'} {target:,}: {'met' if met else 'MISSED'})"
    )


def machine() -> None:
    lines = Path("/proc/cpuinfo").read_text().splitlines() if Path("/proc/cpuinfo").exists() else []
    name = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())
    print(f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}")
