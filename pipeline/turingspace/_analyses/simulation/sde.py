"""Runs under noise, without space."""

from typing import Any

import numpy as np

from turingspace._analyses.simulation.ode import bits
from turingspace._attractors.lifeboats import mortal_species
from turingspace._integrate.milstein import Noises, run_sde
from turingspace._integrate.step import Orbit
from turingspace._outcomes import Outcome, Reason
from turingspace._spec.model import Model
from turingspace._spec.simulation import Settings
from turingspace._system.compilation import addresses, formulas
from turingspace._system.noise import noise_source, noise_terms, proportional_species

LOST = 1e-9  # of its peak: under noise or in space, a species that ends below this counts as lost


class NoisyRuns:
    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        terms = noise_terms(model, settings.noise)
        proportional = proportional_species(model, terms)
        source, commute = noise_source(model, terms, proportional)
        touched = sum(1 << i for i, own in enumerate(zip(*terms, strict=True)) if any(term != 0 for term in own))
        self.noises = Noises(
            len(terms), proportional=proportional, touched=touched, commute=commute, **addresses(source)
        )

    def __call__(
        self, p: np.ndarray, intensity: np.ndarray, start: np.ndarray, random: np.random.Generator
    ) -> dict[str, Any]:
        settings, n, mortal, orbit = self.settings, len(start), mortal_species(self.model), Orbit.empty()
        trajectory, extremes = np.full((len(settings.times), n), np.nan), np.array([[np.inf] * n, [-np.inf] * n])
        control = settings.times, settings.tolerance, settings.step or 0.0, settings.extinct_below or 0.0
        arguments = formulas(self.model), self.noises, p, intensity, mortal, start, *control
        reason, outcome, lost = run_sde(*arguments, random, orbit, trajectory, extremes)
        result = {"trajectory": trajectory, "judged_at": orbit.clock["t"][0], "reason": reason}
        if reason != Reason.NONE:
            return result | {"outcome": outcome, "extinct": bits(lost, n)}
        peak = orbit.peak[:n]
        extinct = bits(mortal, n) & (trajectory[-1] < (settings.extinct_below or LOST * peak)) & (peak > 0)
        outcome = Outcome.EXTINCTION if extinct.any() else Outcome.FLUCTUATING
        return result | {"outcome": outcome, "extinct": extinct, "minimum": extremes[0], "maximum": extremes[1]}
