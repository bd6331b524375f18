"""The flow as cycles see it in a window of two axes, and along a straight line in that window.

The *window* is the square of the two axes, each scaled to run from 0 to 1. A point z holds each species' coordinate w
(mostly a log density), and then those of the axes. A `Face` gives the flow of the species that are present.
"""

from dataclasses import dataclass

import numpy as np

from turingspace._continuation.coordinates.face import Face

_DEEP, _WIDEST_GAP = -150.0, 30.0


class DeepFlow:
    """The flow on a face, for cycles whose troughs lie far below floating point.

    Below _DEEP, each gap between one log density and the next is narrowed, as `_integrate.orbit` does. A gap
    that is still wide changes no sum, so the rates and their derivatives stay what they were.
    """

    def __init__(self, face: Face) -> None:
        self.face, self.n, self.residents = face, face.n, face.residents
        self.logarithmic = [i for i in face.residents if face.charts.species[i].low is not None]

    def derivatives(self, z: np.ndarray, order: int) -> list[np.ndarray]:
        """Return dw/dt and its derivatives in z up to this order, by point first, with deep troughs raised."""
        depths = np.maximum(_DEEP - z[:, self.logarithmic], 0.0)
        if depths.any():
            rows, ranks = np.arange(len(z))[:, None], np.argsort(depths, axis=1)
            narrowed = np.minimum(np.diff(depths[rows, ranks], axis=1, prepend=0.0), _WIDEST_GAP).cumsum(axis=1)
            # What is left of each depth is the amount by which that log density is raised.
            depths[rows, ranks] -= narrowed
            z = z.copy()
            z[:, self.logarithmic] += depths
        return self.face.derivatives(z, order)


@dataclass(eq=False)
class Line:
    """The flow with one axis, which runs from 0 at `start` to 1 at `start + extent`."""

    flow: DeepFlow
    start: np.ndarray
    extent: np.ndarray

    def __post_init__(self) -> None:
        self.n, self.residents = self.flow.n, self.flow.residents

    @classmethod
    def through(cls, flow: DeepFlow, position: np.ndarray, direction: np.ndarray, reach: float = 2.0) -> "Line":
        """Return the line that goes `reach` times the direction to either side, or as far as the window does."""
        moving = direction != 0
        to_rims = np.sort((np.array([[0.0], [1.0]]) - position[moving]) / direction[moving], axis=0)
        back, forth = max(to_rims[0].max(), -reach), min(to_rims[1].min(), reach)
        return cls(flow, position + back * direction, (forth - back) * direction)

    def coordinate(self, position: np.ndarray) -> float:
        return float((position - self.start) @ self.extent / (self.extent @ self.extent))

    def derivatives(self, z: np.ndarray, order: int) -> list[np.ndarray]:
        """Return dw/dt and its gradient in z, whose last entry is the place on the line. `order` must be 1."""
        rates, gradients = self.flow.derivatives(np.hstack([z[:, :-1], self.start + z[:, -1:] * self.extent]), order)
        # By the chain rule, the derivative along the line combines those in the two axes.
        gradients[..., self.n] = gradients[..., self.n :] @ self.extent
        return [rates, gradients[..., :-1]]
