"""Amplitude equations, against recomputed coefficients, closed forms and simulations."""

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import fsolve

import turingspace
from diagrams import finished, only
from helpers import cube, words


def threshold(model, name, low, high, **values):
    source = {"model": model, "set": values, "axes": {name: {"from": low, "to": high, "points": 20}}}
    return only(finished(source).points, kind="turing")


@pytest.mark.parametrize(
    ("model", "values", "name", "expected"),
    [
        ("brusselator", {"a": 4.5, "d": 8}, "b", (6.713231, 1.261345, -0.3001855, 0.1296595, 0.2972110)),
        ("brusselator", {"a": 2, "d": 16}, "b", (2.25, 0.707107, 0.5333333, 0.6666667, 0.6104691)),
        ("banerjee_abbas", {}, "d", (5.221772, 0.313855, -1.057402, -1.067445, -0.6586104)),
        ("magnusson", {}, "s", (0.337192, 4.521225, 0.01665634, 0.01921537, 0.01997414)),
        ("fasani_rinaldi", {"A": 2}, "dy", (158.4083, 0.189932, 0.00609390, 0.1462542, 0.2669811)),
    ],
)
def test_recomputed_coefficients(model, values, name, expected):
    row = threshold(model, name, 0.8 * expected[0], 1.1 * expected[0], **values)
    assert tuple(row[[name, "wavenumber", "quadratic", "cubic", "cross"]]) == pytest.approx(expected, rel=2e-6)
    assert row.criticality == ("supercritical" if expected[3] > 0 else "subcritical")


def test_the_brusselator_changes_its_criticality_and_its_spots_along_the_curve():
    axes = {"a": {"from": 1, "to": 28, "points": 40}, "b": {"from": 1, "to": 16, "points": 40}}
    curves = finished({"model": "brusselator", "set": {"d": 100}, "axes": axes}).curves
    rows = curves[(curves.kind == "turing") & (curves.stability == "stable")]
    x = rows.a / 10
    assert x.min() < 0.2
    assert x.max() > 2.5
    assert ((rows.criticality == "supercritical") == x.between(0.206762, 2.418238)).all()
    assert ((rows.quadratic > 0) == (x < 1))[np.abs(x - 1) > 1e-9].all()


TAXIS = {
    "species": {"u": None, "v": None, "w": None},
    "parameters": {"chi": 10},
    "equations": {"u": "u*(1 - u^1.5)", "v": "2*(1 - exp(-u)) - v", "w": "v^u - w*sqrt(1 + w)"},
    "diffusion": {"u": {"u": "1 + u^2/2", "v": "-chi*u/(1 + v)", "w": "0.1*w"}, "v": {"v": "0.5 + w"}, "w": {"w": 0.3}},
}


