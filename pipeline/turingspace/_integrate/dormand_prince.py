"""One step of the explicit Runge-Kutta pair of orders 5 and 4 (Dormand and Prince 1980).

An orbit's coordinate w is log(x / unit) for its `logarithmic` species, and the density x itself for the others. A
species is *deep* if its log density w is below -WIDEST_GAP. `p` holds the values of the parameters. A *trial step* is
written to the orbit's `new_w`, `new_x`, `new_velocity` and `error`, and the caller decides whether to accept it.
"""

import math

from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined
from turingspace._compile.stack import N, vector
from turingspace._integrate.coordinates import Codes, OrbitCode
from turingspace._integrate.orbit import WIDEST_GAP, Orbit, call_for_orbit
from turingspace._system.compiled import CompiledSystem
from turingspace._system.system import System

_A = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),  # The last stage is the step itself.
)
_ERROR_WEIGHTS = 71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40

_LEAST_SHARE_OF_PEAK = 1e-3  # A species that has fallen below this needs its logarithm to keep its accuracy.


def step_sources(system: System) -> list[str]:
    """Each stage waits for the one before. Generated as one piece, with the rates in it, a step waits far less.

    A step is taken in densities, in w while at most one species is deep below its unit, or in w at any depth.
    """
    return [_source(system, coordinates) for coordinates in ("densities", "w", "deep_w")]


def _source(system: System, coordinates: str) -> str:
    """Return the source of a function that takes one step in these coordinates.

    It reads the length `h[0]`, the start `old` and its derivative `slope`. It writes the end `new`, the densities `x`
    and the derivative `last` there, and `error`, the difference between the results of orders 5 and 4.
    """
    code = OrbitCode(system)
    old, slopes = code.read("old"), [code.read("slope")]
    for weights in _A:
        x = new = _moved(code, old, weights, slopes)
        if coordinates == "densities":
            slopes.append(code.rates(x))
        else:
            x = code.densities(new, many_deep=coordinates == "deep_w")
            slopes.append(code.velocities(x))
    error = _moved(code, ["0.0"] * system.n, _ERROR_WEIGHTS, slopes)
    return code.function(f"step_in_{coordinates}", ["h", "old", "slope"], new=new, x=x, last=slopes[-1], error=error)


def _moved(code: OrbitCode, start: Codes, weights: tuple[float, ...], slopes: list[Codes]) -> Codes:
    """Return the code of start + h * (the weighted sum of the slopes), by species.

    The latest slope is added last, so that the processor can sum the rest without waiting for it.
    """
    moved = []
    for i, origin in enumerate(start):
        *earlier, latest = (f"{weight!r} * h[0] * {k[i]}" for weight, k in zip(weights, slopes, strict=True) if weight)
        moved.append(code.body.assign(f"{origin} + ({' + '.join(earlier) or -0.0}) + {latest}"))
    return moved


@inlined
def _step(address: int, p: Array, orbit: Orbit, h: float, old: Array, slope: Array) -> None:
    length = vector(1)
    length[0] = h
    call_for_orbit(address, p, orbit, (length, old, slope, orbit.new_w, orbit.new_x, orbit.new_velocity, orbit.error))


@inlined
def _many_are_deep(n: int, orbit: Orbit, w: Array) -> bool:
    deep = 0
    for i in range(n):
        deep += has(orbit.logarithmic, i) and not w[i] >= -WIDEST_GAP
    return deep > 1


@inlined
def dormand_prince_step(system: CompiledSystem, p: Array, orbit: Orbit, h: float) -> None:
    """Write the orbit's trial step of length h, with an estimate of its error.

    While no species is rare the stages are taken in densities, because logarithms cost more than the rates do.
    """
    n, in_densities, rates = system.n, orbit.held == 0, vector(N)
    for i in range(n):
        rates[i] = orbit.velocity[i]
        if has(orbit.logarithmic, i):
            in_densities &= orbit.x[i] > max(_LEAST_SHARE_OF_PEAK * orbit.peak[i], orbit.unit[i])
            rates[i] *= orbit.x[i]
    if not in_densities:
        many_deep = _many_are_deep(n, orbit, orbit.w)
        if not many_deep:
            _step(system.step_in_w, p, orbit, h, orbit.w, orbit.velocity)
        # The quicker step is right for one deep species at most, so it is taken again if it ends with more.
        if many_deep or _many_are_deep(n, orbit, orbit.new_w):
            _step(system.step_in_deep_w, p, orbit, h, orbit.w, orbit.velocity)
        return
    # This step's results are in densities. The loop after it converts them to w, by dw = dx / x.
    _step(system.step_in_densities, p, orbit, h, orbit.x, rates)
    for i in range(n):
        if has(orbit.logarithmic, i):
            x = orbit.new_x[i]
            orbit.new_w[i], inverse = math.log(x * (1.0 / orbit.unit[i])), 1.0 / x
            orbit.new_velocity[i] *= inverse
            orbit.error[i] *= inverse
