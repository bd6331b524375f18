"""What continuation finds, in the chart's coordinates."""

from dataclasses import dataclass, field

import numpy as np

from turingspace._continuation.equilibria.conditions import Rest
from turingspace._continuation.equilibria.path import SAME


@dataclass(frozen=True, eq=False)
class Point:
    kind: str
    equations: Rest  # of a curve that passes through it on two axes
    z: np.ndarray


@dataclass(frozen=True, eq=False)
class Curve:
    equations: Rest
    z: np.ndarray
    marks: np.ndarray  # by point, the kind of special point, or ""
    ends: tuple[str, str]


@dataclass(frozen=True, eq=False)
class Gap:
    """Something that is missing from a diagram."""

    kind: str
    position: np.ndarray  # in the window
    reason: str


@dataclass
class Findings:
    points: list[Point] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)

    def add(self, point: Point) -> None:
        """Once, however many curves pass through it."""
        for other in self.points:
            alike = (other.kind, other.equations.face) == (point.kind, point.equations.face)
            if alike and np.abs(other.z - point.z).max() < SAME:
                return
        self.points.append(point)
