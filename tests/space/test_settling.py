"""A field gets a class only once every species has settled. Most cases pair a short run with a long one."""

import numpy as np
import pytest

import turingspace
from drawings import drawn
from simulating import model, run, study
from turingspace._analyses.simulation.field_verdict import FieldJudge
from turingspace._outcomes import Outcome, Pattern
from turingspace._space.fields.thresholds import Thresholds

UNDECIDED, UNIFORM = ("undecided", "undecided"), ("homogeneous", "equilibrium")
LINE = {"domain": {"size": ["2*pi"], "boundary": "periodic"}, "cells": [32]}
# The first two species are Schnakenberg's, whose mode k = 1 grows for d above 8.57. The third is on its own.
RATES = {"u": "3*(0.1 - u + u^2*v)", "v": "3*(0.9 - u^2*v)", "z": "r*z*(1 - z)*(z - A)/(1 - A) + s*z"}
TRIO = model(RATES, {"d": 12, "r": 1, "A": -1, "s": 0}, {"u": 1, "v": "d", "z": 1})
LOGISTIC = model({"u": "r*u*(K - u)"}, {"r": 1, "K": 1, "D": 1}, {"u": "D"})
# This is the normal form of a Hopf bifurcation. Small modes turn at the rate 1, and grow at the rate g.
ROTOR = model(
    {"u": "g*u - v - u*(u^2 + v^2)", "v": "g*v + u - v*(u^2 + v^2)"}, {"g": 1}, {"u": 1e-4, "v": 1e-4}, signed=True
)
DEFINE_SHAPES = {"skewed", "round_area", "mostly_round", "hardly_round", "one_hump"}


@pytest.fixture(autouse=True)
def no_verdict_hangs_on_a_threshold(monkeypatch):
    """Judge each run of these tests again with each threshold halved and doubled. No class may turn into another."""
    judge = FieldJudge.__call__

    def judge_with_other_thresholds(self, field, frames):
        verdict = judge(self, field, frames)
        for name in Thresholds.__annotations__.keys() - DEFINE_SHAPES:
            for factor in (0.5, 2):
                with monkeypatch.context() as patch:
                    patch.setattr(Thresholds, name, factor * getattr(Thresholds, name))
                    other = judge(self, field, frames)
                for key, undecided in (("pattern", Pattern.UNDECIDED), ("outcome", Outcome.UNDECIDED)):
                    assert len({int(verdict[key]), int(other[key])} - {int(undecided)}) <= 1, (name, factor, key)
        return verdict

    monkeypatch.setattr(FieldJudge, "__call__", judge_with_other_thresholds)


def verdict(system, **keys):
    cube = run(system, snapshots=1, **keys)
    return cube.pattern.item(), cube.outcome.item()


def trio(z, until=150, domain=LINE, **keys):
    start = {"u": "1 + 0.3*cos(space_x)" if "cells" in domain else "1 + 0.3*cos(node)", "v": 0.9, "z": z}
    return verdict(TRIO, until=until, start=start, **domain, **keys)


def network(folder, edges="0,1\n1,2\n2,3\n3,0\n0,2\n3,4\n"):
    (folder / "edges.csv").write_text("from,to\n" + edges)
    return {"domain": {"network": str(folder / "edges.csv")}}


@pytest.mark.parametrize("growth", [1e-2, 1e-4, 1e-6])
def test_a_mode_that_has_hardly_begun_to_grow_or_fade_is_no_pattern(growth):
    """The mode k = 1 has the eigenvalue g where (1.4 - g)(3 + d + g) = 16.2, from the Jacobian at (1, 0.9)."""
    for rate in (growth, -growth):
        keys = {"set": {"d": 16.2 / (1.4 - rate) - 3 - rate}, "start": {"u": "1 + 1e-4*cos(space_x)", "v": 0.9, "z": 1}}
        cube = run(TRIO, until=12, **LINE | {"cells": [128]}, **keys)
        assert cube.linear_growth == pytest.approx(rate, rel=1e-3)
        assert (cube.pattern, cube.outcome) == UNDECIDED


def test_filtered_noise_is_no_pattern_while_growth_and_fading_cancel():
    keys = {"domain": {"size": [90, 90]}, "cells": [96, 96], "set": {"d": 8.62}, "perturb": 0.01, "tolerance": 1e-3}
    cube = run(TRIO, until=45, start={"u": 1, "v": 0.9, "z": 0}, snapshots=5, **keys)
    before, last = cube.trajectory[-2:, 0].std(["space_x", "space_y"]).values
    assert last == pytest.approx(before, rel=0.02)
    assert (cube.pattern, cube.outcome) == UNDECIDED


