"""Pseudo-arclength continuation of one curve, both ways from a point, to its ends.

Each step goes along the tangent, and Newton's method brings it back to the curve in the plane normal to that tangent.
A *wall* is a side of the box within which the curve is followed.
"""

from dataclasses import dataclass

import numpy as np

from turingspace._continuation.ends import CLOSED, LIMIT, RANGE, STALLED, TOO_LONG, WINDOW
from turingspace._continuation.equilibria.conditions import EquilibriumEquations
from turingspace._continuation.equilibria.path import SAME, Node, Path, correct, in_tail, nearest_point, null_direction

_STRIDE = 1 / 100  # A step crosses at most this share of the window,
_STRIDE_IN_STATE = 0.15  # and moves a typical state so far in the chart. Far from there it may be longer.
_MOST_TURN = 0.2  # The tangent turns by at most so many radians in one step.
_SAG = 2e-5  # A chord stays this near the curve, which is a hundredth of a cell in a map of 512.
_CORNER_STEP = 1e-5  # A step this short may go round a corner, or cross another curve.
_SHORTEST_STEP = 1e-9  # A curve that needs a shorter step has stalled.
_AT_LIMIT = 1e-9  # A tail ends when the axes are this near their limit,
_NEARLY_AT_LIMIT = 1e-4  # or this near if rounding stops it first.
_SLACK = 1e-13  # A curve that runs along a side of the box may lie so far outside.
_MOST_STEPS = 20_000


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


def trace(equations: EquilibriumEquations, seed: np.ndarray, box: Box) -> Path:
    start = nearest_point(equations, seed)
    if start is None:
        return Path(equations, seed[None], np.zeros((1, len(seed))), (STALLED, STALLED))
    if np.abs(start.z - seed).max() < _SHORTEST_STEP:  # A seed on a side of the box stays on it.
        start = start._replace(z=np.clip(start.z, box.low, box.high))
    ahead, last = _follow(equations, start, box)
    if last == CLOSED:  # The seed may be a special point, which a test function would miss at an end.
        return Path(equations, *_stack([*ahead, ahead[0]]), (CLOSED, CLOSED))
    behind, first = _follow(equations, _reverse(start), box)
    return Path(equations, *_stack([*map(_reverse, behind[::-1]), start, *ahead]), (first, last))


def _reverse(node: Node) -> Node:
    return Node(node.z, -node.tangent, -node.orientation)


def _stack(nodes: list[Node]) -> tuple[np.ndarray, np.ndarray]:
    return np.array([node.z for node in nodes]), np.array([node.tangent for node in nodes])


def _follow(equations: EquilibriumEquations, start: Node, box: Box) -> tuple[list[Node], str]:
    """Return the points in the direction of the start's tangent, and why the curve ends there."""
    n, here, length, bend = equations.face.n, start, _STRIDE, np.zeros_like(start.z)
    nodes: list[Node] = []
    while len(nodes) < _MOST_STEPS:
        drift, depth = np.abs(here.tangent[n:]).max(), np.abs(here.z[:n]).max()
        if drift < _AT_LIMIT and _escapes(here, n, _AT_LIMIT):
            return nodes, LIMIT
        length = min(length, _STRIDE / drift, _STRIDE_IN_STATE * (1 + depth / 2))
        guess = here.z + length * here.tangent + length**2 / 2 * bend
        wall = box.first_exit(here.z, guess)
        new = None if wall else correct(equations, guess, here.tangent)
        if new:
            wall = box.first_exit(here.z, new.z)
        if wall:
            if np.abs(wall[1] - here.z).max() < _SHORTEST_STEP:
                return nodes, WINDOW if wall[0] >= n else RANGE
            normal = np.copysign(1.0, here.tangent) * (np.arange(len(guess)) == wall[0])
            new = correct(equations, wall[1], normal)
            new = None if new is None or box.first_exit(here.z, new.z) else new
        ratio = _step_ratio(equations, here, new, length) if new else np.inf
        if (
            ratio > 1
            and length < _CORNER_STEP
            and equations.has_corners
            and (turned := _round_corner(equations, here, length))
        ):
            new, ratio, wall = turned, 0.0, box.first_exit(here.z, turned.z)
        if new is None or ratio > 1:
            length *= max(0.3, 0.7 / ratio)
            if length < _SHORTEST_STEP:
                return nodes, _why_stuck(equations, here, box)
            continue
        if len(nodes) > 2 and _passes(equations, here, new, start):
            return [*nodes, start], CLOSED
        nodes.append(new)
        if wall:
            return nodes, WINDOW if wall[0] >= n else RANGE
        bend = (new.tangent - here.tangent) / length if length > _CORNER_STEP else 0 * bend
        here, length = new, length * min(2.0, 0.75 / max(ratio, 0.1))
    return nodes, TOO_LONG


