"""A new problem gives its equations, its tests and its ends, and nothing else."""

import numpy as np
import pytest
from scipy import sparse

from turingspace._continuation.arclength.curve import Curve
from turingspace._continuation.arclength.zeros import insert_zeros

TURNS = {"fold": lambda z, tangent: (tangent[:, -1], 1e-12)}


class Circle:
    free = np.arange(2)

    def __call__(self, z):
        return np.array([z @ z - 1]), 2 * z[None]


class Bratu:
    """u'' + r exp(u) = 0 with u(0) = u(1) = 0. Each unknown is u over the root of their number, and r comes last."""

    def __init__(self, count):
        self.free, self.scale = np.arange(count + 1), np.sqrt(count)
        self.bend = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(count, count)) * (count + 1) ** 2

    def __call__(self, z):
        u, r = self.scale * z[:-1], z[-1]
        by_u = self.scale * (self.bend + sparse.diags_array(r * np.exp(u)))
        return self.bend @ u + r * np.exp(u), sparse.hstack([by_u, np.exp(u)[:, None]], format="csr")


def test_a_circle_closes():
    path = Curve(Circle(), lambda node: "").trace(np.array([0.6, 0.7]))
    insert_zeros(path, TURNS)
    assert path.ends == ("closed", "closed")
    assert sorted(path.z[path.marks == "fold", 1]) == pytest.approx([-1, 1], abs=1e-12)


def test_the_fold_of_a_large_sparse_problem():
    """Its closed form has the fold at r = 3.513830719."""
    path = Curve(Bratu(1000), lambda node: "window" if node.z[-1] < 0.5 else "").trace(np.append(np.zeros(1000), 1.0))
    insert_zeros(path, TURNS)
    assert path.ends == ("window", "window")
    assert path.z[path.marks == "fold", -1] == pytest.approx([3.513830719], rel=1e-6)