@pytest.mark.parametrize("movement", [{}, {"advection": {"u": 2}}], ids=["still", "flow"])
def test_a_fading_wave_is_no_pattern(movement):
    keys = {"set": {"r": 1e-3, "D": 1e-3}, "start": {"u": "1 + 0.7*cos(space_x)"}, **LINE}
    assert verdict(LOGISTIC | movement, until=10, **keys) == UNDECIDED
    assert verdict(LOGISTIC | movement, until=10, **keys | {"set": {}}) == UNIFORM


@pytest.mark.lengthy
def test_a_weakly_damped_standing_wave_is_not_a_lasting_one():
    start = {"u": "0.01*cos(space_x)", "v": 0}
    assert verdict(ROTOR, set={"g": -1e-3}, until=300, start=start, **LINE) == UNDECIDED
    train = {"u": "cos(space_x)", "v": "sin(space_x)"}
    assert verdict(ROTOR, until=300, start=train, **LINE) == ("waves_or_chaos", "fluctuating")


@pytest.mark.parametrize(
    ("z", "values"),
    [
        (0.2, {"r": 1e-2}),
        (0.2, {"r": 1e-6}),
        (1e-30, {"r": 0.1}),  # It is far too rare to see, and grows.
        (0.5, {"r": 0, "s": -1e-3}),
        (0.501, {"r": 0.03, "A": 0.5}),  # It is still beside the unstable state from which it escapes.
    ],
)
def test_a_pattern_waits_for_a_slow_species(z, values):
    assert trio(z, set=values) == UNDECIDED


@pytest.mark.parametrize(("z", "values"), [(0.2, {}), (1, {"r": 1e-6}), (0.5, {"r": 0}), (0, {})])
def test_a_slow_neutral_or_absent_species_that_is_at_rest_holds_nothing_up(z, values):
    assert trio(z, set=values) == ("stripes", "equilibrium")


@pytest.mark.parametrize("until", [60, 90, 130, 1000])
def test_a_conserved_total_holds_nothing_up(until):
    """As the run gets longer, the last changes of the two species sink into rounding one after the other."""
    exchange = "b*(0.05 + a^2/(1 + a^2)) - a"
    system = model({"a": exchange, "b": f"-({exchange})"}, {}, {"a": 0.05, "b": 10})
    keys = {"domain": {"size": [3]}, "cells": [48], "start": {"a": "0.6 + 0.5*cos(pi*space_x/3)", "b": 2}}
    assert verdict(system, until=until, **keys) == ("stripes", "equilibrium")


def test_a_species_that_settles_far_below_its_start_is_not_lost():
    assert trio(1e12, set={"r": 1e-3}, until=2e4) == ("stripes", "equilibrium")


def test_every_species_is_judged_on_a_network(tmp_path):
    assert trio(0.2, domain=network(tmp_path)) == ("uneven", "equilibrium")
    assert trio(0.2, domain=network(tmp_path), set={"r": 1e-4}) == UNDECIDED


def test_a_patch_that_still_fills_up_holds_up_its_network(tmp_path):
    keys = {"start": {"u": "max(1e-20, min(1, 2 - node))"}, **network(tmp_path, "0,1\n2,3\n")}
    assert verdict(LOGISTIC, until=30, **keys) == UNDECIDED
    assert verdict(LOGISTIC, until=120, **keys) == UNIFORM


def test_every_species_is_judged_under_seasons():
    seasons = {"vary": {"d": "12 + sin(time)"}}
    assert trio(0.2, **seasons) == ("stripes", "cycle")
    assert trio(0.2, set={"r": 1e-4}, **seasons) == UNDECIDED


@pytest.mark.lengthy
def test_a_pattern_that_has_yet_to_lock_to_the_seasons_is_no_wave():
    keys = {"domain": {"size": [30]}, "cells": [64], "vary": {"d": "12 + 2*sin(time)"}, "perturb": 0.01}
    keys["start"] = {"u": 1, "v": 0.9, "z": 0}
    assert verdict(TRIO, until=100, **keys) == UNDECIDED
    assert verdict(TRIO, until=1500, **keys) == ("stripes", "cycle")


@pytest.mark.lengthy
def test_a_wave_with_its_own_period_is_one_under_seasons_too():
    keys = {"vary": {"g": "1 + 0.2*sin(1.37*time)"}, "start": {"u": "cos(space_x)", "v": "sin(space_x)"}, **LINE}
    assert verdict(ROTOR, until=50, **keys) == ("waves_or_chaos", "fluctuating")


