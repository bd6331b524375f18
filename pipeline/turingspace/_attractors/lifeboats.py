"""Life boats: species that are lost in the baseline, and persist with the mechanism switched on."""

from typing import NamedTuple

import numpy as np

from turingspace._algebra.sets import as_flags
from turingspace._attractors.search.cells import Persistence, persistence
from turingspace._classes import Lifeboat
from turingspace._linear.analysis import LinearAnalysis


class Stakes(NamedTuple):
    """Each field is a set of species, by cell."""

    at_stake: np.ndarray  # No start was seen to keep these in the baseline.
    in_doubt: np.ndarray  # Of those, these might be kept there all the same.


def stakes(baseline: LinearAnalysis) -> Stakes:
    count, nonnegative = len(baseline.parameters), baseline.system.nonnegative
    kept, _, undecided = persistence(baseline, np.arange(count), np.full(count, nonnegative), from_every_start=False)
    return Stakes(nonnegative & ~kept, undecided)


def lifeboats(baseline: Stakes, here: Persistence, species: int) -> np.ndarray:
    """Return the class of each cell and species."""
    rescued, start_decides = here.kept & baseline.at_stake, here.kept & here.lost
    undecided = baseline.at_stake & ((here.undecided & ~start_decides) | (rescued & baseline.in_doubt))
    classes = np.zeros((len(rescued), species), np.int8)
    for kind, members in (  # Each class overrides those before it.
        (Lifeboat.LIFEBOAT, rescued),
        (Lifeboat.CONDITIONAL, rescued & start_decides),
        (Lifeboat.UNDECIDED, undecided),
    ):
        for index in np.flatnonzero(as_flags(np.bitwise_or.reduce(members), species)):
            classes[:, index][(members & (1 << index)) != 0] = kind
    return classes
