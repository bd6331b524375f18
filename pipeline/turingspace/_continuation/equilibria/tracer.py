"""Pseudo-arclength continuation of one curve, both ways from a point, to its ends."""

from dataclasses import dataclass

import numpy as np

from turingspace._continuation.ends import CLOSED, LIMIT, RANGE, STALLED, TOO_LONG, WINDOW
from turingspace._continuation.equilibria.conditions import Rest
from turingspace._continuation.equilibria.path import SAME, Node, Path, correct, in_tail, null_direction, settle

_STRIDE = 1 / 100  # of the window: the longest step
_STRIDE_IN_STATE = 0.15  # in the chart, for a typical state; it grows with the distance from there
_TURN = 0.2  # radians in one step
_SAG = 2e-5  # of the window: how far a chord may be from the curve, a hundredth of a cell in a map of 512
_CORNER = 1e-5  # a step this short may go round a corner, or cross another curve
_SHORTEST = 1e-9
_SETTLED = 1e-9  # of the window: a tail ends this near its limit
_NEARLY_SETTLED = 1e-4  # or this near, if rounding stops it first
_SLACK = 1e-13  # for a curve that runs along a wall
_MOST_STEPS = 20_000


@dataclass(frozen=True)
class Box:
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def around(cls, equations: Rest, low: np.ndarray | float = 0.0, high: np.ndarray | float = 1.0) -> "Box":
        """The range of each living species, and this part of the window."""
        face = equations.face
        walls = np.tile([[-np.inf], [np.inf]], len(face.space.variables))
        for i in face.living:
            walls[:, i] = face.space.species[i].walls
        walls[0, face.n :], walls[1, face.n :] = low, high
        return cls(*walls)

    def first_wall(self, z: np.ndarray, target: np.ndarray) -> tuple[int, np.ndarray] | None:
        """The coordinate in which the way to `target` leaves the box, and where."""
        if not ((target < self.low - _SLACK) | (target > self.high + _SLACK)).any():
            return None
        inside = np.clip(target, self.low, self.high)
        fractions = np.where(np.abs(inside - target) > _SLACK, (inside - z) / (target - z), np.inf)
        wall = int(np.argmin(fractions))
        landing = z + fractions[wall] * (target - z)
        landing[wall] = inside[wall]
        return wall, landing


def trace(equations: Rest, seed: np.ndarray, box: Box) -> Path:
    start = settle(equations, seed)
    if start is None:
        return Path(equations, seed[None], np.zeros((1, len(seed))), (STALLED, STALLED))
    if np.abs(start.z - seed).max() < _SHORTEST:  # a seed on a wall stays on it
        start = start._replace(z=np.clip(start.z, box.low, box.high))
    ahead, last = _follow(equations, start, box)
    if last == CLOSED:  # the seed may be a special point, which a test function would miss at an end
        return Path(equations, *_stack([*ahead, ahead[0]]), (CLOSED, CLOSED))
    behind, first = _follow(equations, _reverse(start), box)
    return Path(equations, *_stack([*map(_reverse, behind[::-1]), start, *ahead]), (first, last))


def _reverse(node: Node) -> Node:
    return Node(node.z, -node.tangent, -node.orientation)


def _stack(nodes: list[Node]) -> tuple[np.ndarray, np.ndarray]:
    return np.array([node.z for node in nodes]), np.array([node.tangent for node in nodes])