@pytest.mark.lengthy
def test_every_species_is_judged_beside_waves():
    system = ROTOR | {
        "species": ROTOR["species"] | {"z": "z"},
        "equations": ROTOR["equations"] | {"z": "1e-4*z*(1 - z)"},
        "diffusion": ROTOR["diffusion"] | {"z": 1},
    }
    train = {"u": "cos(space_x)", "v": "sin(space_x)"}
    assert verdict(system, until=100, start=train | {"z": 1}, **LINE) == ("waves_or_chaos", "fluctuating")
    assert verdict(system, until=100, start=train | {"z": 0.3}, **LINE) == UNDECIDED


def test_a_landscape_is_filled_only_in_its_own_time():
    keys = {"vary": {"K": "2 + cos(space_x)"}, "start": {"u": "1 + 0.5*cos(space_x)"}, "until": 40, **LINE}
    assert verdict(LOGISTIC, **keys) == ("uneven", "equilibrium")
    assert verdict(LOGISTIC, set={"r": 1e-6, "D": 1e-6}, **keys) == UNDECIDED


def test_a_slow_front_is_judged_in_its_own_time():
    """A front of this shape has the speed (1 - 2 A) sqrt(r D/2)."""
    allee = model({"u": "1e-4*u*(1 - u)*(u - A)"}, {"A": 0.5}, {"u": 1e-4})
    keys = {"domain": {"size": [300]}, "cells": [600], "start": {"u": "1/(1 + exp((space_x - 150)/sqrt(2)))"}}
    assert verdict(allee, set={"A": 0.3}, until=100, **keys) == UNDECIDED
    assert verdict(allee, until=1e6, **keys)[1] == "equilibrium"


def test_weak_noise_does_not_make_a_pattern_of_a_fading_wave():
    keys = {"set": {"r": 1e-3, "D": 1e-3}, "start": {"u": "1 + 0.7*cos(space_x)"}, "noise": {"K": 0.01}, **LINE}
    assert verdict(LOGISTIC, until=20, **keys) == ("undecided", "fluctuating")


def test_a_fading_ripple_is_judged_at_the_equilibrium_that_the_field_has_reached():
    """Without z, that is not the one of `linear_growth`. An absent z cannot invade it, but the mode k = 1 can."""
    start = {"u": "1 + 1e-3*cos(2*space_x) + 1e-9*cos(space_x)", "v": 0.9, "z": 0}
    assert verdict(TRIO, set={"d": 8.7}, until=3, start=start, **LINE) == UNDECIDED
    assert verdict(TRIO, set={"d": 8}, until=3, start=start, **LINE) == UNIFORM


def test_a_late_collapse_is_an_extinction_of_that_species_alone():
    """The supply fails at t = 100, and would be negative after t = 110."""
    rates = {"n": "n*(1 - n) - 8*n*max(0, min(1, 1e3*(0.11 - w)))", "w": "20*(a - w)"}
    keys = {"vary": {"a": "1.1 - time/100"}, "start": {"n": "1 + 0.5*cos(space_x)", "w": 1}, **LINE}
    cube = run(model(rates, {"a": 1}, {"n": 1, "w": 1}), until=106, **keys)
    assert cube.extinct.values.tolist() == ["yes", "no"]
    assert (cube.pattern, cube.outcome) == ("homogeneous", "extinction")


def test_a_species_that_recovers_is_not_lost():
    """From t = 60 on, it grows again from exp(-60)."""
    keys = {"vary": {"s": "-1 + 2*max(0, min(1, time - 60))"}, "set": {"r": 0}, **LINE}
    cube = run(TRIO, until=76, start={"u": "1 + 0.3*cos(space_x)", "v": 0.9, "z": 1}, **keys)
    assert cube.trajectory[-1, 2].max() < 1e-15
    assert (cube.extinct[2], cube.outcome) == ("no", "undecided")


@pytest.mark.parametrize("snapshots", [2, 5, 101])
def test_figures_show_only_stored_times(snapshots, tmp_path):
    keys = {"axes": {"r": [1, 2]}, "start": {"u": "0.01*(2 + cos(space_x))"}, "snapshots": snapshots, **LINE}
    cube = turingspace.simulate(
        study(LOGISTIC, until=100, **keys), tmp_path / "cube.zarr", progress=False, block_size=10**6
    )
    history = drawn(cube.isel(r=0), "space_time").images[0].get_array().filled(np.nan)
    tiles = drawn(cube, "gallery").images
    for row, time in zip(history, np.linspace(0, 100, len(history)), strict=True):
        nearest = cube.trajectory[0, :, 0].sel(time=time, method="nearest")
        if abs(nearest.time - time) > 2.5:
            assert np.isnan(row).all()
        elif abs(nearest.time - time) < 0.3:
            np.testing.assert_array_equal(row, nearest)
    assert len(tiles) == (2 if snapshots == 101 else 0)