def test_diffusion_that_depends_on_the_state_against_steady_patterns():
    """Steady stripes and hexagons are solved by a Fourier method, and must satisfy the amplitude equations."""
    row, names = threshold(TAXIS, "chi", 5, 60), sp.symbols("u v w chi")
    parsed = [
        sp.sympify([[line.get(name, 0) for name in "uvw"] for line in TAXIS["diffusion"].values()]),
        sp.sympify(list(TAXIS["equations"].values())),
    ]
    diffusion, rates = (sp.lambdify(names, formulas) for formulas in parsed)
    state, size = row[["u", "v", "w"]].to_numpy(float), 9
    i, j = np.meshgrid(*[np.fft.fftfreq(size, 1 / size)] * 2, indexing="ij")
    k = row.wavenumber * np.array([i - j / 2, j * np.sqrt(3) / 2])
    first, second = np.meshgrid(*[2 * np.pi * np.arange(size) / size] * 2, indexing="ij")

    def growth(chi):
        jacobian = np.array(sp.Matrix(parsed[1]).jacobian(names[:3]).subs(zip(names, state, strict=False)), float)
        return np.linalg.eigvals(jacobian - row.wavenumber**2 * np.array(diffusion(*state, chi), float)).real.max()

    def growth_for(amplitude, shape):
        """Return the growth rate at which the pattern of this amplitude is steady."""

        def residuals(unknowns):
            fields, chi = unknowns[:-1].reshape(3, size, size), unknowns[-1]
            slopes = np.fft.ifft2(1j * k[:, None] * np.fft.fft2(fields)).real
            matrix = np.array([[entry + 0 * first for entry in line] for line in diffusion(*fields, chi)])
            spread = np.fft.ifft2(
                np.sum(1j * k[:, None] * np.fft.fft2(np.einsum("ijxy,djxy->dixy", matrix, slopes)), 0)
            )
            # The last term pins the pattern against sliding, and is 0 for one that is even.
            change = np.array(rates(*fields, chi)) + spread.real - (fields - np.roll(fields[:, ::-1, ::-1], 1, (1, 2)))
            return np.append(change, np.mean(fields[0] * np.cos(first)) - amplitude)

        guess = np.append(
            state[:, None, None] + 2 * amplitude * shape * np.array([1, 0.2, 0.1])[:, None, None], row.chi
        )
        return growth(fsolve(residuals, guess, xtol=1e-12)[-1])

    # Only the linear part of the coefficients changes with chi, so each form holds to first order in the amplitude.
    a, hexagons = 2e-3, np.cos(first) + np.cos(second) + np.cos(first + second)
    assert growth_for(a, np.cos(first)) / a**2 == pytest.approx(row.cubic, rel=1e-3)
    hot, cold = growth_for(a, hexagons), growth_for(-a, hexagons)
    assert (cold - hot) / (2 * a) == pytest.approx(row.quadratic, rel=1e-3)
    # Here the change of `quadratic` with chi enters too, but it is small.
    assert (cold + hot) / (2 * a * a) == pytest.approx(row.cubic + 2 * row.cross, rel=1e-2)


def simulated(values, size, cells, until, **keys):
    simulate = {"until": until, "start": "equilibrium", "perturb": 1e-2, "cells": cells, "snapshots": 2, **keys}
    source = {"model": "brusselator", "set": values, "domain": {"size": size, "boundary": "periodic"}}
    return turingspace.simulate(source | {"simulate": simulate}, progress=False, block_size=1)


def test_stripes_have_the_predicted_amplitude():
    row, values = threshold("brusselator", "b", 6, 7, a=4.5, d=8), {"a": 4.5, "d": 8, "b": 6.75}
    run = simulated(values, [2 * np.pi / row.wavenumber], [64], 600)
    predicted = np.sqrt(float(cube("brusselator", values=values).growth) / row.cubic)
    assert float(run.amplitude.sel(species="u")) / 4 == pytest.approx(predicted, rel=0.05)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"a": 4.5, "d": 8, "b": 6.8}, "cold_spots"),
        ({"a": 2, "d": 16, "b": 2.3}, "hot_spots"),
        ({"a": 3, "d": 9, "b": 4.3}, "stripes"),
    ],
)
def test_the_predicted_pattern_appears(values, expected):
    found = cube("brusselator", values=values)
    length = 4 * np.pi / float(found.wavenumber)
    run = simulated(values, [2 * length, 2 * length / np.sqrt(3)], [48, 28], 1500, tolerance=1e-3)
    assert [words(each) for each in (found.predicted_pattern, run.predicted_pattern, run.pattern)] == [expected] * 3


def test_spots_give_way_to_stripes_and_a_subcritical_mode_is_undecided():
    found = cube("brusselator", {"b": {"from": 4.5, "to": 6, "points": 300}}, {"a": 3.4, "d": 9})
    assert list(dict.fromkeys(words(found.predicted_pattern))) == ["none", "cold_spots", "mixed", "stripes"]
    assert words(cube("banerjee_abbas", values={"d": 5.3}).predicted_pattern) == "undecided"
