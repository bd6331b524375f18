"""A curve as a list of solved points with tangents, and any point between them.

A point z holds the unknowns of the equations, in coordinates that are called the *chart*. *Segment* k joins points k
and k + 1, and its *chord* is the straight line between them. *Position* k + s lies the fraction s along it.
"""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from turingspace._continuation.arclength.newton import CONVERGED, Equations, Node, correct

Kind = TypeVar("Kind", bound=Equations)

SAME = 1e-6  # Two solved points that are this near in the chart are one.
_NEARLY_SAME = 10 * SAME  # A point this near the interpolant is on the path, and need not be checked by solving.
_COINCIDENT = CONVERGED**1.5  # This is far below Newton's last step, and far above the error that the step leaves.
_MOST_DEVIATION = 0.1  # The curve stays within this share of a segment's length from the interpolant.
_TO_ROUNDING = 1e-13


def hermite(z: np.ndarray, tangent: np.ndarray, segment: np.ndarray, fraction: np.ndarray) -> np.ndarray:
    """Interpolate between two solved points by the cubic that has their tangents."""
    chord, s = z[segment + 1] - z[segment], fraction[..., None]
    length = np.linalg.norm(chord, axis=-1, keepdims=True)
    bend = (1 - s) * (length * tangent[segment] - chord) - s * (length * tangent[segment + 1] - chord)
    return z[segment] + s * chord + s * (1 - s) * bend


@dataclass
class Path(Generic[Kind]):
    equations: Kind
    z: np.ndarray
    tangent: np.ndarray
    ends: tuple[str, str]  # These say why it stops.
    marks: np.ndarray = field(init=False)  # By point, this names the test function that is 0 there, or is "".

    def __post_init__(self) -> None:
        self.marks = np.full(len(self.z), "", object)

    def at(self, position: float) -> Node:
        """Return a point solved to rounding, or interpolated where the equations are singular.

        Point k has position k.

        An interpolated point has the chord's direction as its tangent, and 0 as its orientation.
        """
        segment = min(int(position), len(self.z) - 2)
        guess = hermite(self.z, self.tangent, np.array(segment), np.array(position - segment))
        chord = self.z[segment + 1] - self.z[segment]
        length = np.linalg.norm(chord)
        node = correct(self.equations, guess, chord / length, tolerance=_TO_ROUNDING)
        if node is None or np.linalg.norm(node.z - guess) > _MOST_DEVIATION * length + SAME:
            return Node(guess, chord / length, 0.0)
        return node

    def insert(self, found: list[tuple[float, Node, str]]) -> None:
        """Add marked points, each given with its position and its mark.

        Where one falls on a point that was marked before, that mark stays. Two of these that coincide are both kept.
        """
        marked_before, additions = self.marks != "", []
        # The last position comes first, so that an insertion does not shift the places of those still to come.
        for position, node, mark in sorted(found, key=lambda each: -each[0]):
            nearest = round(position)
            coincides = np.abs(node.z - self.z[nearest]).max() < _COINCIDENT
            if coincides and not self.marks[nearest]:
                self.marks[nearest] = mark
            elif not (coincides and marked_before[nearest]):
                additions.append((position, node, mark))
        for position, node, mark in additions:
            index = int(position) + 1
            self.z, self.tangent = np.insert(self.z, index, node.z, 0), np.insert(self.tangent, index, node.tangent, 0)
            self.marks = np.insert(self.marks, index, mark)

    def covers(self, points: np.ndarray) -> np.ndarray:
        """Return which of these solutions of the same equations lie on this path.

        Each point is compared with the interpolating cubic of every segment whose chord passes near it. If that leaves
        doubt, the path's own point is solved there and compared instead.
        """
        if len(self.z) < 2:
            return np.abs(points - self.z[0]).max(axis=1) < SAME
        # `fractions` and `gaps` are by point and segment: where the chord comes nearest to the point, and how near.
        chords, offsets = np.diff(self.z, axis=0), points[:, None] - self.z[:-1]
        squares = np.maximum(np.sum(chords**2, axis=1), np.finfo(float).tiny)
        fractions = np.clip(np.einsum("psi,si->ps", offsets, chords) / squares, 0, 1)
        gaps = np.linalg.norm(offsets - fractions[..., None] * chords, axis=2)
        point, segment = np.nonzero(gaps < _MOST_DEVIATION * np.sqrt(squares) + SAME)
        normals = chords[segment] / np.sqrt(squares[segment, None])
        misses = hermite(self.z, self.tangent, segment, fractions[point, segment]) - points[point]
        # A miss along the chord only means a slightly wrong fraction, so just the part across it counts.
        misses -= normals * np.sum(misses * normals, axis=1, keepdims=True)
        covered = np.zeros(len(points), bool)
        covered[point[np.abs(misses).max(axis=1) < _NEARLY_SAME]] = True
        for index, miss, normal in zip(point, misses, normals, strict=True):
            if not covered[index] and (node := correct(self.equations, points[index] + miss, normal)):
                covered[index] = np.abs(node.z - points[index]).max() < SAME
        return covered


def distance_to_line(line: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Return the distance from a point to each chord of a broken line. A line of one point counts as one chord."""
    starts, chords = (line[:-1], np.diff(line, axis=0)) if len(line) > 1 else (line, np.zeros_like(line))
    squares = np.maximum(np.sum(chords**2, axis=1), np.finfo(float).tiny)
    shares = np.clip(np.sum((point - starts) * chords, axis=1) / squares, 0, 1)
    return np.asarray(np.linalg.norm(starts + shares[:, None] * chords - point, axis=1))
