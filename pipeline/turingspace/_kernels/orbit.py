"""Follow one orbit until it is clear which species it keeps and which it loses.

Time is cut into windows that double in length. A species is lost if it is rare and its highest value falls from
window to window, as it does under exponential and under algebraic decay.
"""

import math

from turingspace._kernels.compiled import Formulas
from turingspace._kernels.invasion import is_emptied
from turingspace._kernels.jit import Array, N, inlined, kernel, matrix, vector
from turingspace._kernels.linear import copy, has
from turingspace._kernels.rosenbrock import WIDEST_GAP, Coordinates, step, step_factor, velocity

# All in log densities, where 0 is a species' smallest positive equilibrium value.
RARE = -30.0  # a start from rarity
_RECOVERED = -8.0
_VANISHING = -12.0
_GONE = -200.0
_EMPTIED = -1e30  # holds a species that has reached 0
_BLOWN_UP = 25.0  # above the largest equilibrium value
_HIGHEST = 35.0  # to follow a burst; beyond it, a vanished species would count again in a product
_IN_STEP = 1e-2  # a rate of decline, over the rate of a blow-up
_LOOK_AHEAD = 1e6  # e-folds of a blow-up
_ARRIVED = 1e-2  # from a stable equilibrium
_FALL = 0.1  # from one window to the next; decay like 1/t gives log 2
_SAG = 0.2  # of its range, by which the low of a surviving species may fall
_TOLERANCE = 1e-4  # of a step: a fate needs the right attractor, not the right phase
_MOST_STEPS = 6000
_TURNS = 8  # in a window, for its extremes to stand for a cycle's
_LOW, _HIGH, _LAST_LOW, _LAST_HIGH = range(4)


@inlined
def _arrival(w: Array, n: int, sinks: Array, count: int) -> int:
    """The species of the stable equilibrium that w has reached, or -1. An absent species has -inf in `sinks`."""
    for index in range(count):
        present, arrived = 0, True
        for i in range(n):
            absent = sinks[index, i] == -math.inf
            arrived &= w[i] < _VANISHING if absent else abs(w[i] - sinks[index, i]) < _ARRIVED
            present |= int(not absent) << i
        if arrived:
            return present
    return -1


@inlined
def _judge(windows: Array, n: int, mortal: int) -> tuple[int, int, bool]:
    """Kept and lost species from the last two windows, and whether more windows could change that."""
    kept, lost, final = 0, 0, True
    for i in range(n):
        low, high = windows[_LOW, i], windows[_HIGH, i]
        slack = 1e-3 + 0.01 * (high - low)
        if has(mortal, i) and (high == _EMPTIED or (high < _VANISHING and high < windows[_LAST_HIGH, i] - _FALL)):
            lost |= 1 << i
            final &= high < _GONE
        else:
            kept |= int(high > _VANISHING and low > windows[_LAST_LOW, i] - 20.0 * slack) << i
            final &= has(kept, i) and low > windows[_LAST_LOW, i] - slack and high < windows[_LAST_HIGH, i] + slack
    return kept, lost, final


@inlined
def _in_blow_up(model: Formulas, p: Array, coordinates: Coordinates, w: Array, change: Array) -> tuple[int, int, bool]:
    """Kept and lost species, and whether the rise will last: a burst that feeds on a sinking species does not.

    One that sinks in step with another's rise is lost, however high it still is. It goes by the `change` in the
    last step, as a stiff species' speed is mostly its error times a huge rate.
    """
    n, mortal, later, x, speed = model.n, coordinates.logarithmic, vector(N), vector(N), vector(N)
    kept, lost, rise, lasting = 0, 0, 0.0, False
    for i in range(n):
        rise = max(rise, change[i] if has(mortal, i) else change[i] / w[i])
    for i in range(n):
        sinking = change[i] < (-_IN_STEP * rise if w[i] > _VANISHING else 0.0)
        kept, lost = kept | int(w[i] > _VANISHING and not sinking) << i, lost | int(sinking) << i
        later[i] = w[i] + (min(change[i], 0.0) * _LOOK_AHEAD / rise if has(mortal, i) else 0.0)
    velocity(model, p, coordinates, later, x, speed)
    for i in range(n):
        outwards = 1.0 if has(mortal, i) else w[i]
        lasting |= has(kept, i) and change[i] * outwards > 0.0 and speed[i] * outwards > 0.0
    return kept, lost, lasting and rise > 0.0


