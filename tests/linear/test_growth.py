"""Another law of growth serves the same sweep."""

import numpy as np

from helpers import cube, words
from turingspace._classes import Stability
from turingspace._linear import analyser
from turingspace._linear.flows import ContinuousTime


class Generations:
    """For one species, whose next generation is x + rate(x). Its multiplier is 1 more than the rate's slope."""

    def leading_rates(self, states):
        slopes = ContinuousTime().leading_rates(states)[0]
        with np.errstate(all="ignore"):
            rates = np.log(1 + slopes + 0j)
        return np.array([rates.real, rates.imag])

    def classify(self, states, stabilities, counts):
        growth = self.leading_rates(states)[0]
        found = ~np.isnan(growth)
        interior = found & states.ranges.is_interior(states.found.state)
        stabilities[found] = np.where(growth < 0, Stability.STABLE, Stability.OSCILLATORY)[found]
        counts.interior[:] = interior.sum(axis=1)
        counts.stable[:] = (interior & (growth < 0)).sum(axis=1)
        counts.hopf[:] = counts.interior - counts.stable


def test_the_logistic_map_loses_stability_where_the_flow_does_not(monkeypatch):
    model = {"species": ["x"], "parameters": {"r": 1}, "equations": {"x": "r*x*(1 - x) - x"}}
    axes = {"r": [0.5, 2.9, 3.1]}
    assert words(cube(model, axes).regime) == ["no_coexistence", "stable", "stable"]
    monkeypatch.setattr(analyser, "growth_law", lambda system: Generations())
    as_a_map = cube(model, axes)
    assert words(as_a_map.regime) == ["no_coexistence", "stable", "oscillatory"]
    np.testing.assert_allclose(as_a_map.eigenvalue_real[1:, 0], np.log([0.9, 1.1]))
