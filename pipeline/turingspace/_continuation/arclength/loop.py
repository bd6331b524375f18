"""The one loop of continuation, and its control of the step. It serves equilibria, their bifurcations, and cycles."""

import math
from abc import ABC, abstractmethod
from typing import Generic, NamedTuple, TypeVar

from turingspace._continuation.ends import STALLED, TOO_LONG

Point = TypeVar("Point")

_AIM_AFTER_REJECTION = 0.7  # A rejected step is shortened to this strain.


class StepControl(NamedTuple):
    first: float
    shortest: float  # A curve that needs a shorter step has stalled.
    most_steps: int  # This counts the rejected ones too.
    most_shrinking: float = 0.5  # These two bound the factor from one step to the next.
    most_growth: float = 1.5
    aim: float = 0.9  # The next step is sized to have this strain.
    most_strain: float = 1.0  # A step with more is rejected.


class Attempt(NamedTuple, Generic[Point]):
    """One step, which Newton's method has tried to bring back to the curve."""

    point: Point | None
    length: float  # It may be shorter than was asked for.
    strain: float = math.inf  # This is its length, over the longest that the curve's bending allows.
    is_easy: bool = True  # Unless Newton's method converged quickly, the next step is no longer.
    end: str = ""  # If this is not empty, the curve has ended where the step began.


class Problem(ABC, Generic[Point]):
    """How to step along one curve, and where it ends. An end is a word of `ends.py`, or empty if the curve goes on.

    For a curve that is simply the zeros of some equations, `curve.py` has all of this.
    """

    control: StepControl

    @abstractmethod
    def attempt(self, here: Point, length: float) -> Attempt[Point]:
        """Try a step of at most this length."""

    @abstractmethod
    def accept(self, here: Point, new: Point, length: float) -> str:
        """Keep a step. Return the end that it has reached."""

    def start_of_next_step(self, new: Point) -> Point:
        return new

    def end_when_stuck(self, here: Point, otherwise: str) -> str:
        """No more steps can be taken. Return why, if that lies in the nature of the curve."""
        return otherwise


def follow(problem: Problem[Point], here: Point) -> str:
    """Step along a curve in the direction of the first point's tangent, and return why it ends.

    The problem keeps the points. A step's *strain* is its length over the longest that the curve's bending allows, so
    multiplying the length by aim / strain gives the next step about the strain `aim`.
    """
    control, length = problem.control, problem.control.first
    for _ in range(control.most_steps):
        new, length, strain, is_easy, end = problem.attempt(here, length)
        if end:
            return end
        if new is None or not strain <= control.most_strain:
            length *= max(control.most_shrinking, _AIM_AFTER_REJECTION / strain)
            if length < control.shortest:
                return problem.end_when_stuck(here, STALLED)
            continue
        if end := problem.accept(here, new, length):
            return end
        here = problem.start_of_next_step(new)
        growth = control.most_growth if is_easy else 1.0
        length *= min(growth, control.aim / strain) if strain > 0 else growth
    return problem.end_when_stuck(here, TOO_LONG)
