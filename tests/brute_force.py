"""Where orbits end, by brute force: compiled Cash-Karp steps follow random starts, in rounds that double in length.

It shares no code with the product. Species that cannot be negative are followed by their logarithms.
"""

import functools
import math
from typing import NamedTuple

import numba
import numpy as np
import sympy as sp

FIRST_TURNS, ROUNDS = 24, 8  # The last round has about 3,000 turns.
GONE, PEAKS = -30.0, 4096
TOLERANCE, CAREFUL_TOLERANCE = 5e-8, 1e-11
NUMBER, VECTOR, TABLE = numba.float64, numba.float64[::1], numba.float64[:, ::1]
FLAGS = {"nogil": True, "error_model": "numpy"}
RATES = numba.void(VECTOR, VECTOR, VECTOR)
STAGES = np.array(
    [
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [3 / 10, -9 / 10, 6 / 5, 0, 0, 0],
        [-11 / 54, 5 / 2, -70 / 27, 35 / 27, 0, 0],
        [1631 / 55296, 175 / 512, 575 / 13824, 44275 / 110592, 253 / 4096, 0],
        [37 / 378, 0, 250 / 621, 125 / 594, 0, 512 / 1771],
    ]
)
ERROR = STAGES[5] - [2825 / 27648, 0, 18575 / 48384, 13525 / 55296, 277 / 14336, 1 / 4]


class End(NamedTuple):
    kind: str  # steady, cycle, irregular, unbounded, or collapse if some species is lost
    lost: tuple
    low: np.ndarray
    high: np.ndarray
    period: float = math.nan
    point: np.ndarray | None = None


@functools.cache
def _compiled(text):
    names = {"exp": math.exp, "Abs": abs}
    exec(text, names)
    return numba.cfunc(RATES, fastmath=True, error_model="numpy")(names["rates"])


def rates_of(model):
    lines = [f"{name} = p[{k}]" for k, name in enumerate(model.ranges)]
    symbols = {name: sp.Symbol(name) for name in (*model.equations, *model.ranges)}
    for i, name in enumerate(model.equations):
        lines.append(f"{name} = w[{i}]" if model.signed else f"{name} = exp(max(w[{i}], -300.0))")
    for i, (name, text) in enumerate(model.equations.items()):
        rate = sp.sympify(text, symbols)
        lines.append(f"out[{i}] = {rate if model.signed else rate / symbols[name]}")
    return _compiled("def rates(w, p, out):\n" + "".join(f"    {line}\n" for line in lines))


@numba.njit(numba.int64(numba.types.FunctionType(RATES), *[VECTOR] * 2, *[NUMBER] * 2, *[VECTOR] * 2, TABLE), **FLAGS)
def _advance(rates, w, p, duration, tolerance, low, high, peaks):
    """Move w on. Write its range, and the first species' peaks with their times. Return their number, or -1."""
    n, t, h, count = len(w), 0.0, 1e-6 * duration, 0
    slopes, new = np.empty((7, n)), np.empty(n)
    low[:], high[:] = w, w
    rates(w, p, slopes[0])
    while t < duration:
        h = min(h, duration - t + 1e-12 * duration)
        for stage in range(6):
            for i in range(n):
                total = 0.0
                for earlier in range(stage + 1):
                    total += STAGES[stage, earlier] * slopes[earlier, i]
                new[i] = w[i] + h * total
            rates(new, p, slopes[stage + 1])
        error = 1e-30
        for i in range(n):
            total = 0.0
            for stage in range(6):
                total += ERROR[stage] * slopes[stage, i]
            error += abs(h * total) / (tolerance * (1 + abs(w[i])))
        if error <= 1:
            if slopes[0, 0] > 0 >= slopes[6, 0]:
                first, last, rise = h * slopes[0, 0], h * slopes[6, 0], new[0] - w[0]
                b, c, s = 3 * rise - 2 * first - last, first + last - 2 * rise, first / (first - last)
                for _ in range(3):
                    s -= (first + s * (2 * b + 3 * c * s)) / (2 * b + 6 * c * s)
                peaks[count % PEAKS, 0], peaks[count % PEAKS, 1] = t + s * h, w[0] + s * (first + s * (b + c * s))
                count += 1
            t += h
            for i in range(n):
                w[i], slopes[0, i], low[i], high[i] = new[i], slopes[6, i], min(low[i], new[i]), max(high[i], new[i])
                if abs(w[i]) > 1e3 and w[i] > -math.inf and (w[i] > 0 or abs(slopes[0, i]) > 1e3):
                    return -1
        h *= min(4.0, max(0.1, 0.9 * error**-0.2)) if error < math.inf else 0.1
    return count


