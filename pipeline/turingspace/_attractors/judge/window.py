"""The judge's two entries: after each step, and when a window is full. `case.py` explains the words."""

import numpy as np

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import everyone, has
from turingspace._attractors.judge.case import (
    HETEROCLINIC,
    UNDECIDED,
    Case,
    absent_species,
    decide,
    describe_window,
    falling_species,
)
from turingspace._attractors.judge.heteroclinic import forget_troughs, lost_on_heteroclinic_cycle
from turingspace._attractors.judge.oscillation import judge_oscillation
from turingspace._attractors.judge.rest import judge_equilibrium, judge_long_rest
from turingspace._attractors.judge.watch import begin_watch
from turingspace._attractors.thresholds import Thresholds, fill_thresholds
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._system.compiled import CompiledSystem


def fill_case(case: np.ndarray, asks_kind: int) -> None:
    """Set what stays the same for all orbits, for a system without forcing."""
    fill_thresholds(case["thresholds"])
    for name in ("closed", "neutral", "smallest", "rare", "near_known"):
        case["shot"][name] = getattr(Thresholds, name)
    case["asks_kind"], case["shot"]["returns"]["longest_step"] = asks_kind, np.inf


@inlined
def open_case(n: int, case: Case, t: float, first_end: float) -> None:
    """Begin with a new orbit, whose levels at the time t the watch holds."""
    begin_watch(n, case.watch, t, first_end)
    forget_troughs(n, case.troughs)
    copy(case.scales.density, case.shot.returns.units, n)
    case.steady_turns, case.was_recorded, case.was_chaotic, case.is_last_window = 0, False, False, False
    decide(case, UNDECIDED, 0, 0)


@inlined
def judge_step(system: CompiledSystem, case: Case) -> bool:
    """Return whether the latest levels show a heteroclinic cycle. Its rounds are too long to wait for a window."""
    n, levels = system.n, case.watch.levels
    lost = lost_on_heteroclinic_cycle(n, system.nonnegative, levels[:], case.thresholds, case.troughs)
    if lost:
        describe_window(system, case, 0)
        decide(case, HETEROCLINIC, everyone(n) & ~lost, lost)
    return lost != 0


@inlined
def most_turns(n: int, case: Case, members: int) -> int:
    turns = 0
    for i in range(n):
        if has(members, i):
            turns = max(turns, case.watch.turns[i])
    return turns


@kernel
def judge_window(system: CompiledSystem, p: Array, case: Case) -> int:
    """Return the kind of end that the full window shows, and leave the rest of the verdict in the case."""
    absent, kind = absent_species(system, p, case), decide(case, UNDECIDED, 0, 0)
    residents = everyone(system.n) & ~(absent | case.held | case.clock)
    turns = most_turns(system.n, case, residents)
    if not case.clock:
        lost = falling_species(system.n, case, absent)  # Any other may be settling at a low density.
        kind = judge_equilibrium(system, p, case, residents | absent & ~lost, lost)
    if kind == UNDECIDED and case.watch.t > case.horizon:
        kind = judge_long_rest(system, p, case, residents, absent)
    if kind == UNDECIDED and turns >= case.thresholds.few_turns:
        kind = judge_oscillation(system, p, case, residents, absent, turns)
    if case.verdict.kept | case.verdict.lost:
        case.verdict.kept |= case.held & ~absent
    return kind
