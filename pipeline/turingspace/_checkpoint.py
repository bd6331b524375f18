"""How a long run saves its state, so that it can go on from there to the very same result."""

import json
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

State = dict[str, np.ndarray]

STEPS_BETWEEN_PAUSES = 2**19  # A kernel returns to Python after so many, which takes it well under a second.

_STAGE, _OUTER = "stage of the work", "before the stage: "


class Checkpoint(NamedTuple):
    """By default nothing was saved, and nothing will be."""

    saved: Mapping[str, np.ndarray] = {}
    is_due: Callable[[], bool] = lambda: False
    save: Callable[[float, State], None] = lambda share, state: None  # It is given the share of the work that is done.

    def restore(self, state: State) -> None:
        """Copy what was saved, if anything, into these arrays."""
        if self.saved:
            for name, array in state.items():
                array[...] = self.saved[name]

    def resume_stages(self, results: State) -> int:
        """For work in numbered stages, restore the results of the finished ones, and return the next one."""
        if not self.saved:
            return 0
        for name, array in results.items():
            array[...] = self.saved[_OUTER + name]
        return int(self.saved[_STAGE])

    def begin_stage(self, stage: int, shares: tuple[float, float], results: State) -> "Checkpoint":
        """Return the checkpoint of one stage. `shares` of the whole work are done at its start and at its end."""

        def save(share: float, state: State) -> None:
            outer = {_OUTER + name: array for name, array in results.items()}
            self.save(shares[0] + share * (shares[1] - shares[0]), state | outer | {_STAGE: np.array(stage)})

        own = {}
        if self.saved and self.saved[_STAGE] == stage:
            own = {name: array for name, array in self.saved.items() if name != _STAGE and not name.startswith(_OUTER)}
        if not own and self.is_due():
            save(0.0, {})
        return Checkpoint(own, self.is_due, save)


NO_CHECKPOINT = Checkpoint()


def state_of_random(random: np.random.Generator) -> State:
    return {"random": np.array(json.dumps(random.bit_generator.state))}


def restore_random(random: np.random.Generator, saved: Mapping[str, np.ndarray]) -> None:
    random.bit_generator.state = json.loads(saved["random"].item())
