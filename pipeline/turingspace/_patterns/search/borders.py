"""Where along a family its patterns are stable, on a line without end."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from turingspace._patterns.profile.stability import ALL, OTHER, QUICK, Test, Trial
from turingspace._patterns.search.family import Step

_PRECISION = 2e-6  # A border is found to within this distance along its family.
_MOST_ITERATIONS, _MOST_TESTS_IN_TURN = 40, 6


class Point(NamedTuple):
    """A pattern within a step."""

    share: float
    trial: Trial


class Border(NamedTuple):
    trial: Trial  # This pattern is just stable.
    kind: str  # This is empty where the family itself ends.
    share: float = 0.0


class Stretch(NamedTuple):
    """A step in the direction in which a path runs through it."""

    step: Step
    start: Point
    end: Point

    @classmethod
    def of(cls, step: Step, forwards: bool) -> "Stretch":
        ends = Point(0.0, step.first), Point(1.0, step.second)
        return cls(step, *(ends if forwards else ends[::-1]))


def seems_stable(trial: Trial) -> bool:
    return trial.is_trusted or trial.failed(QUICK) is None


def stable_parts(path: Sequence[Stretch]) -> Iterator[tuple[Border, Border, Sequence[Stretch]]]:
    """Yield the two borders of each part of a path that is stable, and the stretches that hold it.

    Both borders have passed every test. The patterns between them have passed only the quick ones.
    """
    index = 0
    while index < len(path):
        first, stretch = index, path[index]
        opening, index = _first_stable(*stretch), index + 1
        if opening is None:
            continue
        while index < len(path) and seems_stable(path[index].start.trial):
            index += 1
        part = [stretch._replace(start=Point(opening.share, opening.trial)), *path[first + 1 : index]]
        for last in reversed(range(len(part))):
            if closing := _first_stable(part[last].step, part[last].end, part[last].start):
                yield opening, closing, part[: last + 1]
                break


def _first_stable(step: Step, start: Point, end: Point) -> Border | None:
    """Go from `start` towards `end`, past the root of each test that fails on the way."""
    kind = ""
    for _ in range(_MOST_TESTS_IN_TURN):
        if (test := start.trial.failed(ALL)) is None:
            return Border(start.trial, kind, start.share)
        if end.trial.fails(test):
            return None
        start, kind = _crossing(step, test, start, end)
    return None


def _crossing(step: Step, test: Test, failing: Point, passing: Point) -> tuple[Point, str]:
    """Return the pattern that just passes a test, and the kind of that border. This is the Illinois method."""
    length = step.steady.distance(step.ahead)
    above, below = failing.trial.margin(test).growth, passing.trial.margin(test).growth
    last_passed = None
    for _ in range(_MOST_ITERATIONS):
        gap = passing.share - failing.share
        if abs(gap) * length < _PRECISION:
            break
        fraction = above / (above - below)
        least = 0.4 * _PRECISION / (abs(gap) * length)  # A step this far past the root closes the bracket.
        share = failing.share + gap * (min(max(fraction, least), 1 - least) if 0 <= fraction <= 1 else 0.5)
        if (trial := step.at(share)) is None:
            return passing, OTHER
        growth, passes = trial.margin(test).growth, not trial.fails(test)
        if passes:
            above *= _damping(growth, below) if last_passed else 1.0
            passing, below = Point(share, trial), growth
        else:
            below *= _damping(growth, above) if last_passed is False else 1.0
            failing, above = Point(share, trial), growth
        last_passed = passes
    return passing, failing.trial.margin(test).kind


def _damping(new: float, old: float) -> float:
    """The end of the bracket that has stayed twice counts for less, by the factor of Anderson and Björck (1973)."""
    return 1 - new / old if 0 < new / old < 1 else 0.5
