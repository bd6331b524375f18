"""The takyi c-K grid beside hand-vectorised NumPy and a SciPy loop: python benchmarks/sweep.py"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import tempfile
import warnings
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.optimize import fsolve

import turingspace
from timing import best_of, confined, judge, machine

POINTS = 2048
NUMPY_STRIDE, SCIPY_STRIDE = 4, 128  # their cost for a cell is constant, so they run on a subgrid
STUDY = {
    "model": "takyi",
    "axes": {"c": {"from": 0, "to": 1, "points": POINTS}, "K": {"from": 1, "to": 20, "points": POINTS}},
    "store": "summary",
    "baseline": {},
}
alpha, alpha1, d, d1, delta, m, mu, nu, r = 0.7, 0.09, 0.1, 0.69, 0.1595, 0.8, 0.00925, 0.09, 0.5


def rates(state, c, K):
    x, y, z = state
    return [
        r * y * (1 - x / K) - m * x - c * x**2 / (x + d) + c / 4 * x - mu * x,
        m * x - alpha * y * z / (y + d1) - delta * y,
        alpha1 * y * z / (y + d1) - nu * z**2,
    ]


def jacobian(state, c, K):
    x, y, z = state
    zero = 0 * x
    rows = [
        [-r * y / K - m - c * x * (x + 2 * d) / (x + d) ** 2 + c / 4 - mu, r * (1 - x / K), zero],
        [m + zero, -alpha * z * d1 / (y + d1) ** 2 - delta, -alpha * y / (y + d1)],
        [zero, alpha1 * z * d1 / (y + d1) ** 2, alpha1 * y / (y + d1) - 2 * nu * z],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def with_numpy(c, K):
    """Interior and stable counts, from companion matrices of the polynomial in y, and batched eigenvalues."""
    y = np.polynomial.Polynomial([0, 1])
    bottom = m * (y + d1) ** 2
    per_y = alpha * alpha1 / nu * y + delta * (y + d1) ** 2  # x = y * per_y / bottom
    crowd = y * per_y + d * bottom
    parts = [(r * bottom - (m + mu) * per_y) * crowd, -r * y * per_y * crowd, per_y * crowd / 4 - y * per_y**2]
    table = np.array([np.pad(part.coef, (0, 7 - len(part.coef))) for part in parts])
    coefficients = np.stack([np.ones_like(c), 1 / K, c], axis=1) @ table
    companion = np.zeros((len(c), 6, 6))
    companion[:, 1:, :-1] = np.eye(5)
    companion[:, :, -1] = -coefficients[:, :-1] / coefficients[:, -1:]
    roots = np.linalg.eigvals(companion)
    cell, which = np.nonzero((roots.imag == 0) & (roots.real > 0))
    adults = roots.real[cell, which]
    state = adults * per_y(adults) / bottom(adults), adults, alpha1 * adults / (nu * (adults + d1))
    stable = np.linalg.eigvals(jacobian(state, c[cell], K[cell])).real.max(axis=1) < 0
    return np.bincount(cell, minlength=len(c)), np.bincount(cell[stable], minlength=len(c))


def with_scipy(c, K):
    """The same counts, from eight starts in each cell."""
    counts = np.zeros((2, len(c)), int)
    for cell, values in enumerate(zip(c, K, strict=True)):
        found = []
        for adults in np.geomspace(0.05, 50, 8):
            root, info, _, _ = fsolve(rates, [0.3 * adults, adults, adults / (adults + d1)], values, full_output=True)
            if (
                np.abs(info["fvec"]).max() < 1e-7
                and root.min() > 1e-6
                and not any(np.allclose(root, other, 1e-5) for other in found)
            ):
                found.append(root)
        counts[:, cell] = len(found), sum(np.linalg.eigvals(jacobian(root, *values)).real.max() < 0 for root in found)
    return counts


def swept(cores, study=STUDY):
    with tempfile.TemporaryDirectory() as folder, confined(cores):
        turingspace.sweep(study, Path(folder, "cube.zarr"), cores=cores, progress=False)


def main():
    machine()
    cube = turingspace.sweep(STUDY, progress=False)
    numpy_cells, scipy_cells = cube.thin(NUMPY_STRIDE), cube.thin(SCIPY_STRIDE)
    numpy_axes, scipy_axes = ([a.values.ravel() for a in xr.broadcast(s.c, s.K)] for s in (numpy_cells, scipy_cells))
    for name, cells, counts in (
        ("NumPy", numpy_cells, with_numpy(*numpy_axes)),
        ("SciPy", scipy_cells, with_scipy(*scipy_axes)),
    ):
        same = (counts[0] == cells.n_interior.values.ravel()) & (counts[1] == cells.n_stable.values.ravel())
        print(f"{name} gives the same counts in {same.sum():,} of {same.size:,} cells")
    seconds = best_of(
        5,
        one=lambda: swept(1),
        two=lambda: swept(2),
        numpy=lambda: with_numpy(*numpy_axes),
        scipy=lambda: with_scipy(*scipy_axes),
    )
    cells = {"one": POINTS**2, "two": POINTS**2, "numpy": len(numpy_axes[0]), "scipy": len(scipy_axes[0])}
    speed = {name: cells[name] / seconds[name] for name in seconds}
    print("cells a second:", ", ".join(f"{name} {value:,.0f}" for name, value in speed.items()))
    judge("one core against NumPy", speed["one"] / speed["numpy"], 30)
    judge("one core against SciPy", speed["one"] / speed["scipy"], 1000)
    judge("two cores against one", speed["two"] / speed["one"], 1.7)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        main()