@kernel
def follow(
    model: Formulas,
    p: Array,
    coordinates: Coordinates,
    w: Array,
    largest: Array,
    horizon: float,
    sinks: Array,
    sink_count: int,
    until_recovered: bool,
) -> tuple[int, int]:
    """Return the kept and the lost species; one that is in neither set is undecided."""
    n, mortal = model.n, coordinates.logarithmic
    x, speed, new, error, windows = vector(N), vector(N), vector(N), vector(N), matrix(4, N)
    change = vector(N)
    velocity(model, p, coordinates, w, x, speed)
    h = 1e-8 * horizon
    for i in range(n):
        h = min(h, 0.1 / abs(speed[i]))
        windows[_LOW, i], windows[_HIGH, i] = w[i], w[i]
    t, window_end, closed, turns, last_turns, kept, lost = 0.0, h, 0, 0, 0, 0, 0
    for _ in range(_MOST_STEPS):
        misfit = 0.0 if step(model, p, coordinates, w, x, speed, h, new, error) else math.inf
        for i in range(n):
            misfit += abs(error[i]) / (_TOLERANCE * (1.0 + 0.1 * min(abs(w[i]), abs(new[i]))))
        if not misfit <= 1.0:
            h *= step_factor(misfit)
            continue
        t, h = t + h, h * step_factor(misfit)
        for i in range(n):
            entering = has(mortal, i) and w[i] > _GONE and new[i] < min(w[i], -WIDEST_GAP)
            emptied = w[i] == _EMPTIED or (entering and is_emptied(model, p, x, i))
            change[i], w[i] = (-math.inf, _EMPTIED) if emptied else (new[i] - w[i], new[i])
        copy(speed, error, n)
        velocity(model, p, coordinates, w, x, speed)
        recovered, height, turned = until_recovered, 0.0, False
        for i in range(n):
            windows[_LOW, i], windows[_HIGH, i] = min(windows[_LOW, i], w[i]), max(windows[_HIGH, i], w[i])
            recovered &= w[i] > _RECOVERED or not has(mortal, i)
            height = max(height, w[i] - largest[i] if has(mortal, i) else math.log(abs(w[i])))
            turned |= speed[i] * error[i] < 0.0 and windows[_HIGH, i] - windows[_LOW, i] > _ARRIVED
        turns += turned
        if recovered:
            return mortal, 0
        present = _arrival(w, n, sinks, sink_count)
        if present >= 0:
            return mortal & present, mortal & ~present
        if height > _BLOWN_UP:
            kept, lost, lasting = _in_blow_up(model, p, coordinates, w, change)
            if lasting:
                break
            if height > _HIGHEST:
                return 0, 0
            kept, lost = 0, 0
        elif t >= window_end:
            if closed > 0:
                kept, lost, final = _judge(windows, n, mortal)
                for i in range(n if t > horizon else 0):  # under z' = -z^2 a very rare species falls too slowly to see
                    sinking = change[i] < 0.0 and windows[_HIGH, i] <= min(windows[_LAST_HIGH, i], _VANISHING)
                    lost |= int(sinking) << i
                if t > horizon or (final and turns > _TURNS * n):
                    break
            for i in range(n):
                windows[_LAST_LOW, i], windows[_LAST_HIGH, i] = windows[_LOW, i], windows[_HIGH, i]
                windows[_LOW, i], windows[_HIGH, i] = w[i], w[i]
            window_end, closed, turns, last_turns = 2.0 * t, closed + 1, 0, turns
    else:  # out of steps: only a long oscillation, as on a strange attractor, speaks for survival
        for i in range(n):
            last_range = windows[_LAST_HIGH, i] - windows[_LAST_LOW, i]
            holds = last_turns > _TURNS and windows[_LOW, i] > windows[_LAST_LOW, i] - _SAG * last_range
            kept &= ~(int(not holds) << i)
    return kept & mortal, lost & mortal
