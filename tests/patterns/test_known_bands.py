"""Stable wavenumbers that are known from AUTO (Siero), from Fourier collocation, or in closed form."""

import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

import turingspace
from helpers import cube, words
from pattern_models import KLAUSMEIER, KRAUSE, LAMBDA_OMEGA, SLOPE, model, verdict


@pytest.mark.parametrize(
    ("source", "values", "kind", "low", "high"),
    [
        ("klausmeier", {"d": 500, "a": 2.00070657}, "replaces", 0.2853152, 0.4663663),
        ("klausmeier", {"d": 500, "a": 1.98052723}, "replaces", 0.2833860, 0.465282),
        ("klausmeier", {"d": 500, "a": 0.7}, "rescues", None, 0.24535),
        ("klausmeier", {"d": 500, "a": 1.00025995}, "replaces", 0.15135137, None),
        ("klausmeier", {"d": 500, "a": 2.50264082}, "replaces", 0.33076198, None),
        ("klausmeier", {"d": 500, "a": 0.49976462}, "rescues", 0, 0.15789387),
        ("klausmeier", {"d": 500, "a": 1.44117153}, "replaces", None, 0.41648642),
        (SLOPE, {}, "replaces", None, 0.452163),
        ("brusselator", {"a": 2, "d": 16, "b": 2.6}, "replaces", 0.532171, 0.857713),
        ("brusselator", {"a": 1, "d": 100, "b": 1.19}, "coexists", None, 0.24968),
        ("magnusson", {}, "replaces", 3.678799, 5.233981),
        ("banerjee_abbas", {}, "replaces", 0.231283, 0.362177),
        ("banerjee_abbas", {"alpha": 2.1}, "rescues", 0.231901, 0.364340),
        (LAMBDA_OMEGA, {"shear": 1}, "replaces", 0, 5**-0.5),
        (LAMBDA_OMEGA, {"shear": 2}, "replaces", 0, 11**-0.5),
    ],
)
def test_a_cell_has_its_known_band(source, values, kind, low, high):
    found, *edges = verdict(source, values)
    assert found == kind
    assert 0 <= edges[0] < edges[1]
    for edge, known in zip(edges, (low, high), strict=True):
        if known is not None:
            assert edge == pytest.approx(known, rel=1e-4)


def test_a_subcritical_pattern_is_stable_on_a_ring_of_many_waves():
    ring = {"size": [10 * 2 * np.pi / 0.21], "boundary": "periodic"}
    kind, low, high = verdict("brusselator", {"a": 1, "d": 100, "b": 1.19}, domain=ring)
    assert kind == "coexists"
    assert low < 0.21 < high


def test_a_pulse_with_a_small_basin_is_found_in_a_single_cell():
    """A tall pulse uses up its substrate here, and dies. In the second cell, every run passes the pattern by."""
    for k, feed in ((0.065, 0.0567), (0.066, 0.04)):
        assert verdict("gray_scott", {"k": k, "F": feed, "Du": 2, "Dv": 1})[:2] == ("rescues", 0)


def test_a_turing_instability_need_not_leave_a_pattern():
    cell = cube(KRAUSE, patterns=True)
    assert (words(cell.regime), words(cell.stable_pattern), words(cell.reason)) == ("turing", "none", "none")
    assert np.isnan([cell.stable_wavenumber_low, cell.stable_wavenumber_high]).all()


@pytest.mark.slow
def test_bands_climb_a_slope_at_the_known_speed():
    ring = {"size": [2 * np.pi / 0.35], "boundary": "periodic"}
    table = turingspace.bifurcations({"model": SLOPE, "axes": {"a": [2.5, 2.51]}, "domain": ring, "patterns": True})
    rows = table.patterns.query("a == 2.5 and stability == 'stable'")
    assert rows.wavenumber.tolist() == pytest.approx([0.35])
    assert rows.speed.tolist() == pytest.approx([0.970872], rel=1e-5)


def balloon(low, high):
    diagram = turingspace.bifurcations({"model": KLAUSMEIER, "axes": {"a": [low, high]}, "patterns": True})
    assert diagram.unfinished.empty
    return diagram.balloon


def border_at(table, side, a):
    rows = table[(table.side == side) & (table.wavenumber > 0)].sort_values("a")
    return np.interp(a, rows.a, rows.wavenumber)


@pytest.mark.lengthy
def test_a_slice_of_the_balloon():
    table = balloon(1.97, 2.01)
    assert set(table.kind) == {"sideband"}
    assert border_at(table, "low", [1.98052723, 2.00070657]) == pytest.approx([0.2833860, 0.2853152], rel=1e-4)
    assert border_at(table, "high", [1.98052723, 2.00070657]) == pytest.approx([0.465281, 0.4663663], rel=1e-4)


