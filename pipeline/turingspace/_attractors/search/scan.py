"""The search of a cell from its own starts. `judge/case.py` explains the words."""

from turingspace._algebra.sets import everyone
from turingspace._attractors.following import FINEST_SHARE
from turingspace._attractors.judge.case import IRREGULAR, UNDECIDED
from turingspace._attractors.search.arguments import ANY_KEEPS, EVERY_ATTRACTOR, WHETHER_ALL_KEEP, still_open
from turingspace._attractors.search.cell import FIRST_OTHER_CODE, Cell, follow_point, follow_start
from turingspace._attractors.search.clouds import MOST_CLOUDS
from turingspace._attractors.search.invasion import residents_of
from turingspace._attractors.search.observer import Observer
from turingspace._attractors.search.starts import (
    BESIDE_EQUILIBRIUM,
    SCATTERED,
    number_of_starts,
    place_orbit,
    scattered_levels,
    start_levels,
)
from turingspace._attractors.search.visited_boxes import forget_boxes
from turingspace._compile.kernels import inlined, kernel
from turingspace._compile.stack import N, matrix, vector
from turingspace._integrate.orbit import Orbit
from turingspace._stability.classification import OSCILLATORY, STABLE
from turingspace._stability.leading import has_unstable_spiral
from turingspace._system.linearisation import linearise

_ONE_ALONE_IN = 8
_STEPS_FOR_A_START = 25_000  # A cell that has used more, for each scattered start, lets its orbits join one another.
_FURTHER_TRIALS = 4  # Chaos that coexists with another end must last so many times as long again.


@inlined
def _is_worth_leaving(cell: Cell, index: int, side: int) -> bool:
    """No orbit leaves a stable equilibrium, and both sides of an interior spiral lead to the same place."""
    x, jacobian, n = cell.equilibria[index], matrix(N, N), cell.system.n
    if side and cell.stabilities[index] == OSCILLATORY and residents_of(cell.system, x) == everyone(n):
        linearise(cell.system, cell.p, x, True, jacobian, matrix(N, N))
        return not has_unstable_spiral(jacobian, n)
    return cell.stabilities[index] != STABLE


@kernel
def follow_chosen_starts(cell: Cell, asked: int, goal: int, first_kind: int, orbit: Orbit, observer: Observer) -> int:
    """Follow the starts that are not scattered, from this kind on, until the goal is reached. Return their number.

    Starts from rarity are the likeliest to lose a species, so they come first if a loss matters, and last otherwise.
    """
    system, summary, levels, number = cell.system, cell.portrait.summary, vector(N), 0
    scales, known = observer.follower.case.scales, observer.known
    forget_boxes(known.visited_boxes[:])
    for from_rarity in (goal != ANY_KEEPS, goal == ANY_KEEPS):
        for kind in range(first_kind, SCATTERED):
            for which in range(number_of_starts(kind, system.n, len(cell.equilibria))):
                if goal != EVERY_ATTRACTOR and still_open(asked, summary, goal) == 0:
                    return number
                beside = kind == BESIDE_EQUILIBRIUM
                some_rare = start_levels(system, scales, cell.equilibria, kind, which, levels)
                if some_rare != from_rarity or (beside and not _is_worth_leaving(cell, which // 2, which % 2)):
                    continue
                place_orbit(system, scales, cell.ranges, levels, orbit)
                known.orbit_number = number = number + 1
                if beside and not from_rarity:
                    # The basin of a cycle may end just outside it, so an orbit from within it does not stop at others.
                    known.orbit_number, orbit.tolerance = 0, orbit.tolerance * FINEST_SHARE
                follow_start(cell, orbit, observer)
        if goal == WHETHER_ALL_KEEP:  # A species that returns from every rare start needs no large stock.
            asked &= summary.lost | summary.undecided
    return number


@kernel
def follow_scattered_starts(cell: Cell, count: int, earlier: int, orbit: Orbit, observer: Observer) -> None:
    """`earlier` orbits have marked their boxes.

    The first few go all the way by themselves. If one of those wanders for many turns, so do all the others: orbits
    that wind around for so long may pass close to one another, and still end apart.
    """
    known, case, summary, levels = observer.known, observer.follower.case, cell.portrait.summary, vector(N)
    for which in range(count):
        if summary.irregular > MOST_CLOUDS:
            return
        scattered_levels(cell.system, case.scales, cell.ranges, known, which, levels)
        place_orbit(cell.system, case.scales, cell.ranges, levels, orbit)
        has_time = known.steps + case.shot.returns.steps < _STEPS_FOR_A_START * count
        goes_alone = has_time and not summary.unresolved and (known.is_tangled or which < count // _ONE_ALONE_IN)
        known.orbit_number = 0 if goes_alone else earlier + 1 + which
        follow_start(cell, orbit, observer)
        if goes_alone and case.was_recorded:
            known.is_tangled = True


@inlined
def _remove_irregular(cell: Cell, place: int) -> None:
    summary = cell.portrait.summary
    summary.count, summary.irregular = summary.count - 1, summary.irregular - 1
    cell.portrait.ends[place] = cell.portrait.ends[summary.count]


@inlined
def _is_transient(cell: Cell, place: int, orbit: Orbit, observer: Observer) -> bool:
    """Follow an irregular end for longer. Return whether it leads to another, which is then in the portrait."""
    case, known, end = observer.follower.case, observer.known, cell.portrait.ends[place]
    for _ in range(_FURTHER_TRIALS):
        known.cloud_count, count = 0, cell.portrait.summary.count
        code = follow_point(cell, end.cycle, orbit, observer)
        if case.verdict.kind != IRREGULAR:
            return case.verdict.kind != UNDECIDED
        if code == FIRST_OTHER_CODE + count:  # It has been stored once more, with a later point.
            _remove_irregular(cell, place)
    return False


@kernel
def drop_false_irregular(cell: Cell, first_place: int, orbit: Orbit, observer: Observer) -> None:
    """Test the irregular ends from this place on. Chaos beside another end may be a long transient on the way to it.

    If each start finds an irregular end of its own, those fill the space, as where energy is conserved.
    """
    summary = cell.portrait.summary
    is_crowded = summary.irregular > MOST_CLOUDS
    has_other_ends = summary.count + observer.known.stable_count > 1
    for place in range(summary.count - 1, first_place - 1, -1):
        is_suspect = cell.portrait.ends[place].kind == IRREGULAR and has_other_ends
        if is_suspect and (is_crowded or _is_transient(cell, place, orbit, observer)):
            _remove_irregular(cell, place)
    summary.unresolved |= is_crowded
