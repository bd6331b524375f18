"""The cube's variables for runs under noise, without space."""

from typing import Any

import numpy as np

from turingspace._algebra.sets import as_flags
from turingspace._checkpoint import STEPS_BETWEEN_PAUSES, Checkpoint, restore_random, state_of_random
from turingspace._integrate.compilation import compiled_for_orbits
from turingspace._integrate.milstein import compile_noise
from turingspace._integrate.noisy import PAUSED, PLACE, NoisyRun, run_with_noise
from turingspace._integrate.orbit import new_orbit
from turingspace._outcomes import LOST_SHARE_OF_PEAK, Outcome, Reason
from turingspace._spec.simulation import Settings
from turingspace._system.noise import noise_terms
from turingspace._system.system import System

_AFTER_A_STOP = {Reason.BLOW_UP: Outcome.UNBOUNDED, Reason.LEFT_RANGE: Outcome.EXTINCTION}


class NoisyRuns:
    def __init__(self, system: System, settings: Settings) -> None:
        self.system, self.settings = system, settings
        self.noise = compile_noise(system, noise_terms(system, settings.noise))

    def __call__(
        self,
        p: np.ndarray,
        intensity: np.ndarray,
        start: np.ndarray,
        random: np.random.Generator,
        longest_step: float,
        checkpoint: Checkpoint,
    ) -> dict[str, Any]:
        settings, n, orbits = self.settings, len(start), new_orbit(self.settings.tolerance)
        start = np.append(start, [0.0] if self.system.has_clock else [])
        last = start.copy()
        run = NoisyRun(
            p,
            intensity,
            start,
            settings.times,
            fixed_step=settings.step or 0.0,
            longest_step=longest_step,
            extinct_below=settings.extinct_below or 0.0,
            trajectory=np.full((len(settings.times), len(start)), np.nan),
            minimum=np.full(len(start), np.inf),
            maximum=np.full(len(start), -np.inf),
            place=np.zeros(1, PLACE),
        )
        reason = self._follow(run, random, orbits, last, checkpoint)
        result = {"trajectory": run.trajectory[:, :n], "judged_at": orbits["t"][0], "reason": reason}
        last, peak, falling = last[:n], orbits["peak"][0, :n], orbits["velocity"][0, :n] < 0
        low = (last < (settings.extinct_below or LOST_SHARE_OF_PEAK * peak)) & (peak > 0)
        extinct = as_flags(self.system.nonnegative, n) & (low | (falling & (last == 0)))
        if reason == Reason.NONE:
            outcome = Outcome.EXTINCTION if extinct.any() else Outcome.FLUCTUATING
            return result | {
                "outcome": outcome,
                "extinct": extinct,
                "minimum": run.minimum[:n],
                "maximum": run.maximum[:n],
            }
        return result | ({"outcome": _AFTER_A_STOP[reason], "extinct": extinct} if reason in _AFTER_A_STOP else {})

    def _follow(
        self, run: NoisyRun, random: np.random.Generator, orbits: np.ndarray, last: np.ndarray, checkpoint: Checkpoint
    ) -> Reason:
        state = {"trajectory": run.trajectory, "minimum": run.minimum, "maximum": run.maximum}
        state |= {"orbit": orbits.view(np.uint8), "place": run.place.view(np.uint8)}
        if checkpoint.saved:
            checkpoint.restore(state)
            restore_random(random, checkpoint.saved)
        while True:
            run.place["steps_to_pause"] = STEPS_BETWEEN_PAUSES
            code = run_with_noise(compiled_for_orbits(self.system), self.noise, run, random, orbits, last)
            if code != PAUSED:
                return Reason(code)
            if checkpoint.is_due():
                checkpoint.save(run.place["t"][0] / run.times[-1], state | state_of_random(random))
