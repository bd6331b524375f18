"""Follow one orbit until it is clear which species it keeps and which it loses.

Time is cut into windows that double in length. A species is lost if it is rare and its highest value falls from
window to window, as it does under exponential and under algebraic decay. It is kept if its range holds.
"""

import math
from typing import NamedTuple

from turingspace._algebra.linear import copy, has
from turingspace._attractors.persistence.invasion import is_emptied
from turingspace._attractors.persistence.visited_boxes import JOINED, box_of, visit
from turingspace._compile.kernels import Array, N, inlined, kernel, matrix, vector
from turingspace._integrate.dormand_prince import explicit_step, is_stiff
from turingspace._integrate.rosenbrock import WIDEST_GAP, Coordinates, step, step_factor, velocity
from turingspace._system.compilation import Formulas

JUDGED, RESTING, ARRIVED, EXPLODED, MERGED = range(5)  # how an orbit ends

# All in log densities, where 0 is a species' smallest positive equilibrium value.
RARE = -30.0  # a start from rarity
EMPTIED = -1e30  # stands for exactly 0
_VANISHING = -12.0
_NOTICEABLE = -4.0
_GONE = -200.0
_SWING = 1e-2  # the least range in which turns count
_FALL = 0.1  # from one window to the next; decay like 1/t gives log 2
_STILL, _HOLDING = 1e-3, 0.02  # drifts of an extreme from one window to the next, to which a share of the range adds
_CYCLING, _WANDERING, _SAGGING = 0.01, 0.05, 0.2  # those shares

_TOLERANCE = 1e-4  # of a step: a fate needs the right attractor, not the right phase
_OVERSHOT = 30.0  # the misfit of a step that ends well above the ceiling
_REVIEW = 4  # steps between two looks at stiffness
_MOST_STEPS = 30_000
_TURNS = 8  # of each species in a window, for its extremes to stand for an attractor's
_PATIENCE = 1e10  # times the horizon, while a rare species is on its way back
_LOW, _HIGH, _LAST_LOW, _LAST_HIGH = range(4)


class Flow(NamedTuple):
    """One cell's dynamics, in w = log(x / unit) for the `mortal` species and w = x / unit for the rest."""

    model: Formulas
    p: Array
    mortal: int
    unit: Array
    largest: Array  # the logarithm of each species' largest equilibrium magnitude, in its unit
    horizon: float  # a time after which what has stopped moving is taken to rest
    near: float  # to a stable equilibrium, for an orbit to have arrived


class Orbit(NamedTuple):
    w: Array
    change: Array  # in the last step; a stiff species' speed would be mostly its error times a huge rate
    high: Array  # in the last window


@inlined
def height(flow: Flow, w: Array, i: int) -> float:
    """Above the largest equilibrium, as a logarithm."""
    return (w[i] if has(flow.mortal, i) else math.log(abs(w[i]))) - flow.largest[i]


@inlined
def rise(flow: Flow, orbit: Orbit, i: int) -> float:
    return orbit.change[i] if has(flow.mortal, i) else orbit.change[i] / orbit.w[i]


@inlined
def _arrival(w: Array, n: int, sinks: Array, near: float) -> int:
    """The species of the stable equilibrium that w has reached, or -1. An absent species has -inf in `sinks`."""
    for index in range(len(sinks)):
        present, arrived = 0, True
        for i in range(n):
            absent = sinks[index, i] == -math.inf
            arrived &= w[i] < _VANISHING if absent else abs(w[i] - sinks[index, i]) < near
            present |= int(not absent) << i
        if arrived:
            return present
    return -1


@inlined
def _judge(windows: Array, n: int, mortal: int) -> tuple[int, int, int, float]:
    """From two windows: the kept, the lost, the rare that climb, and the others' largest drift as a share of range."""
    kept, lost, climbing, drift = 0, 0, 0, 0.0
    for i in range(n):
        low, high = windows[_LOW, i], windows[_HIGH, i]
        span, fall, sag = high - low, windows[_LAST_HIGH, i] - high, windows[_LAST_LOW, i] - low
        if has(mortal, i) and (high == EMPTIED or (high < _VANISHING and fall > _FALL)):
            lost |= 1 << i
            continue
        if has(mortal, i) and high < _VANISHING and max(fall, sag) < -_FALL:
            climbing |= 1 << i
            continue
        holds = fall < _HOLDING + _WANDERING * span and sag < _HOLDING + _SAGGING * span
        kept |= int(high > _VANISHING and holds) << i
        if max(abs(fall), abs(sag)) > _STILL:
            drift = max(drift, (max(abs(fall), abs(sag)) - _STILL) / span)
        if has(mortal, i) and high < _VANISHING and span > _FALL:
            drift = math.inf
    return kept, lost, climbing, drift


@inlined
def _hasten(w: Array, windows: Array, n: int, climbing: int) -> None:
    """Rare species that grow on a settled attractor skip the wait."""
    leap = math.inf
    for i in range(n):
        leap = min(leap, _NOTICEABLE - windows[_HIGH, i]) if has(climbing, i) else leap
    for i in range(n):
        w[i] += leap if has(climbing, i) else 0.0


