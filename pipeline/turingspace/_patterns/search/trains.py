"""Trains of long waves. Each place goes round the uniform cycle, a little later than the place before it."""

from collections.abc import Iterator

import numpy as np
from scipy.integrate import solve_ivp

from turingspace._patterns.profile import elements
from turingspace._patterns.profile.mesh import MOST_ELEMENTS, fitted
from turingspace._patterns.profile.pattern import Pattern
from turingspace._patterns.search.cell import Cell
from turingspace._system.evaluation import rates_at

_PUSH, _CLOSED = 0.05, 1e-3  # These are shares of a species' density, and of its range on the cycle.
_FIRST_TIME, _WINDOWS, _MOST_RATES = 30.0, 4, 20_000  # The first window lasts so many times of the unstable mode.
_FAST = 30.0  # The first train is so fast that movement changes each rate by about the reciprocal of this.
_STEPS_AN_ELEMENT = 4


class _TooLongError(Exception):
    pass


def trains(cell: Cell) -> Iterator[Pattern]:
    """Yield a guess for each cycle that an unstable interior equilibrium leads to."""
    if not cell.lets_patterns_travel:
        return
    for state in cell.equilibria[cell.is_interior & ~cell.is_stable]:
        if (cycle := _cycle_around(cell, state)) is None:
            continue
        _, jacobians, diffusions = cell.medium.local_terms(cycle.values)
        fastest = np.abs(np.linalg.eigvals(np.nan_to_num(jacobians))).max()
        speed = np.sqrt(_FAST * fastest * np.abs(diffusions).max()) + _FAST * np.abs(cell.medium.velocity).max()
        if not 0 < speed < np.inf:
            continue
        train = Pattern(speed * cycle.lengths, cycle.values, stands=False, speed=-speed)
        if cell.line:
            shorter = train.stretched_to(cell.line.lowest * max(round(train.wavenumber / cell.line.lowest), 1))
            train = Pattern(shorter.lengths, cycle.values, stands=False, speed=-shorter.extent / cycle.extent)
        yield train


def _cycle_around(cell: Cell, state: np.ndarray) -> Pattern | None:
    """Return one period as a profile over time, or None if the orbit does not close soon."""
    medium, calls = cell.medium, iter(range(_MOST_RATES))
    roots, vectors = np.linalg.eig(np.nan_to_num(medium.local_terms(state[None])[1][0]))
    if np.sum(roots.real > 0) < 2:
        return None

    def rates(_: float, x: np.ndarray) -> np.ndarray:
        if next(calls, None) is None or not np.isfinite(x).all():
            raise _TooLongError
        return rates_at(medium.system.local, medium.parameters, x)

    leading, sizes = roots.real.argmax(), np.where(state != 0, np.abs(state), cell.densities)
    push, time = vectors[:, leading].real, _FIRST_TIME / abs(roots[leading])
    x, shown = state + _PUSH * push / np.abs(push / sizes).max(), np.abs(push / sizes).argmax()
    for window in range(_WINDOWS):
        try:
            orbit = solve_ivp(
                rates, (0, time * 2**window), x, "LSODA", rtol=1e-6, atol=1e-14 * sizes, dense_output=True
            )
        except (_TooLongError, ValueError):
            return None
        x, heights = orbit.y[:, -1], orbit.y[shown] - state[shown]
        rises = np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0))[-2:]
        if len(rises) < 2:
            continue
        first, last = (np.interp(0, heights[i : i + 2], orbit.t[i : i + 2]) for i in rises)
        inner = orbit.t[rises[0] + 2 : rises[1] - 1 : _STEPS_AN_ELEMENT]
        lengths = np.diff([first, *inner, last])
        values = orbit.sol(first + elements.positions_of(lengths)).T
        if np.all(np.abs(values[-1] - values[0]) <= 10 * _CLOSED * np.ptp(values, axis=0)):
            values[-1] = values[0]
            return _coarsened(Pattern(lengths, values, stands=False))
    return None


def _coarsened(cycle: Pattern) -> Pattern | None:
    while len((coarser := fitted(None, cycle, _CLOSED).pattern).lengths) < len(cycle.lengths):
        cycle = coarser
    return cycle if len(cycle.lengths) <= MOST_ELEMENTS else None
