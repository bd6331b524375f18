"""A model's equations exactly as they are written, in mpmath and SciPy. Nothing here comes from the product."""

import itertools
import math
import warnings
from typing import NamedTuple

import mpmath
import numpy as np
import scipy.integrate
import scipy.optimize
import sympy as sp
from sympy.codegen.cfunctions import expm1

DIGITS = 80


class Equilibrium(NamedTuple):
    state: np.ndarray
    jacobian: mpmath.matrix  # Densities are in the units of their scales.

    @property
    def eigenvalues(self):
        return eigenvalues(self.jacobian)

    @property
    def stability(self):
        real = [value.real for value in self.eigenvalues]
        unstable = sum(part > 0 for part in real)
        return (
            "nonhyperbolic" if 0 in real else "stable" if not unstable else "saddle" if unstable % 2 else "oscillatory"
        )


def eigenvalues(matrix):
    with mpmath.workdps(DIGITS):
        values = [matrix[0, 0]] if matrix.rows == 1 else mpmath.eig(matrix, left=False, right=False)
        rounding = 1e-40 * max(map(abs, values))  # Parameters of two digits can put a model exactly on a threshold.
        return [mpmath.mpc(*(part * (abs(part) > rounding) for part in (v.real, v.imag))) for v in values]


class Precise:
    def __init__(self, model, varied, scales):
        self.state, self.varied, self.scales = (
            sp.symbols(list(model["equations"])),
            sp.symbols(varied),
            np.array(scales),
        )
        fixed = {name: sp.Rational(repr(value)) for name, value in model["parameters"].items() if name not in varied}
        names = fixed | {symbol.name: symbol for symbol in (*self.state, *self.varied)}
        self.rates = [sp.sympify(text, names, rational=True) for text in model["equations"].values()]
        jacobian = sp.Matrix(self.rates).jacobian(self.state).tolist()
        self._precise = sp.lambdify([*self.state, *self.varied], [self.rates, jacobian], "mpmath")
        # Only candidates come from floating point. With expm1, there are fewer false ones.
        rough = [rate.replace(sp.exp, lambda u: 1 + expm1(u)) for rate in self.rates]
        self._rough = sp.lambdify([*self.state, *self.varied], rough, [{"math": math}, "math"])

    def refined(self, guess, values):
        """Return the equilibrium that Newton's method reaches with the same species present, or None."""
        present = np.flatnonzero(guess).tolist()
        depth = max((abs(math.log10(guess[i] / self.scales[i])) for i in present), default=0)
        with mpmath.workdps(DIGITS + int(depth)):
            x, values = [mpmath.mpf(float(each)) for each in guess], [mpmath.mpf(repr(float(v))) for v in values]
            for _ in range(40):
                rates, jacobian = self._precise(*x, *values)
                sizes = [max(abs(jacobian[i][j] * x[j]) for j in present) or 1 for i in present]
                rows = [[jacobian[i][j] * x[j] / size for j in present] for i, size in zip(present, sizes, strict=True)]
                sides = [rates[i] / size for i, size in zip(present, sizes, strict=True)]
                try:
                    steps = list(mpmath.lu_solve(rows, sides)) if present else [0]
                except ZeroDivisionError:
                    return None
                if max(map(abs, steps)) < 1e-45:
                    if any(rates[i] != 0 for i in range(len(x)) if i not in present):
                        return None
                    scaled = np.array(jacobian, object) * self.scales / self.scales[:, None]
                    return Equilibrium(np.array(x, float), mpmath.matrix(scaled.tolist()))
                if max(map(abs, steps)) > 0.5:
                    return None
                for i, step in zip(present, steps, strict=True):
                    x[i] *= 1 - step
        return None

    def _per_capita(self, logs, present, values):
        x = np.zeros(len(self.state))
        x[present] = self.scales[present] * np.exp(np.clip(logs, -200, 60))
        return np.array(self._rough(*x.tolist(), *values))[present] / x[present]

    def candidates(self, values, random, starts):
        """Yield the roots that SciPy finds from random starts, half of which have some species absent."""
        n, seen = len(self.state), []
        faces = [list(face) for size in range(1, n + 1) for face in itertools.combinations(range(n), size)]
        for start in range(starts):
            present = faces[random.integers(len(faces))] if start % 2 else faces[-1]
            logs = random.normal(-1, random.choice([1.5, 6]), len(present))
            with np.errstate(all="ignore"):
                trial = scipy.optimize.root(self._per_capita, logs, (present, values), options={"maxfev": 120})
            guess = np.zeros(n)
            guess[present] = self.scales[present] * np.exp(np.clip(trial.x, -200, 60))
            if trial.success and not any(np.allclose(guess, other, rtol=1e-5, atol=0) for other in seen):
                seen.append(guess)
                yield guess

    def orbit(self, start, values, times, tolerance):
        """Return the densities by time, or None if SciPy gives up. All species must be present."""
        everyone, logs = list(range(len(start))), np.log(start / self.scales)
        with warnings.catch_warnings(action="ignore"):
            path, report = scipy.integrate.odeint(
                lambda logs, _: self._per_capita(logs, everyone, values),
                logs,
                times,
                rtol=tolerance,
                atol=tolerance,
                mxstep=3000,
                full_output=True,
            )
        sound = report["message"] == "Integration successful." and path.max() < 60
        return self.scales * np.exp(np.where(path > -200, path, np.nan)) if sound else None
