"""The curve on which some equations are 0, followed both ways from a point.

A new problem gives its equations, and a function that says where it ends. `zeros.py` then finds its special points.
Each step goes along the tangent, and Newton's method brings it back to the curve in the plane normal to that tangent.

A *node* is a solved point z with its unit tangent and its *orientation*: the sign of the determinant of the equations'
Jacobian with the tangent as a last row. It keeps its sign along a regular curve. An *end* is a word of `ends.py` that
says why a curve stops, or "" if it goes on.
"""

from collections.abc import Callable
from typing import Generic

import numpy as np

from turingspace._continuation.arclength.loop import Attempt, Problem, StepControl, follow
from turingspace._continuation.arclength.newton import Node, correct, nearest_point
from turingspace._continuation.arclength.path import SAME, Kind, Path
from turingspace._continuation.ends import CLOSED, STALLED

MOST_TURN = 0.2  # The tangent turns by at most so many radians in one step.
TINY_STEP = 1e-5  # A step this short may go round a corner, or cross another curve.


class Curve(Problem[Node], Generic[Kind]):
    control = StepControl(first=0.01, shortest=1e-9, most_steps=20_000, most_shrinking=0.3, most_growth=2.0, aim=0.75)
    is_oriented = True  # The equations' signs are continuous, so a jump to another curve shows in their determinant.

    def __init__(self, equations: Kind, end_at: Callable[[Node], str]) -> None:
        self.equations, self.end_at = equations, end_at

    def trace(self, seed: np.ndarray) -> Path[Kind]:
        """Return the whole curve through a point near `seed`. If none is found, the path holds only the seed."""
        start = self.start_at(seed)
        if start is None:
            return Path(self.equations, seed[None], np.zeros((1, len(seed))), (STALLED, STALLED))
        ahead, last = self._one_way(start)
        if last == CLOSED:  # The seed may be a special point, which a test function would miss at an end.
            return self._path([*ahead, ahead[0]], CLOSED, CLOSED)
        behind, first = self._one_way(_reverse(start))
        return self._path([*map(_reverse, behind[::-1]), start, *ahead], first, last)

    def start_at(self, seed: np.ndarray) -> Node | None:
        return nearest_point(self.equations, seed)

    def _one_way(self, start: Node) -> tuple[list[Node], str]:
        """Follow the tangent of `start`. Return the nodes after it, and the end that was reached."""
        self.start, self.bend = start, np.zeros_like(start.z)
        self.nodes: list[Node] = []
        end = follow(self, start)
        return self.nodes, end

    def _path(self, nodes: list[Node], first_end: str, last_end: str) -> Path[Kind]:
        z, tangents = np.array([node.z for node in nodes]), np.array([node.tangent for node in nodes])
        return Path(self.equations, z, tangents, (first_end, last_end))

    def predicted(self, here: Node, length: float) -> np.ndarray:
        """Return a guess for the next point. `bend` is the tangent's change per length in the last step."""
        return np.asarray(here.z + length * here.tangent + length**2 / 2 * self.bend)

    def attempt(self, here: Node, length: float) -> Attempt[Node]:
        if end := self.end_at(here):
            return Attempt(None, length, end=end)
        new = correct(self.equations, self.predicted(here, length), here.tangent)
        return Attempt(new, length, self.strain(here, new, length) if new else np.inf)

    def strain(self, here: Node, new: Node, length: float) -> float:
        """Return the step's length over the longest that the bending allows. Above 1, the step is rejected.

        It is infinite if Newton's method may have jumped to another curve: the point is far off, or its orientation has
        changed.
        """
        chord = new.z - here.z
        distance = np.sqrt(chord @ chord)
        if distance > 2 * length:
            return np.inf
        if length < TINY_STEP:  # So near a crossing, the point is less accurate than its tangent.
            return 0.0 if new.tangent @ here.tangent > np.cos(MOST_TURN) else np.inf
        if self.is_oriented and new.orientation != here.orientation:
            return np.inf
        # On an arc, the tangent turns by twice its angle with the chord. That angle is about sqrt(2 (1 - cosine)).
        cosine = min(here.tangent @ chord, new.tangent @ chord) / distance
        return float(2 * np.sqrt(2 * max(1 - cosine, 0.0)) / MOST_TURN)

    def accept(self, here: Node, new: Node, length: float) -> str:
        """Keep the new node and return "", or return CLOSED if the step has come round to the start."""
        if len(self.nodes) > 2 and self._passes_the_start(here, new):
            self.nodes.append(self.start)
            return CLOSED
        self.nodes.append(new)
        self.bend = (new.tangent - here.tangent) / length if length > TINY_STEP else np.zeros_like(self.bend)
        return ""

    def _passes_the_start(self, here: Node, new: Node) -> bool:
        """Return whether this step runs through the first node, in the direction in which the curve set out."""
        chord, offset = new.z - here.z, self.start.z - here.z
        if offset @ offset > chord @ chord + SAME**2 or self.start.tangent @ chord <= 0:
            return False
        return bool(self._path([here, new], CLOSED, CLOSED).covers(self.start.z[None])[0])


def _reverse(node: Node) -> Node:
    return Node(node.z, -node.tangent, -node.orientation)