def _follow(equations: Rest, start: Node, box: Box) -> tuple[list[Node], str]:
    n, here, length, bend = equations.face.n, start, _STRIDE, np.zeros_like(start.z)
    nodes: list[Node] = []
    while len(nodes) < _MOST_STEPS:
        drift, depth = np.abs(here.tangent[n:]).max(), np.abs(here.z[:n]).max()
        if drift < _SETTLED and _escapes(here, n, _SETTLED):
            return nodes, LIMIT
        length = min(length, _STRIDE / drift, _STRIDE_IN_STATE * (1 + depth / 2))
        guess = here.z + length * here.tangent + length**2 / 2 * bend
        wall = box.first_wall(here.z, guess)
        new = None if wall else correct(equations, guess, here.tangent)
        if new:
            wall = box.first_wall(here.z, new.z)
        if wall:
            if np.abs(wall[1] - here.z).max() < _SHORTEST:
                return nodes, WINDOW if wall[0] >= n else RANGE
            normal = np.copysign(1.0, here.tangent) * (np.arange(len(guess)) == wall[0])
            new = correct(equations, wall[1], normal)
            new = None if new is None or box.first_wall(here.z, new.z) else new
        strain = _strain(equations, here, new, length) if new else np.inf
        if strain > 1 and length < _CORNER and equations.kinked and (turned := _round_corner(equations, here, length)):
            new, strain, wall = turned, 0.0, box.first_wall(here.z, turned.z)
        if new is None or strain > 1:
            length *= max(0.3, 0.7 / strain)
            if length < _SHORTEST:
                return nodes, _why_stuck(equations, here, box)
            continue
        if len(nodes) > 2 and _passes(equations, here, new, start):
            return [*nodes, start], CLOSED
        nodes.append(new)
        if wall:
            return nodes, WINDOW if wall[0] >= n else RANGE
        bend = (new.tangent - here.tangent) / length if length > _CORNER else 0 * bend
        here, length = new, length * min(2.0, 0.75 / max(strain, 0.1))
    return nodes, TOO_LONG


def _strain(equations: Rest, here: Node, new: Node, length: float) -> float:
    """How long the step was, relative to what the curve allows."""
    chord, n = new.z - here.z, equations.face.n
    distance = np.sqrt(chord @ chord)
    if distance > 2 * length:
        return np.inf
    if length < _CORNER and equations.kinked and new.orientation == here.orientation:
        return 0.0
    if length < _CORNER:  # so near a crossing the point is less accurate than its tangent
        return 0.0 if new.tangent @ here.tangent > np.cos(_TURN) else np.inf
    if equations.oriented and new.orientation != here.orientation:
        return np.inf
    cosine = min(here.tangent @ chord, new.tangent @ chord) / distance
    strain = 2 * np.sqrt(2 * max(1 - cosine, 0.0)) / _TURN
    if len(chord) == n + 2:
        (x, y), (u, v), (p, q) = chord[n:].tolist(), here.tangent[n:].tolist(), new.tangent[n:].tolist()
        sag = distance / 4 * max(abs(x * v - y * u), abs(x * q - y * p)) / ((x * x + y * y) ** 0.5 + _SHORTEST)
        strain = max(strain, (sag / _SAG) ** 0.5)
    return float(strain)


def _round_corner(equations: Rest, here: Node, length: float) -> Node | None:
    """Past a corner the equations have another gradient. Its orientation tells which way the curve goes on."""
    beyond = null_direction(equations, here.z + length * here.tangent)
    if beyond is None or (heading := here.orientation * beyond.tangent) @ here.tangent > np.cos(_TURN):
        return None
    new = correct(equations, beyond.z + 2 * length * heading, heading)
    return new if new and new.orientation == here.orientation and np.abs(new.z - here.z).max() < 10 * length else None


def _escapes(node: Node, n: int, drift: float) -> bool:
    return bool(in_tail(node.z, node.tangent, n, drift) and node.z[:n] @ node.tangent[:n] > 0)


def _why_stuck(equations: Rest, here: Node, box: Box) -> str:
    n = equations.face.n
    if _escapes(here, n, _NEARLY_SETTLED):
        return LIMIT
    if wall := box.first_wall(here.z, here.z + _CORNER * here.tangent):  # the model is singular on the wall itself
        return WINDOW if wall[0] >= n else RANGE
    return equations.natural_end(here.z) or STALLED


def _passes(equations: Rest, here: Node, new: Node, start: Node) -> bool:
    chord, offset = new.z - here.z, start.z - here.z
    if offset @ offset > chord @ chord + SAME**2 or start.tangent @ chord <= 0:
        return False
    segment = Path(equations, *_stack([here, new]), (CLOSED, CLOSED))
    return bool(segment.covers(start.z[None])[0])