def _period(times, heights, width):
    """The peaks and the times between them must repeat, all through the second half of the round."""
    if len(times) < 9:
        return None
    marks = np.transpose([heights[1:] / width, np.diff(times) / np.diff(times).max()])
    for lag in range(1, min(len(marks) // 8, 128) + 1):
        if np.abs(marks[-1] - marks[-1 - lag]).max() < 1e-4:
            back = len(marks) // 2 // lag * lag
            if np.abs(marks[-back:] - np.tile(marks[-lag:], (back // lag, 1))).max() < 2e-4:
                return (times[-1] - times[-1 - back]) * lag / back
    return None


def _parts_from_neighbours(rates, w, p, turn, scratch):
    other, parting = w + 1e-7, 0.0
    for _ in range(200):
        for state in (w, other):
            _advance(rates, state, p, 4 * turn, TOLERANCE, *scratch)
        gap = np.linalg.norm(other - w) + 1e-300
        other, parting = w + (other - w) * 1e-6 / gap, parting + math.log(gap / 1e-6)
    return parting > 12


def end_of(model, p, start, known=(), careful=False):
    """Return where one start ends, or None if it has not settled.

    Only the first start to reach an end must settle on it. That end is `known` to the others. A `careful`
    orbit takes finer steps, and begins with rounds that are 16 times as long.
    """
    rates, w, n = rates_of(model), np.array(start, float), len(start)
    low, high, peaks, troughs, last = np.empty(n), np.empty(n), np.empty((PEAKS, 2)), [], None
    tolerance, numbers = (CAREFUL_TOLERANCE, range(4, ROUNDS + 2)) if careful else (TOLERANCE, range(ROUNDS))
    for number in numbers:
        count = _advance(rates, w, p, model.turn * FIRST_TURNS * 2**number, tolerance, low, high, peaks)
        if count < 0:
            return End("unbounded", (False,) * n, low, high)
        earlier, last = last, End("", (), low.copy(), high.copy(), point=w.copy())
        troughs.append(np.minimum(low, troughs[-1] if troughs else 0))
        if earlier is None:
            continue
        for end in known:
            has_sunk = np.all(((high < GONE / 3) & (high < earlier.high))[np.array(end.lost)])
            if end.kind != "irregular" and has_sunk and _has_range_of(end, last, 0.01):
                return end
        lost = (high < GONE) & (high < earlier.high - 1) & (w < high - 1) & (not model.signed)
        width, shift = high - low, np.maximum(abs(high - earlier.high), abs(low - earlier.low))
        if lost.any():
            if np.all((shift < 0.1 * width + 1e-5)[~lost]) and np.all(high[~lost] > GONE / 2):
                return last._replace(kind="collapse", lost=tuple(lost))
            continue
        if width.max() < 1e-5:
            return last._replace(kind="steady", lost=tuple(lost))
        ordered = np.roll(peaks, -count, axis=0)[-min(count, PEAKS) :] if count else peaks[:0]
        if np.all(shift < 0.02 * width + 1e-6) and (period := _period(*ordered.T, width[0])):
            return last._replace(kind="cycle", lost=tuple(lost), period=period)
        for end in known:
            if end.kind == "irregular" and number >= ROUNDS // 2 - 1 and _has_range_of(end, last, 0.25):
                return end
    if not model.signed and n >= 3 and np.all(troughs[-1] < 10 * GONE) and np.all(troughs[-1] < 2 * troughs[-4]):
        return last._replace(kind="collapse", lost=(True,) * n)  # This is a heteroclinic cycle.
    is_steady = not lost.any() and np.all(shift < 0.2 * width)
    if is_steady and _parts_from_neighbours(rates, w, p, model.turn, (low, high, peaks)):
        return last._replace(kind="irregular", lost=(False,) * n)
    return None


def _has_range_of(end, other, share):
    shift = np.maximum(abs(end.low - other.low), abs(end.high - other.high))
    return not all(end.lost) and bool(np.all((shift <= share * (end.high - end.low) + 1e-3) | end.lost))


def is_same(one, other):
    if one[:2] != other[:2] or one.kind in ("collapse", "unbounded"):
        return one[:2] == other[:2]
    has_same_period = not abs(one.period / other.period - 1) > 2e-3
    return has_same_period and _has_range_of(one, other, 0.4 if one.kind == "irregular" else 0.03)


def random_starts(model, count, random):
    """Half of them are even in density, and half in its logarithm, over three decades."""
    shares = random.random((count, len(model.top)))
    if model.signed:
        return (2 * shares - 1) * model.top
    return np.log(model.top) + np.where(np.arange(count)[:, None] % 2, np.log(shares), np.log(1e-3) * shares)


def ends_and_shares(model, p, count, random):
    """Return each end that was reached, with its share of the starts. Those that did not settle are left out."""
    found = []
    for start in random_starts(model, count, random):
        if end := end_of(model, p, start, [entry[0] for entry in found]):
            known = next((entry for entry in found if is_same(entry[0], end)), None)
            if known:
                known[1] += 1 / count
            else:
                found.append([end, 1 / count])
    return found