def _step_ratio(equations: EquilibriumEquations, here: Node, new: Node, length: float) -> float:
    """Return the length of the step over the longest that the curve's bending allows. Above 1, it is rejected."""
    chord, n = new.z - here.z, equations.face.n
    distance = np.sqrt(chord @ chord)
    if distance > 2 * length:
        return np.inf
    if length < _CORNER_STEP and equations.has_corners and new.orientation == here.orientation:
        return 0.0
    if length < _CORNER_STEP:  # So near a crossing, the point is less accurate than its tangent.
        return 0.0 if new.tangent @ here.tangent > np.cos(_MOST_TURN) else np.inf
    if equations.oriented and new.orientation != here.orientation:
        return np.inf
    cosine = min(here.tangent @ chord, new.tangent @ chord) / distance
    ratio = 2 * np.sqrt(2 * max(1 - cosine, 0.0)) / _MOST_TURN
    if len(chord) == n + 2:
        (x, y), (u, v), (p, q) = chord[n:].tolist(), here.tangent[n:].tolist(), new.tangent[n:].tolist()
        sag = distance / 4 * max(abs(x * v - y * u), abs(x * q - y * p)) / ((x * x + y * y) ** 0.5 + _SHORTEST_STEP)
        ratio = max(ratio, (sag / _SAG) ** 0.5)
    return float(ratio)


def _round_corner(equations: EquilibriumEquations, here: Node, length: float) -> Node | None:
    """Past a corner the equations have another gradient. Its orientation tells which way the curve goes on."""
    beyond = null_direction(equations, here.z + length * here.tangent)
    if beyond is None or (heading := here.orientation * beyond.tangent) @ here.tangent > np.cos(_MOST_TURN):
        return None
    new = correct(equations, beyond.z + 2 * length * heading, heading)
    return new if new and new.orientation == here.orientation and np.abs(new.z - here.z).max() < 10 * length else None


def _escapes(node: Node, n: int, drift: float) -> bool:
    """Return whether the curve is in a tail, and heads away from the typical state."""
    return bool(in_tail(node.z, node.tangent, n, drift) and node.z[:n] @ node.tangent[:n] > 0)


def _why_stuck(equations: EquilibriumEquations, here: Node, box: Box) -> str:
    n = equations.face.n
    if _escapes(here, n, _NEARLY_AT_LIMIT):
        return LIMIT
    # The model is singular on that side itself.
    if wall := box.first_exit(here.z, here.z + _CORNER_STEP * here.tangent):
        return WINDOW if wall[0] >= n else RANGE
    return equations.natural_end(here.z) or STALLED


def _passes(equations: EquilibriumEquations, here: Node, new: Node, start: Node) -> bool:
    """Return whether this step runs through the start again, which closes the curve."""
    chord, offset = new.z - here.z, start.z - here.z
    if offset @ offset > chord @ chord + SAME**2 or start.tangent @ chord <= 0:
        return False
    segment = Path(equations, *_stack([here, new]), (CLOSED, CLOSED))
    return bool(segment.covers(start.z[None])[0])
