"""What continuation finds, in the chart's coordinates."""

from dataclasses import dataclass, field

import numpy as np

from turingspace._continuation.arclength.path import SAME
from turingspace._continuation.coordinates.face import Face
from turingspace._continuation.equilibria.conditions import EquilibriumEquations


@dataclass(frozen=True, eq=False)
class Point:
    kind: str
    equations: EquilibriumEquations  # On two axes, these define a curve that passes through it.
    z: np.ndarray


@dataclass(frozen=True, eq=False)
class Curve:
    equations: EquilibriumEquations
    z: np.ndarray
    marks: np.ndarray  # By point, this is the kind of special point, or "".
    ends: tuple[str, str]

    @property
    def kind(self) -> str:
        return self.equations.kind

    @property
    def face(self) -> Face:
        return self.equations.face


@dataclass(frozen=True, eq=False)
class Unfinished:
    """Something that is missing from a diagram."""

    kind: str
    position: np.ndarray  # This is in the window.
    reason: str


@dataclass
class Findings:
    points: list[Point] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    unfinished: list[Unfinished] = field(default_factory=list)

    def add(self, point: Point) -> None:
        """Add a point once, however many curves pass through it."""
        for other in self.points:
            alike = (other.kind, other.equations.face) == (point.kind, point.equations.face)
            if alike and np.abs(other.z - point.z).max() < SAME:
                return
        self.points.append(point)
