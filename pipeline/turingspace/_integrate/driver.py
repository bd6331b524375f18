"""The one loop that follows an orbit.

Attractors, return maps, simulations and the drift of noisy runs differ only in its observer.
"""

from typing import Any

from turingspace._compile.kernels import Array, Kernel, kernel
from turingspace._integrate.orbit import Orbit
from turingspace._integrate.step import GOING, advance
from turingspace._system.compiled import CompiledSystem


def driver(observe: Kernel) -> Kernel:
    """Return a kernel `follow(system, p, orbit, observer)`, which takes steps until the observer has seen enough.

    After each step it calls the kernel `observe` with the same arguments. That keeps what it needs in `observer`, may
    move the orbit or its next stop, and returns True to end the run. `follow` then returns GOING. If the orbit cannot
    be followed so far, it returns the `Reason`.
    """

    @kernel
    def follow(system: CompiledSystem, p: Array, orbit: Orbit, observer: Any) -> int:
        while True:
            reason = advance(system, p, orbit)
            if reason != GOING or observe(system, p, orbit, observer):
                return reason

    return follow