def rainfall_at_a_fold(wavelength, is_upper):
    """One end of the branch of Klausmeier's pulses, by SciPy's collocation.

    The rainfall is an unknown. In the middle of the pulse, the water is given near the lower fold. Near the upper one,
    where the pulse's top flattens, the uptake w*n is.
    """

    def slopes(_, y, a):
        w, dw, n, dn = y
        return np.array([dw, (w + w * n**2 - a[0]) / 500, dn, 0.45 * n - w * n**2])

    x = wavelength / 2 * np.linspace(0, 1, 300) ** 2
    n, w = 3.4 / np.cosh(x * 0.45**0.5 / 2) ** 2, 0.4 - 0.2 * np.exp(-x / 500**0.5)
    profile, rainfall, rainfalls = np.array([w, np.gradient(w, x), n, np.gradient(n, x)]), [0.4], []
    given = np.linspace(0.655, 0.4, 35) if is_upper else np.linspace(0.23, 0.15, 12)
    for value in given:

        def ends(left, right, _, value=value):
            return np.array([left[1], left[3], right[1], right[3], left[0] * (left[2] if is_upper else 1) - value])

        found = solve_bvp(slopes, ends, x, profile, rainfall, tol=1e-6, max_nodes=10**4)
        assert found.success
        profile, rainfall = found.sol(x), found.p
        rainfalls.append(rainfall[0])
    curve = CubicSpline(-given, rainfalls)
    (fold,) = curve(curve.derivative().roots(extrapolate=False))
    return fold


@pytest.mark.lengthy
def test_lone_pulses_last_between_the_folds_of_their_branch():
    """Siero's upper value is that of a wavelength of about 200, where the pulses still feel each other."""
    least, greatest = rainfall_at_a_fold(600, is_upper=False), rainfall_at_a_fold(600, is_upper=True)
    assert rainfall_at_a_fold(200, is_upper=True) == pytest.approx(0.68258469, abs=1e-5)
    assert least == pytest.approx(0.39107514, abs=1e-6)
    assert greatest == pytest.approx(0.68239, abs=1e-5)
    assert verdict(KLAUSMEIER, {"a": least * (1 - 1e-4)})[0] == "none"
    assert verdict(KLAUSMEIER, {"a": least * (1 + 1e-4)})[:2] == ("rescues", 0)
    assert verdict(KLAUSMEIER, {"a": greatest * (1 - 1e-4)})[1] == 0
    assert verdict(KLAUSMEIER, {"a": greatest * (1 + 1e-4)})[1] > 0


@pytest.mark.slow
def test_the_whole_balloon():
    table = balloon(0.3, 3)
    low = {1.00025995: 0.15135137, 2.00070657: 0.2853152, 2.50264082: 0.33076198}
    high = {0.49976462: 0.15789387, 1.44117153: 0.41648642, 1.98052723: 0.465281}
    for side, known in (("low", low), ("high", high)):
        assert border_at(table, side, list(known)) == pytest.approx(list(known.values()), abs=1e-4)
    assert sorted(table.a[table.wavenumber == 0]) == pytest.approx([0.39107514, 0.68239], rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_near_a_supercritical_threshold_the_band_is_that_of_eckhaus(seed):
    """The cubic terms only damp, so the threshold is supercritical. Every other model has its equilibrium at 0."""
    draw = np.random.default_rng(seed)
    decay, d, cubic = draw.uniform(1, 3), draw.uniform(6, 40), draw.uniform(0.3, 3)
    feedback, centre = decay * draw.uniform(0.8, 1.5), seed % 2 * draw.uniform(1, 5)
    threshold = brentq(
        lambda own: (d * own - decay) ** 2 - 4 * d * (feedback - own * decay), decay / d, feedback / decay
    )
    own = threshold * (1 + 1e-4)
    u, v = f"(u - {centre})", f"(v - {centre})"
    equations = {"u": f"{own}*{u} - {v} - {cubic}*{u}^3", "v": f"{feedback}*{u} - {decay}*{v}"}
    neutral = np.sqrt(np.sort(np.roots([d, decay - d * own, feedback - own * decay])))
    kind, low, high = verdict(model(equations, {"u": 1, "v": d}, signed=True))
    assert kind == "replaces"
    assert (high - low) / np.ptp(neutral) == pytest.approx(3**-0.5, rel=2e-3)
    assert (low + high) / 2 == pytest.approx(neutral.mean(), abs=0.02 * np.ptp(neutral))
