"""The variables of a sweep that rest on stable patterns."""

from typing import TYPE_CHECKING

import numpy as np

from turingspace._analyses.layout import Arrays
from turingspace._attractors.lifeboats import Stakes, lifeboats
from turingspace._attractors.search.cells import Persistence
from turingspace._classes import Dynamics, StablePattern, Status, Trouble
from turingspace._system.system import System

if TYPE_CHECKING:
    from turingspace._patterns.grid import Lasting


def pattern_variables(lasting: "Lasting", dynamics: np.ndarray, status: np.ndarray, reason: np.ndarray) -> Arrays:
    """`dynamics`, `status` and `reason` are the cells' own. Unresolved patterns are added to the reason."""
    classes = np.full(len(dynamics), StablePattern.REPLACES, np.int8)
    for kind, applies in (  # Each class overrides those before it.
        (StablePattern.RESCUES, np.isin(dynamics, (Dynamics.COLLAPSE, Dynamics.UNBOUNDED))),
        (StablePattern.UNDECIDED, dynamics == Dynamics.UNDECIDED.value),
        (StablePattern.COEXISTS, lasting.has_a_uniform_rest),
        (StablePattern.NONE, ~lasting.exists),
        (StablePattern.UNDECIDED, ~lasting.exists & (lasting.is_unresolved | (status == Status.FAILED.value))),
    ):
        classes[applies] = kind
    is_marked = lasting.is_unresolved & (status != Status.FAILED.value)
    return {
        "stable_pattern": classes,
        "stable_wavenumber_low": lasting.low,
        "stable_wavenumber_high": lasting.high,
        "reason": np.where(is_marked, np.int8(Trouble.PATTERN_UNRESOLVED), reason),
    }


def lifeboats_in_space(
    system: System, stakes: Stakes, fates: Persistence, here: "Lasting", baseline: "Lasting"
) -> np.ndarray:
    """A stable pattern keeps every species, from the starts that lead to it."""
    everyone = system.nonnegative
    stakes = Stakes(
        at_stake=np.where(baseline.exists, 0, stakes.at_stake),
        in_doubt=np.where(baseline.is_unresolved, everyone, stakes.in_doubt),
    )
    may_have_one = here.is_unresolved & ~here.exists
    fates = fates._replace(
        kept=np.where(here.exists, everyone, fates.kept),
        undecided=np.where(may_have_one, fates.undecided | (everyone & ~fates.kept), fates.undecided),
    )
    return lifeboats(stakes, fates, system.n)
