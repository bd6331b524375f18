"""What the populations do in some cells: the classes and numbers that follow from their portraits."""

from typing import NamedTuple

import numpy as np

from turingspace._algebra.sets import as_flags
from turingspace._attractors.judge.case import CYCLE
from turingspace._attractors.search.cells import Persistence
from turingspace._classes import Dynamics, Persists
from turingspace._system.system import System

_LEVELS_OF_FLOATS = -708.0, 709.0


class Attractors(NamedTuple):
    """The last two fields are those of `Portraits`, and each result is by cell first."""

    system: System
    summary: np.ndarray
    ends: np.ndarray

    @property
    def dynamics(self) -> np.ndarray:
        summary = self.summary
        holding = summary["steady"] + summary["cycles"] + summary["irregular"]
        dynamics = np.full(len(summary), Dynamics.COLLAPSE, np.int8)
        for kind, applies in (  # Each class overrides those before it.
            (Dynamics.UNBOUNDED, summary["unbounded"]),
            (Dynamics.STEADY, summary["steady"]),
            (Dynamics.CYCLE, summary["cycles"]),
            (Dynamics.IRREGULAR, summary["irregular"]),
            (Dynamics.UNDECIDED, summary["unresolved"]),
            (Dynamics.MULTISTABLE, holding > 1),
        ):
            dynamics[applies != 0] = kind
        return dynamics

    @property
    def fates(self) -> Persistence:
        return Persistence(*(self.summary[name] & self.system.nonnegative for name in Persistence._fields))

    @property
    def persistence(self) -> np.ndarray:
        """By cell and species. One that may be negative is always kept."""
        kept, lost, undecided = (as_flags(members, self.system.n) for members in self.fates)
        can_die = as_flags(self.system.nonnegative, self.system.n)
        choices = {
            Persists.ALWAYS: ~can_die | (kept & ~lost & ~undecided),
            Persists.SOMETIMES: kept & lost,
            Persists.NEVER: lost & ~undecided,
        }
        return np.select(list(choices.values()), list(choices), Persists.UNDECIDED).astype(np.int8)

    @property
    def is_cycle(self) -> np.ndarray:
        """By place and cell, whether an end is a stable cycle that holds every species."""
        return (self.ends["kind"] == CYCLE) & (np.arange(len(self.ends))[:, None] < self.summary["count"])

    @property
    def widest_cycle(self) -> np.ndarray:
        """Where there are several, that on which the first species has the widest range."""
        cycles = self.ends["cycle"]
        widths = np.where(self.is_cycle, cycles["high"][..., 0] - cycles["low"][..., 0], -1.0)
        return cycles[widths.argmax(axis=0), np.arange(len(self.summary))]

    @property
    def period(self) -> np.ndarray:
        return np.where(self.summary["cycles"] > 0, self.widest_cycle["period"], np.nan)

    def extreme(self, side: str) -> np.ndarray:
        """Return the "low" or the "high" of each species on the widest cycle."""
        return np.where(self.summary["cycles"][:, None] > 0, densities(self.system, self.widest_cycle[side]), np.nan)


def densities(system: System, plain: np.ndarray) -> np.ndarray:
    """Turn plain coordinates into densities. Species are the last dimension. No trough becomes 0."""
    plain, logarithmic = plain[..., : system.n], as_flags(system.nonnegative, system.n)
    return np.where(logarithmic, np.exp(plain.clip(*_LEVELS_OF_FLOATS)), plain)
