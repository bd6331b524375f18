"""Speeds of invasion and of fronts, against closed forms and a plain minimisation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import turingspace
from helpers import cube
from simulating import computed, model, study
from turingspace._space.linear.invasion import spreading_speeds

NAGUMO = model({"u": "u*(1 - u)*(u - a)"}, {"a": 0.3}, {"u": 1})


def speeds(equations, diffusion, parameters=None, axes=None, **keys):
    return cube(model(equations, parameters, diffusion) | keys, axes, invasion=True).invasion_speed.values


def test_predators_spread_into_their_prey_and_prey_into_empty_land():
    found = cube("magnusson", invasion=True).invasion_speed.values
    assert found == pytest.approx([0.2194388, 0.2194388, 2 * np.sqrt(1.3)], abs=1e-7)


def test_an_immobile_stage_spreads_with_the_mobile_one():
    found = speeds({"j": "-1.5*j + 3*a - j^2", "a": "j - 0.5*a"}, {"j": 2, "a": 0})
    assert found == pytest.approx([1.7221166] * 2, abs=1e-7)


def test_flow_adds_to_the_speed_downstream_and_a_declining_species_has_none():
    found = speeds(
        {"u": "u*(r - u)"}, {"u": 4}, {"r": 1, "w": 0}, {"r": [-1, 9], "w": [-3, 0, 2]}, advection={"u": "w"}
    )
    np.testing.assert_allclose(found[..., 0], [[np.nan] * 3, [15, 12, 14]])


def test_only_a_resident_that_is_stable_by_itself_is_invaded():
    """The prey's threshold at 0.9 is unstable. The predator would spread faster there than into the prey at 2."""
    equations = {"u": "u*(2 - u)*(u - 0.9) - u*v", "v": "v*(3 - u)*u - 1.5*v"}
    np.testing.assert_allclose(speeds(equations, {"u": 1, "v": 1}), [np.nan, 2 * np.sqrt(0.5)])


def test_an_infection_spreads_through_a_conserved_population_and_takes_its_product_along():
    equations = {"S": "R - 2*S*I", "I": "2*S*I - I", "R": "I - R"}
    found = speeds(equations, {"S": 1, "I": 3, "R": 50}, {"N": 2}, conserved={"N": "S + I + R"})
    np.testing.assert_allclose(found, [np.nan, 6, 6])


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 4))
def test_drawn_stages_spread_at_the_least_speed_of_any_front(seed, n):
    random = np.random.default_rng(seed)
    jacobian = random.uniform(0.5, 2, (n, n)) - np.diag(random.uniform(0.5, 2.4, n))
    diffusion, flow = np.diag(10 ** random.uniform(-3, 2, n)), random.normal(size=n) * (seed % 2)

    def speed(log_steepness, direction):
        s = np.exp(log_steepness)
        return np.linalg.eigvals(jacobian + s * s * diffusion + direction * s * np.diag(flow)).real.max() / s

    least = [minimize_scalar(speed, bounds=(-12, 12), args=(way,), options={"xatol": 1e-9}).fun for way in (1, -1)]
    expected = max(least) if np.linalg.eigvals(jacobian).real.max() > 0 else np.nan
    np.testing.assert_allclose(spreading_speeds(jacobian[None], diffusion[None], flow[None])[0], expected, 1e-7)


@pytest.mark.parametrize(
    ("boundary", "start", "until"),
    [
        ("no_flux", "1/(1 + exp(space_x - 50))", 60),
        ("periodic", "1/(1 + exp(abs(space_x - 50) - 25))", 30),
        ("no_flux", "1/(1 + exp(50 - space_x))", 300),  # The quick fronts reach an end long before this.
    ],
)
def test_a_bistable_front_moves_at_its_exact_speed(boundary, start, until):
    axes, domain = {"a": [0.1, 0.5, 0.51, 0.8]}, {"size": [100], "boundary": boundary}
    runs = computed(study(NAGUMO, axes=axes, domain=domain, until=until, cells=[200], start={"u": start}))
    assert runs.front_speed.values == pytest.approx((1 - 2 * runs.a.values) / np.sqrt(2), abs=2e-3)


def test_a_front_with_a_peak_and_a_wake_moves_at_the_linear_speed():
    chased = model({"v": "v*(u/(1 + u) - 0.2)", "u": "u*(1 - u/4) - u*v/(1 + u)"}, None, {"v": 1, "u": 1})
    start = {"v": "max(0, 1 - space_x/3)", "u": 4}
    run = computed(study(chased, domain={"size": [300]}, until=170, cells=[900], start=start))
    assert run.front_speed.item() == pytest.approx(cube(chased, invasion=True).invasion_speed[0].item(), rel=0.02)


@pytest.mark.parametrize("values", [{"a": 2, "b": 3.5, "d": 8}, {"a": 1, "b": 3, "d": 1}, {"a": 2, "b": 1, "d": 1}])
def test_stripes_a_uniform_cycle_and_a_uniform_state_are_no_front(values):
    run = computed(study("brusselator", set=values, domain={"size": [60]}, until=100, cells=[128], perturb=1e-3))
    assert np.isnan(run.front_speed.item())


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"model": "takyi"}, "needs movement"), ({"model": "brusselator", "assume": {"u": 1, "v": 1}}, "true equilibria")],
)
def test_refusals(keys, cause):
    with pytest.raises(turingspace.InputError, match=f"invasion.*{cause}"):
        turingspace.check(keys | {"invasion": True})
