"""Models with a fast reversible step, against eigenvalues in sixty digits."""

import mpmath
import numpy as np
import pytest
import sympy as sp

from helpers import cube, states, words

SPEEDS = [1e3, 1e6, 1e8]
BINDING = {"a": "1 - a - k*a*b + k*c", "b": "2 - b/2 - k*a*b + k*c", "c": "k*a*b - k*c - c/3"}
ENZYME = {"s": "p/5 - k*s*e + k*c", "e": "k*c - k*s*e + c", "c": "k*s*e - k*c - c", "p": "c - p/5"}
SHELTERS = {
    "u": "2 - (b + 1)*u + u^2*v + k*(x - u)",
    "v": "b*u - u^2*v + k*(y - v)",
    "x": "k*(u - x)",
    "y": "k*(v - y)",
}


def model(equations, parameters, **keys):
    return {"species": list(equations), "parameters": {"k": 1} | parameters, "equations": equations, **keys}


def eigenvalues(equations, values, state, lowered_by=0):
    """Return those of the Jacobian less a diagonal, by falling real part."""
    jacobian = sp.Matrix([sp.sympify(rate) for rate in equations.values()]).jacobian(sp.symbols(list(equations)))
    exact = {name: sp.Rational(float(x)) for name, x in (values | dict(zip(equations, state, strict=True))).items()}
    with mpmath.workdps(60):
        matrix = mpmath.matrix(jacobian.subs(exact).tolist()) - mpmath.diag(list(np.zeros(len(state)) + lowered_by))
        return sorted(map(complex, mpmath.eig(matrix, right=False)), key=lambda value: -value.real)


@pytest.mark.parametrize(("equations", "totals"), [(BINDING, {}), (ENZYME, {"E": "e + c", "S": "s + c + p"})])
def test_fast_binding_is_plainly_stable(equations, totals):
    found = cube(model(equations, dict(zip(totals, (1, 3), strict=False)), conserved=totals), {"k": SPEEDS})
    assert (words(found.regime), words(found.status)) == (["stable"] * 3, ["ok"] * 3)
    for k in SPEEDS:
        cell = found.sel(k=k)
        leading = eigenvalues(equations, {"k": k}, states(cell)[0])[len(totals)]
        assert float(cell.eigenvalue_real[0]) == pytest.approx(leading.real, rel=1e-5)


def test_no_diffusion_destabilises_a_closed_chain_of_pools():
    pools = {"w": "z/3 - k*w + k*x", "x": "k*w - k*x - x/7", "y": "x/7 - 0.9*y", "z": "0.9*y - z/3"}
    found = cube(model(pools, {"T": 1}, conserved={"T": "w + x + y + z"}), {"k": np.geomspace(1, 1e9, 10).tolist()})
    assert (words(found.regime), words(found.turing_possible)) == (["stable"] * 10, ["no"] * 10)


def test_a_stiff_model_keeps_its_hopf_threshold():
    """Shelters as quick as these halve both rates of the Brusselator, whose threshold stays at b = 5 within 1/k."""
    found = cube(model(SHELTERS, {"b": 1}), {"b": [4.999, 5, 5.001]}, {"k": 1e9})
    assert words(found.regime) == ["stable", "undecided", "oscillatory"]


def test_a_stiff_model_keeps_its_turing_band():
    diffusion = {"u": 1, "v": 10, "x": 0.1, "y": 3}
    found = cube(model(SHELTERS, {"b": 1}, diffusion=diffusion), {"b": [2, 4, 9], "k": [1e4, 1e9]})
    assert words(found.regime) == [[regime] * 2 for regime in ("stable", "turing", "turing_hopf")]
    for b in (4, 9):
        cell = found.sel(b=b, k=1e9)
        lowered_by = float(cell.band_wavenumber) ** 2 * np.array(list(diffusion.values()))
        leading = eigenvalues(SHELTERS, {"b": b, "k": 1e9}, states(cell)[0], lowered_by)[0]
        assert float(cell.band_growth) == pytest.approx(leading, rel=5e-3)


def test_modes_that_rounding_may_have_spoilt_are_not_ok():
    flowing = model(SHELTERS, {"b": 4}, diffusion={"u": 1, "v": 10, "x": 0, "y": 0}, advection={"v": 1})
    assert words(cube(flowing, {"k": [1e3, 1e9]}).status) == ["ok", "marginal"]
