"""Plain, slow answers that share no code with the product."""

import itertools

import numpy as np
import sympy as sp
from scipy.optimize import minimize_scalar

DIGITS = 60


def exact_equilibria(rates, state):
    """Every non-negative one, from Groebner bases and exact real roots. None if they are not isolated."""
    fractions = [sp.fraction(sp.cancel(sp.together(rate))) for rate in rates]
    found, inverse = [], sp.Dummy()
    for living in itertools.product([True, False], repeat=len(state)):
        free, dead = (
            list(itertools.compress(state, living)),
            {x: 0 for x, alive in zip(state, living, strict=True) if not alive},
        )
        nonzero = sp.Mul(*free, *(bottom.subs(dead) for _, bottom in fractions))
        if nonzero == 0:
            continue
        tops = [
            sp.cancel(top / x if alive and top.subs(x, 0) == 0 else top).subs(dead)
            for (top, _), x, alive in zip(fractions, state, living, strict=True)
        ]
        basis = sp.groebner(
            [*tops, inverse * sp.sqf_part(nonzero * inverse).subs(inverse, 1) - 1],
            inverse,
            *free,
            order="grevlex",
            domain=sp.QQ,
        )
        if basis.exprs == [1]:
            continue
        if not basis.is_zero_dimensional:
            return None
        for values in itertools.product(*(_positive_roots(basis, x) for x in free)):
            at = dict(zip(free, values, strict=True))
            if all(_vanishes(top, at) for top in tops) and not any(_vanishes(f, at) for f in sp.Mul.make_args(nonzero)):
                found.append([float((at | dead)[x]) for x in state])
    return np.array(found).reshape(-1, len(state))


def _vanishes(polynomial, at):
    terms = [term.subs(at) for term in sp.Add.make_args(sp.expand(polynomial))]
    return abs(sum(terms)) <= 1e-40 * sum(map(abs, terms))


def _positive_roots(basis, x):
    """Of the first linear relation among 1, x, x^2, ... modulo the basis."""
    powers = [sp.Poly(1, *basis.gens)]
    while True:
        powers.append(sp.Poly(basis.reduce((powers[-1] * x).as_expr())[1], *basis.gens))
        monomials = sorted({monomial for power in powers for monomial in power.monoms()})
        table = sp.Matrix([[power.coeff_monomial(m) for power in powers] for m in monomials]).to_DM().to_field()
        if (relations := table.nullspace()).shape[0]:
            roots = sp.Poly(relations.to_Matrix().row(0)[::-1], x).sqf_part().real_roots()
            return [root.evalf(DIGITS) for root in roots if root > 0]


def fastest_mode(jacobian, diffusion):
    """(growth, k, frequency), by a dense scan of k."""

    def leading(k):
        values = np.linalg.eigvals(jacobian - np.reshape(k, (-1, 1, 1)) ** 2 * diffusion)
        return values[np.arange(len(values)), values.real.argmax(axis=1)]

    k = np.geomspace(1e-3, 1e4, 4000)
    best = np.clip(leading(k).real.argmax(), 1, len(k) - 2)
    peak = minimize_scalar(lambda k: -leading(k).real[0], bounds=(k[best - 1], k[best + 1]), options={"xatol": 1e-10}).x
    return leading(peak).real[0], peak, abs(leading(peak).imag[0])


def verdicts(jacobians, diffusions):
    """A cell's variables, from the matrices of its interior equilibria. None if one is too near a threshold."""
    spectra = [np.linalg.eigvals(jacobian).real for jacobian in jacobians]
    if any(np.abs(spectrum).min() < 1e-7 for spectrum in spectra):
        return None
    unstable = [int((spectrum > 0).sum()) for spectrum in spectra]
    pairs = list(zip(jacobians, diffusions, unstable, strict=True))
    growth, k, frequency = max((fastest_mode(j, d) for j, d, count in pairs if count == 0), default=(-1, 0, 0))
    if abs(growth) < 1e-7:
        return None
    stable, hopf = unstable.count(0), sum(count > 0 and count % 2 == 0 for count in unstable)
    q = np.geomspace(1e-6, 1e8, 8000)[:, None, None]
    both = any(count and count % 2 == 0 and np.linalg.det(q * d - j).min() < 0 for j, d, count in pairs)
    ranked = [("turing", growth > 0), ("multistable", stable > 1), ("stable", stable), ("turing_hopf", both)]
    ranked += [("oscillatory", hopf), ("saddle", unstable), ("no_coexistence", True)]
    return {
        "n_interior": len(unstable),
        "n_stable": stable,
        "n_hopf": hopf,
        "regime": next(name for name, applies in ranked if applies),
        "turing": "none" if growth < 0 else "wave" if frequency > 1e-9 else "stationary",
        "growth": growth if growth > 0 else np.nan,
        "wavenumber": k if growth > 0 else np.nan,
    }


def assert_verdicts(cell, expected):
    for name in ("n_interior", "n_stable", "n_hopf", "regime", "turing"):
        meanings = cell[name].attrs.get("flag_meanings", "").split()
        assert (meanings[int(cell[name])] if meanings else int(cell[name])) == expected[name], (name, cell.coords)
    np.testing.assert_allclose(cell["growth"], expected["growth"], rtol=1e-5, atol=1e-7)
    if np.isfinite(cell["wavenumber"]):
        np.testing.assert_allclose(cell["wavenumber"], expected["wavenumber"], rtol=1e-3)


def assert_same_states(found, expected, rtol=1e-8):
    assert len(found) == len(expected), (found, expected)
    for state in expected:
        assert np.isclose(found, state, rtol=rtol, atol=0).all(axis=1).any(), (found, expected)
