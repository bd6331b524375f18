"""The peaks of attractors, against SciPy's event detection and the period doubling of Roessler's system."""

import functools

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import turingspace
from drawings import drawn, entries, rows_of, saved_figures
from turingspace._figures.peaks import peaks

ROESSLER = {
    "species": {name: {"range": ["-inf", "inf"]} for name in "xyz"},
    "parameters": {"a": 0.2, "b": 0.2, "c": 4},
    "equations": {"x": "-y - z", "y": "x + a*y", "z": "b + z*(x - c)"},
}
# The predator is lost below K = 1, and the cycle is born at K = 3.
ENRICHED = {
    "species": ["x", "y"],
    "parameters": {"K": 1},
    "equations": {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"},
}


def runs(model, axes, **keys):
    start = dict.fromkeys(model["species"], 0.5)
    return turingspace.simulate({"model": model, "axes": axes, "simulate": {"start": start, **keys}}, progress=False)


@functools.cache
def events(c):
    def rates(_, state):
        x, y, z = state
        return -y - z, x + 0.2 * y, 0.2 + z * (x - c)

    def at_a_peak(time, state):
        return rates(time, state)[0]

    at_a_peak.direction = -1
    solved = solve_ivp(rates, (0, 400), [0.5] * 3, "DOP853", events=at_a_peak, rtol=1e-8, atol=1e-10)
    return solved.y_events[0][:, 0]


def test_the_period_doubles_where_it_is_known_to():
    """The first doubling is at c = 2.8324."""
    table = peaks(runs(ROESSLER, {"c": [2.82, 2.845, 4, 5.7]}, until=6000, snapshots=30_000)).query("species == 'x'")
    assert set(table.kind) == {"peak"}
    one, two, four, chaos = table.groupby("c").density.nunique()
    assert (one, two, four) == (1, 2, 4)
    assert chaos > 400


def test_peaks_between_snapshots_are_those_that_scipy_finds(tmp_path, monkeypatch):
    found, figures = runs(ROESSLER, {"c": [2.5, 3.5, 4]}, until=400, snapshots=2000), saved_figures(monkeypatch)
    turingspace.plot(found, tmp_path)
    table = pd.read_csv(tmp_path / "orbit_diagram.csv")
    assert list(table) == ["c", "species", "kind", "density"]
    own = table.query("species == 'x'")
    for c, count in ((2.5, 1), (3.5, 2), (4, 4)):
        heights = np.sort(own.density[own.c == c])
        np.testing.assert_allclose(heights, np.sort(events(c)[-count:]), atol=1e-3)
    for axes in (figures["orbit_diagram"].axes[0], drawn(found, "orbit_diagram")):
        np.testing.assert_allclose(rows_of(axes, "peaks"), own[["c", "density"]])


@pytest.mark.parametrize("snapshots", [1, 60, 67, 70, 200])
def test_too_few_snapshots_give_the_highest_peak_and_say_so(snapshots):
    """With about 70 there is one snapshot in each turn, and the orbit seems to be a slow, smooth wave."""
    found = runs(ROESSLER, {"c": [2.5, 3.5]}, until=400, snapshots=snapshots)
    table = peaks(found).query("species == 'x'")
    assert table.kind.tolist() == ["too_few_snapshots"] * 2
    assert table.density.tolist() == pytest.approx([events(c)[-2:].max() for c in (2.5, 3.5)], abs=1e-4)
    assert entries(drawn(found, "orbit_diagram")) == ["highest peak only: too few snapshots"]


def test_equilibria_losses_and_transients_are_no_peaks():
    found = runs(ENRICHED, {"K": [0.5, 2.9, 3.02, 5]}, until=200, snapshots=1000)
    table = peaks(found).query("species == 'y'")
    assert table.kind.tolist() == ["extinct", "equilibrium", "not_reached", "peak"]
    assert table.density.tolist()[:3] == pytest.approx([0, 2 * (1 - 1 / 2.9), float(found.maximum[2, 1])])
    assert peaks(found).query("species == 'x' and K == 0.5").density.tolist() == pytest.approx([0.5])
    hasty = runs(ENRICHED, {"K": [3.0, 3.001]}, until=100, snapshots=500, look_ahead=0)
    assert set(peaks(hasty).kind) == {"unsettled"}
    assert entries(drawn(hasty, "orbit_diagram", species="y")) == ["not settled"]


def test_an_unbounded_run_has_a_mark_and_no_height():
    model = {"species": ["x"], "parameters": {"kind": 1}, "equations": {"x": "1 + kind*x"}}
    found = runs(model, {"kind": [-2, -1, 1]}, until=10)
    table = peaks(found)
    assert table.kind_.tolist() == ["equilibrium", "equilibrium", "no_attractor"]
    assert table.density.tolist() == pytest.approx([0.5, 1, np.nan], nan_ok=True)
    axes = drawn(found, "orbit_diagram")
    assert entries(axes) == ["equilibrium", "unbounded, or stopped early"]
    assert axes.get_xlim()[1] > 1


def test_noise_has_no_orbit_diagram():
    with pytest.raises(turingspace.InputError, match="without noise"):
        drawn(runs(ENRICHED, {"K": [2, 4, 5]}, until=1, noise={"K": 0.1}), "orbit_diagram")
