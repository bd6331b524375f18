"""The effect of the mechanism: how a cell's regime differs from that of its baseline."""

import numpy as np

from turingspace._classes import Effect, Regime

_STABLE = {Regime.STABLE, Regime.MULTISTABLE, Regime.TURING}
_CYCLING = {Regime.OSCILLATORY, Regime.TURING_HOPF}
_PATTERNED = {Regime.TURING, Regime.TURING_HOPF}


def _effect(baseline: Regime, here: Regime) -> Effect:
    """Return the first change that applies: in existence, then in stability without diffusion, then in Turing."""
    if Regime.UNDECIDED in (baseline, here):
        return Effect.UNDECIDED
    if baseline == here:
        return Effect.NONE
    if Regime.NO_COEXISTENCE in (baseline, here):
        if Regime.SADDLE in (baseline, here):
            return Effect.OTHER
        return Effect.RESCUES if baseline == Regime.NO_COEXISTENCE else Effect.ELIMINATES
    if (baseline in _STABLE) != (here in _STABLE):
        return Effect.STABILISES if here in _STABLE else Effect.DESTABILISES
    if (baseline in _PATTERNED) != (here in _PATTERNED) and (baseline in _CYCLING) == (here in _CYCLING):
        return Effect.INDUCES_TURING if here in _PATTERNED else Effect.REMOVES_TURING
    return Effect.OTHER


# The effect is looked up here, by the baseline's regime and the cell's own.
EFFECTS = np.array([[_effect(baseline, here) for here in Regime] for baseline in Regime], np.int8)
