"""The search on a non-rational model beside a SciPy loop: python benchmarks/search.py"""

import math
import warnings

import numpy as np
import xarray as xr
from scipy.optimize import fsolve

import turingspace
from timing import best_of, confined, judge, machine
from turingspace._paths import bundled
from turingspace._spec.model import load_model

MODEL = {
    key: value
    for key, value in load_model(bundled("models")["ivlev"]).written.items()
    if key not in ("diffusion", "baseline")
}
STARTS = [(u, v) for u in (0.02, 0.15, 0.5, 0.95) for v in (0.05, 0.5)]


def swept(points):
    axes = {"a": {"from": 0.2, "to": 10, "points": points}, "c": {"from": 0, "to": 2, "points": points}}
    with confined(1):
        return turingspace.sweep({"model": MODEL, "axes": axes, "store": "summary"}, cores=1, progress=False)


def rates(state, a, c):
    u, v = state
    eaten = v * (1 - math.exp(min(-a * u, 700)))
    return u * (1 - u) - eaten, eaten - 0.3 * v - c * v * v


def with_scipy(a, c):
    """Interior and stable counts, from eight starts in each cell."""
    counts = np.zeros((2, len(a)), int)
    for cell, (attack, crowding) in enumerate(zip(a.tolist(), c.tolist(), strict=True)):
        found = []
        for start in STARTS:
            root, info, _, _ = fsolve(rates, start, (attack, crowding), full_output=True)
            if (
                np.abs(info["fvec"]).max() < 1e-7
                and root.min() > 1e-6
                and not any(np.allclose(root, other, 1e-5) for other in found)
            ):
                found.append(root)
        for u, v in found:
            spared = math.exp(-attack * u)
            jacobian = [
                [1 - 2 * u - attack * v * spared, spared - 1],
                [attack * v * spared, 0.7 - spared - 2 * crowding * v],
            ]
            counts[:, cell] += 1, np.linalg.eigvals(jacobian).real.max() < 0
    return counts


def main():
    machine()
    cells = swept(316).thin(4)  # SciPy then runs about as long as the search, and meets as much noise
    axes = [axis.values.ravel() for axis in xr.broadcast(cells.a, cells.c)]
    theirs, ours = with_scipy(*axes)[0], cells.n_interior.values.ravel()
    print(f"interior roots in {ours.size:,} cells: {ours.sum():,} by the search, {theirs.sum():,} by SciPy")
    judge("cells in which SciPy finds more", (theirs > ours).sum(), 0, most=True)
    seconds = best_of(2, small=lambda: swept(316), large=lambda: swept(1000), scipy=lambda: with_scipy(*axes))
    speed = {
        name: count / seconds[name] for name, count in (("small", 316**2), ("large", 1000**2), ("scipy", ours.size))
    }
    print("cells a second:", ", ".join(f"{name} {value:,.0f}" for name, value in speed.items()))
    judge("the search against SciPy", speed["large"] / speed["scipy"], 250)
    judge("time for 1e6 cells against 1e5", seconds["large"] / seconds["small"], 11, most=True)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        main()
