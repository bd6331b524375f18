"""What the mechanism does: life boats, and its effect on the regime."""

import numpy as np

from turingspace._attractors.persistence.cells import Fates, find_fates
from turingspace._classes import Effect, Lifeboat, Regime
from turingspace._equilibria.found import FAILED
from turingspace._space.linear.analysis import Survey
from turingspace._spec.model import Model
from turingspace._system.compilation import formulas, ranges


def mortal_species(model: Model) -> int:
    """Those whose range starts at 0, as bits: only they can be lost."""
    return sum(1 << index for index, species in enumerate(model.species) if species.low == 0)


def fates(model: Model, survey: Survey, cells: np.ndarray, wanted: np.ndarray, rarity: bool) -> Fates:
    result = Fates(*np.zeros((3, len(cells)), np.int64))
    if len(cells):
        arguments = survey.parameters, ranges(model), mortal_species(model), survey.found, survey.kinds
        failed = survey.noted(FAILED)[cells]
        find_fates(formulas(model), *arguments, cells, np.where(failed, 0, wanted), rarity, result)
        result.kept[failed], result.lost[failed], result.open[failed] = 0, 0, wanted[failed]
    return result


def lifeboats(at_stake: np.ndarray, in_doubt: np.ndarray, here: Fates, species: int) -> np.ndarray:
    """By cell and species. `at_stake` are not seen to survive in the baseline; of them, `in_doubt` might."""
    kept, both = here.kept & at_stake, here.kept & here.lost
    undecided = at_stake & ((here.open & ~both) | (kept & in_doubt))
    classes = np.zeros((len(kept), species), np.int8)
    for kind, members in (
        (Lifeboat.LIFEBOAT, kept),
        (Lifeboat.CONDITIONAL, kept & both),
        (Lifeboat.UNDECIDED, undecided),
    ):
        for index in range(species):
            classes[(members & (1 << index)) != 0, index] = kind
    return classes


def _effect(baseline: Regime, here: Regime) -> Effect:
    """The first that applies: existence, then stability without diffusion, then Turing."""
    stable = {Regime.STABLE, Regime.MULTISTABLE, Regime.TURING}
    cycling = {Regime.OSCILLATORY, Regime.TURING_HOPF}
    patterned = {Regime.TURING, Regime.TURING_HOPF}
    if Regime.UNDECIDED in (baseline, here):
        return Effect.UNDECIDED
    if baseline == here:
        return Effect.NONE
    if Regime.NO_COEXISTENCE in (baseline, here):
        if Regime.SADDLE in (baseline, here):
            return Effect.OTHER
        return Effect.RESCUES if baseline == Regime.NO_COEXISTENCE else Effect.ELIMINATES
    if (baseline in stable) != (here in stable):
        return Effect.STABILISES if here in stable else Effect.DESTABILISES
    if (baseline in patterned) != (here in patterned) and (baseline in cycling) == (here in cycling):
        return Effect.INDUCES_TURING if here in patterned else Effect.REMOVES_TURING
    return Effect.OTHER


EFFECTS = np.array([[_effect(baseline, here) for here in Regime] for baseline in Regime], np.int8)
