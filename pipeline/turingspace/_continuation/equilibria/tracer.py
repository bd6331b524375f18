"""A branch of equilibria, or a curve of their bifurcations: what it adds to any curve of `arclength/`.

It stays within a box, whose sides are *walls*. It may run off to a limit, and it may have corners.

A point z holds the coordinates of the n species, in which 0 is a typical value, and then those of the axes, which run
from 0 to 1 over the *window*. A step's *strain* is its length over the longest allowed, so above 1 it is rejected. A
*corner* is where the equations' gradient jumps, as at abs, min or max. A *tail* is where a species runs towards 0 or
infinity while the axes come to rest. A variable `wall` is the result of `Box.first_exit`, or its coordinate.
"""

from dataclasses import dataclass

import numpy as np

from turingspace._continuation.arclength.curve import MOST_TURN, TINY_STEP, Curve
from turingspace._continuation.arclength.loop import Attempt
from turingspace._continuation.arclength.newton import Node, correct, null_direction
from turingspace._continuation.arclength.path import Path
from turingspace._continuation.ends import LIMIT, RANGE, STALLED, WINDOW
from turingspace._continuation.equilibria.conditions import EquilibriumEquations
from turingspace._continuation.equilibria.tails import in_tail

_STRIDE = 1 / 100  # A step crosses at most this share of the window,
_STRIDE_IN_STATE = 0.15  # and moves a typical state so far in the chart. Far from there it may be longer.
_SAG = 2e-5  # A chord stays this near the curve, which is a hundredth of a cell in a map of 512.
_AT_LIMIT = 1e-9  # A tail ends when the axes are this near their limit,
_NEARLY_AT_LIMIT = 1e-4  # or this near if rounding stops it first.
_SLACK = 1e-13  # A curve that runs along a side of the box may lie so far outside.
_PAST_CORNER = 10  # A point found past a corner must lie within so many steps, or it may be on another curve.


@dataclass(frozen=True)
class Box:
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def around(
        cls, equations: EquilibriumEquations, low: np.ndarray | float = 0.0, high: np.ndarray | float = 1.0
    ) -> "Box":
        """Return the box of each resident's range, and of this part of the window."""
        face = equations.face
        range_ends = np.tile([[-np.inf], [np.inf]], len(face.charts.variables))
        for i in face.residents:
            range_ends[:, i] = face.charts.species[i].range_ends
        range_ends[0, face.n :], range_ends[1, face.n :] = low, high
        return cls(*range_ends)

    def first_exit(self, z: np.ndarray, target: np.ndarray) -> tuple[int, np.ndarray] | None:
        """Return the coordinate in which the way to `target` leaves the box, and the point there; or None."""
        if not ((target < self.low - _SLACK) | (target > self.high + _SLACK)).any():
            return None
        inside = np.clip(target, self.low, self.high)
        fractions = np.where(np.abs(inside - target) > _SLACK, (inside - z) / (target - z), np.inf)
        wall = int(np.argmin(fractions))
        landing = z + fractions[wall] * (target - z)
        landing[wall] = inside[wall]
        return wall, landing


def trace(equations: EquilibriumEquations, seed: np.ndarray, box: Box) -> Path[EquilibriumEquations]:
    return _InABox(equations, box).trace(seed)


