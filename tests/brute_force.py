"""Where orbits end, by brute force: SciPy follows many random starts for a long time, in log densities."""

from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import root

DEEP, SAMPLES, AGES = -60.0, 3000, 1e11


class Web(NamedTuple):
    growth: dict  # per capita
    ranges: dict  # of the two parameters that are drawn
    top: tuple  # Starts lie between a thousandth of these densities and themselves.
    window: float  # This time holds some dozens of turns.
    rounds: int = 6  # Each waits twice as long as the last.
    heteroclinic: bool = False
    deep: float = DEEP  # A species that stays below this log density, and still falls, is lost.
    crowding: float = 1.0  # A power above 1 draws more of the starts near the top, for small basins there.
    beside_equilibria: int = 0  # So many of a cell's starts lie beside the equilibrium that SciPy finds from the top.

    @property
    def model(self):
        equations = {name: f"{name}*({growth})" for name, growth in self.growth.items()}
        return {
            "species": dict.fromkeys(equations),
            "parameters": dict.fromkeys(self.ranges, 1),
            "equations": equations,
        }


WEBS = {
    "Allee effect": Web(
        {"x": "(1 - x)*(x - l) - y", "y": "x - m"}, {"l": (0.05, 0.6), "m": (0.35, 1.1)}, (2, 0.5), 1500
    ),
    # Hastings and Powell 1991
    "chaotic food chain": Web(
        {"x": "1 - x - 5*y/(1 + b*x)", "y": "5*x/(1 + b*x) - 0.1*z/(1 + 2*y) - 0.4", "z": "0.1*y/(1 + 2*y) - d"},
        {"b": (1.5, 3.5), "d": (0.008, 0.018)},
        (1.2, 0.5, 14),
        20000,
        rounds=4,
        beside_equilibria=4,
        deep=-10.0,
        crowding=3.0,
    ),
    # May and Leonard 1975
    "heteroclinic cycle": Web(
        {"x": "1 - x - a*y - b*z", "y": "1 - y - a*z - b*x", "z": "1 - z - a*x - b*y"},
        {"a": (0.1, 1.3), "b": (0.5, 2.5)},
        (2, 2, 2),
        600,
        heteroclinic=True,
    ),
    "group defence": Web(
        {"x": "1 - x/K - y/(1 + x^2)", "y": "x/(1 + x^2) - m"}, {"K": (0.5, 5), "m": (0.25, 0.55)}, (8, 8), 1000
    ),
    # Bazykin 1998
    "crowded predators": Web(
        {"x": "1 - 0.05*x - y/(1 + a*x)", "y": "x/(1 + a*x) - 1 - d*y"},
        {"a": (0.1, 0.7), "d": (0.01, 0.5)},
        (30, 15),
        500,
    ),
    "competitors": Web({"x": "1 - x - a*y", "y": "0.5*(1 - y - b*x)"}, {"a": (0.3, 1.8), "b": (0.3, 1.8)}, (2, 2), 300),
}


class End(NamedTuple):
    kind: str  # This is "" if some species is lost.
    lost: tuple
    low: np.ndarray
    high: np.ndarray