@inlined
def _at_horizon(orbit: Orbit, windows: Array, n: int, mortal: int, steps_so_far: float) -> tuple[int, bool]:
    """The rare species that sink too slowly for a window to show, as under z' = -z^2; and whether one is returning."""
    sinking, returning = 0, False
    for i in range(n):
        if has(mortal, i) and orbit.w[i] < _VANISHING:
            sinking |= int(orbit.change[i] < 0.0 and windows[_HIGH, i] <= min(windows[_LAST_HIGH, i], _VANISHING)) << i
            returning |= orbit.change[i] * steps_so_far > _FALL
    return sinking, returning


@kernel
def settle(
    flow: Flow, orbit: Orbit, held: int, ceiling: float, sinks: Array, trail: Array, owner: int
) -> tuple[int, int, int]:
    """Return the kept species, the lost ones, and how the orbit ended. One that is in neither set is undecided.

    The `held` species do not move. An `owner` above 0 leaves a trail, and stops on that of another.
    """
    model, p, n, mortal, w = flow.model, flow.p, flow.model.n, flow.mortal, orbit.w
    x, speed, new, error, windows = vector(N), vector(N), vector(N), vector(N), matrix(4, N)
    new_x, new_speed, stiff = vector(N), vector(N), False
    for i in range(n):
        held |= int(w[i] == EMPTIED) << i
        windows[_LOW, i], windows[_HIGH, i], orbit.change[i] = w[i], w[i], 0.0
    velocity(model, p, Coordinates(mortal, flow.unit, held), w, x, speed)
    h = 1e-8 * flow.horizon
    for i in range(n):
        h = min(h, 0.1 / abs(speed[i]))
    t, window_end, closed, turns, box, score = 0.0, h, 0, 0, 0, 0.0
    kept, lost, last_drift = 0, 0, math.inf
    for number in range(_MOST_STEPS):
        coordinates, misfit = Coordinates(mortal, flow.unit, held), 0.0
        if number % _REVIEW == 0:
            stiff = is_stiff(model, p, coordinates, x, speed, h, stiff)
        if not stiff:
            explicit_step(model, p, coordinates, w, speed, h, new, new_x, new_speed, error)
        elif not step(model, p, coordinates, w, x, speed, h, new, error):
            misfit = math.inf
        for i in range(n):
            misfit += abs(error[i]) / (_TOLERANCE * (1.0 + 0.1 * min(abs(w[i]), abs(new[i]))))
            misfit += _OVERSHOT * (not has(held, i) and height(flow, new, i) > max(ceiling, height(flow, w, i)) + 1.0)
        last_step, h = h, h * step_factor(misfit)
        if not misfit <= 1.0:
            continue
        t, turned, exploded = t + last_step, False, False
        for i in range(n):
            if has(held, i):
                continue
            if has(mortal, i) and w[i] > _GONE and new[i] < min(w[i], -WIDEST_GAP) and is_emptied(model, p, x, i):
                held, new[i] = held | 1 << i, EMPTIED
            windows[_LOW, i], windows[_HIGH, i] = min(windows[_LOW, i], new[i]), max(windows[_HIGH, i], new[i])
            change = new[i] - w[i]
            turned |= change * orbit.change[i] < 0.0 and windows[_HIGH, i] - windows[_LOW, i] > _SWING
            w[i], orbit.change[i] = new[i], change
            exploded |= height(flow, w, i) > ceiling and rise(flow, orbit, i) > 0.0
        turns += turned
        if exploded:
            return 0, 0, EXPLODED
        present = _arrival(w, n, sinks, flow.near)
        if present >= 0:
            return present, ~present, ARRIVED
        entered = box_of(w, n, mortal) if owner > 0 else box
        if entered != box:
            box, score = entered, visit(trail, entered, owner, score)
            if score >= JOINED:
                return 0, 0, MERGED
        if stiff or held != coordinates.held:
            velocity(model, p, Coordinates(mortal, flow.unit, held), w, x, speed)
        else:
            copy(new_x, x, n)
            copy(new_speed, speed, n)
        if t < window_end:
            continue
        copy(windows[_HIGH], orbit.high, n)
        if closed > 0:
            kept, lost, climbing, drift = _judge(windows, n, mortal)
            if turns > _TURNS * n:
                if drift < _CYCLING or max(drift, last_drift) < _WANDERING:
                    if not climbing:
                        return kept, lost, JUDGED
                    _hasten(w, windows, n, climbing)
                    velocity(model, p, Coordinates(mortal, flow.unit, held), w, x, speed)
                    drift = math.inf
            elif t > flow.horizon:
                sinking, returning = _at_horizon(orbit, windows, n, mortal, t / last_step)
                if not returning:
                    return kept, lost | sinking, RESTING
                if t > _PATIENCE * flow.horizon:
                    return 0, 0, JUDGED
            if turns <= _TURNS * n:  # should the steps run out, only a long oscillation speaks for anything
                kept, lost, drift = 0, 0, math.inf
            last_drift = drift
        for i in range(n):
            windows[_LAST_LOW, i], windows[_LAST_HIGH, i] = windows[_LOW, i], windows[_HIGH, i]
            windows[_LOW, i], windows[_HIGH, i] = w[i], w[i]
        window_end, closed, turns = 2.0 * t, closed + 1, 0
    for i in range(n):
        sag = windows[_LAST_LOW, i] - windows[_LOW, i]
        kept &= ~(int(sag > _HOLDING + _SAGGING * (windows[_LAST_HIGH, i] - windows[_LAST_LOW, i])) << i)
        lost &= ~(int(windows[_HIGH, i] > windows[_LAST_HIGH, i]) << i)
    return kept, lost, JUDGED