class _InABox(Curve[EquilibriumEquations]):
    def __init__(self, equations: EquilibriumEquations, box: Box) -> None:
        super().__init__(equations, self._at_limit)
        self.box, self.n, self.is_oriented = box, equations.face.n, equations.oriented
        self.end_of_step = ""  # The last attempt has landed on a wall, unless this is empty.

    def start_at(self, seed: np.ndarray) -> Node | None:
        start = super().start_at(seed)
        if start and np.abs(start.z - seed).max() < self.control.shortest:  # A seed on a wall stays on it.
            return start._replace(z=np.clip(start.z, self.box.low, self.box.high))
        return start

    def attempt(self, here: Node, length: float) -> Attempt[Node]:
        """Try one step along the curve, of at most this length, and return the new point with its strain.

        A step that would leave the box lands on its wall. If even a tiny step is too strained, and the equations have
        corners, the curve is sought on the other side of one.
        """
        if end := self.end_at(here):
            return Attempt(None, length, end=end)
        # `drift` is how fast the axes move along the curve, and `depth` how far the state is from the typical one.
        drift, depth = np.abs(here.tangent[self.n :]).max(), np.abs(here.z[: self.n]).max()
        length = min(length, _STRIDE / drift, _STRIDE_IN_STATE * (1 + depth / 2))
        guess = self.predicted(here, length)
        wall = self.box.first_exit(here.z, guess)
        new = None if wall else correct(self.equations, guess, here.tangent)
        if new:
            wall = self.box.first_exit(here.z, new.z)
        if wall:
            if np.abs(wall[1] - here.z).max() < self.control.shortest:
                return Attempt(None, length, end=self._end_at_wall(wall))
            new = self._on_wall(here, *wall)
        strain = self.strain(here, new, length) if new else np.inf
        may_be_at_corner = strain > 1 and length < TINY_STEP and self.equations.has_corners
        if may_be_at_corner and (turned := self._round_corner(here, length)):
            new, strain, wall = turned, 0.0, self.box.first_exit(here.z, turned.z)
        self.end_of_step = self._end_at_wall(wall)
        return Attempt(new, length, strain)

    def accept(self, here: Node, new: Node, length: float) -> str:
        return super().accept(here, new, length) or self.end_of_step

    def strain(self, here: Node, new: Node, length: float) -> float:
        """Return the strain of any curve's step, raised on two axes if the chord would stray from the drawn curve.

        A tiny step may turn by any angle if the equations have corners, as long as it stays near and keeps its
        orientation (the sign of the bordered determinant, which would change on a jump to a crossing curve).
        """
        chord, n = new.z - here.z, self.n
        distance = np.sqrt(chord @ chord)
        if length < TINY_STEP:
            is_at_corner = self.equations.has_corners and new.orientation == here.orientation
            return 0.0 if is_at_corner and distance <= 2 * length else super().strain(here, new, length)
        strain = super().strain(here, new, length)
        if len(chord) != n + 2:
            return strain
        # On two axes, the chord must also stay near the curve as it is drawn.
        (x, y), (u, v), (p, q) = chord[n:].tolist(), here.tangent[n:].tolist(), new.tangent[n:].tolist()
        width = (x * x + y * y) ** 0.5 + self.control.shortest
        # A parabola strays from its chord by a quarter of the length times the tangent's part across the chord. That
        # grows as the square of the step, so the strain takes its root.
        sag = distance / 4 * max(abs(x * v - y * u), abs(x * q - y * p)) / width
        return float(max(strain, (sag / _SAG) ** 0.5))

    def end_when_stuck(self, here: Node, otherwise: str) -> str:
        """Return why no step can be taken: a limit, a wall, or an end in the nature of the equations.

        If it is none of these, or the steps have merely run out, the driver's own reason `otherwise` stands.
        """
        if otherwise != STALLED:
            return otherwise
        if self._escapes(here, _NEARLY_AT_LIMIT):
            return LIMIT
        wall = self.box.first_exit(here.z, here.z + TINY_STEP * here.tangent)  # The model may be singular on a wall.
        return self._end_at_wall(wall) or self.equations.natural_end(here.z) or STALLED

    def _at_limit(self, node: Node) -> str:
        return LIMIT if self._escapes(node, _AT_LIMIT) else ""

    def _escapes(self, node: Node, drift: float) -> bool:
        """Return whether the curve is in a tail, and heads away from the typical state."""
        return bool(in_tail(node.z, node.tangent, self.n, drift) and node.z[: self.n] @ node.tangent[: self.n] > 0)

    def _end_at_wall(self, wall: tuple[int, np.ndarray] | None) -> str:
        if wall is None:
            return ""
        return WINDOW if wall[0] >= self.n else RANGE

    def _on_wall(self, here: Node, coordinate: int, landing: np.ndarray) -> Node | None:
        normal = np.zeros_like(landing)
        normal[coordinate] = np.copysign(1.0, here.tangent[coordinate])
        new = correct(self.equations, landing, normal)
        return None if new is None or self.box.first_exit(here.z, new.z) else new

    def _round_corner(self, here: Node, length: float) -> Node | None:
        """Past a corner the equations have another gradient. Its orientation tells which way the curve goes on.

        Return a node past the corner. Return None if the direction hardly turns, so that there is no corner, or if no
        point of the same orientation is found nearby.
        """
        beyond = null_direction(self.equations, here.z + length * here.tangent)
        if beyond is None or (heading := here.orientation * beyond.tangent) @ here.tangent > np.cos(MOST_TURN):
            return None
        new = correct(self.equations, beyond.z + 2 * length * heading, heading)
        is_near = new and np.abs(new.z - here.z).max() < _PAST_CORNER * length
        return new if new and is_near and new.orientation == here.orientation else None