def verdicts(web, values, starts, seed):
    """Return `dynamics` and `persistence` for each row of parameter values, or None if some orbit has not settled."""
    n, random = len(web.growth), np.random.default_rng(seed)
    growth = sp.lambdify(sp.symbols([*web.growth, *web.ranges]), [sp.sympify(g) for g in web.growth.values()])
    parameters = np.repeat(values, starts, axis=0).T
    levels = np.log(web.top)[:, None] + np.log(1e-3) * random.random((n, parameters.shape[1])) ** web.crowding
    for cell, p in enumerate(values if web.beside_equilibria else ()):
        solved = root(lambda w, p=p: growth(*np.exp(w), *p), np.log(web.top) - 0.5, method="lm")
        if np.abs(solved.fun).max() < 1e-10:
            nearby = solved.x[:, None] + 0.003 * random.normal(size=(n, web.beside_equilibria))
            levels[:, cell * starts : cell * starts + web.beside_equilibria] = nearby
    ends, last, deepest = {}, {}, np.zeros_like(levels)
    waiting, samples = np.arange(parameters.shape[1]), max(SAMPLES, int(web.window))
    for number in range(web.rounds):

        def velocity(_, w, p=parameters[:, waiting]):
            return np.concatenate(growth(*np.exp(np.minimum(w.reshape(n, -1), 30)), *p))

        wait = web.window * 2**number
        times = np.append(np.linspace(0, wait, 200, endpoint=False), wait + np.linspace(0, web.window, samples))
        start = levels[:, waiting].ravel()
        run = solve_ivp(velocity, (0, times[-1]), start, "DOP853", times, rtol=1e-8, atol=1e-7).y.reshape(
            n, len(waiting), -1
        )
        levels[:, waiting] = run[..., -1]
        if number >= web.rounds - 3:
            deepest[:, waiting] = np.minimum(deepest[:, waiting], run.min(axis=2))
        for orbit, path in zip(waiting, run[..., -samples:].swapaxes(0, 1), strict=True):
            end = _end(path, web.deep)
            if end and orbit in last and _same(end, last[orbit], 0.003) and (end.kind != "irregular" or number > 1):
                ends[orbit] = end
            elif web.heteroclinic and number == web.rounds - 1 and (deepest[:, orbit] < DEEP).any():
                if not (deepest[:, orbit] < DEEP).all() and path.min() < 10 * DEEP:  # The next turn may take ages.
                    alone = lambda t, w, p=parameters[:, [orbit]]: velocity(t, w, p)  # noqa: E731
                    deep_at_last = lambda _, w, kept=deepest[:, orbit] >= DEEP: w[kept].max() - 2 * DEEP  # noqa: E731
                    deep_at_last.terminal = True
                    later = solve_ivp(
                        alone, (0, AGES), path[:, -1], "LSODA", events=deep_at_last, rtol=1e-6, atol=1e-6
                    ).y
                    deepest[:, orbit] = np.minimum(deepest[:, orbit], later.min(axis=1))
                ends[orbit] = End("", tuple(deepest[:, orbit] < DEEP), path[:, 0], path[:, 0])
            last[orbit] = end
        waiting = np.array([orbit for orbit in waiting if orbit not in ends], int)
        if not len(waiting):
            break
    return [_verdict([ends.get(cell * starts + k) for k in range(starts)]) for cell in range(len(values))]


def _end(path, deep):
    low, high = path.min(axis=1), path.max(axis=1)
    first, second = np.array_split(path, 2, axis=1)
    lost = (high < deep) & (second.max(axis=1) < first.max(axis=1))
    if (low[~lost] < DEEP / 2).any() or (high[~lost] < deep / 2).any():
        return None
    if lost.any():
        return End("", tuple(lost), low, high)
    if (high - low).max() < 1e-3:
        return End("steady", tuple(lost), low, high)
    moving = path[high - low > 0.02 * (high - low).max()]
    w = moving[
        np.argmin(np.abs(np.diff(moving, 3)).max(axis=1) / np.ptp(moving, axis=1))
    ]  # Its peaks are the smoothest.
    at = np.flatnonzero((w[1:-1] > w[:-2]) & (w[1:-1] >= w[2:]) & (w[1:-1] > w.mean())) + 1
    peaks = w[at] - (w[at + 1] - w[at - 1]) ** 2 / (8 * (w[at + 1] - 2 * w[at] + w[at - 1]))
    if len(peaks) < 6:
        return None
    lags = range(1, len(peaks) // 2)
    repeats = any(np.abs(peaks[lag:] - peaks[:-lag]).max() < 1e-3 * np.ptp(w) for lag in lags)
    monotonic = np.all(np.diff(peaks) < 0) or np.all(np.diff(peaks) > 0)
    return (
        End("cycle", tuple(lost), low, high)
        if repeats
        else None
        if monotonic
        else End("irregular", tuple(lost), low, high)
    )


def _same(one, other, share):
    if other is None or one[:2] != other[:2]:
        return False
    width = (one.high - one.low) * (0.3 if one.kind == "irregular" else share) + share * (one.kind == "steady")
    return not one.kind or bool(np.all(np.maximum(abs(one.low - other.low), abs(one.high - other.high)) <= width))


def _verdict(ends):
    if None in ends:
        return None
    attractors = []
    for end in ends:
        if end.kind and not any(_same(end, known, 0.02) for known in attractors):
            attractors.append(end)
    dynamics = "collapse" if not attractors else attractors[0].kind if len(attractors) == 1 else "multistable"
    lost = np.array([end.lost for end in ends])
    return dynamics, ["never" if each.all() else "sometimes" if each.any() else "always" for each in lost.T]
