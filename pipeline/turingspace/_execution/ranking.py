"""The ranking of a screen that keeps only some of its samples. It is made while the blocks still hold the others."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from turingspace._analyses.layout import Arrays
from turingspace._analyses.screen import DROPPED, Screen
from turingspace._sensitivity.ranking import FEWEST_SAMPLES, MOST_SAMPLES, of_coexistence, outputs, ranking
from turingspace._spec.cells import SAMPLE


class Strata:
    """The first of the samples that were kept, and the first of those that were dropped.

    Each stands for all of its kind. So a rare class that was kept is ranked from all its cases.
    """

    def __init__(self, screen: Screen) -> None:
        self.screen = screen
        self.kept: list[Arrays] = []
        self.dropped: list[Arrays] = []

    def add(self, block: Arrays) -> None:
        """The blocks must come in their order."""
        if SAMPLE in block:
            _extend(self.kept, {name: array for name, array in block.items() if " " not in name and array.ndim})
        dropped = {name.removeprefix(DROPPED): array for name, array in block.items() if name.startswith(DROPPED)}
        if dropped:
            _extend(self.dropped, dropped)

    def ranking(self, kept: int) -> list[list[Any]]:
        """Return the rows of the table, as JSON can hold them. `kept` counts all the samples that were kept."""
        screen, strata = self.screen, ((self.kept, kept), (self.dropped, self.screen.count - kept))
        weights = np.concatenate([np.full(_count(parts), whole / max(_count(parts), 1)) for parts, whole in strata])
        if len(weights) < FEWEST_SAMPLES:
            return []
        parts, classes = self.kept + self.dropped, {v.name: v.flags for v in screen.sweep.variables}
        names = [name for name in (*screen.sampler.ends, *classes) if name in parts[0]]
        arrays = {name: np.concatenate([part.pop(name) for part in parts]) for name in names}
        parameters = {name: arrays[name] for name in screen.sampler.ends}
        table = ranking(parameters, outputs(arrays, classes, screen.study.model.species_names), weights)
        return list(json.loads(table.to_json(orient="values", double_precision=15)))


def _count(parts: Iterable[Arrays]) -> int:
    return sum(len(part["status"]) for part in parts)


def _extend(parts: list[Arrays], arrays: Arrays) -> None:
    if (room := MOST_SAMPLES - _count(parts)) > 0:
        parts.append(of_coexistence({name: array[:room].copy() for name, array in arrays.items()}))
