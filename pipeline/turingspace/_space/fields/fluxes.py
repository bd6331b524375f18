"""The code for the flux across one face between two cells, or along one edge of a network.

What leaves one cell enters the other, so movement conserves every species to rounding. The coefficients are taken at
the mean of the two cells. Times the length of a cell, the flux of species i is

    -D_ii (jump of u_i) + speed * (u_i on the face),   speed = length V_i - sum over other j of D_ij (jump of u_j)/u_i

The density on the face is interpolated from four cells. As far as the speed outruns diffusion, which is beyond a cell
Peclet number of 2, the interpolation leans upwind and is of order 3. It is never more than twice the density in the
upwind cell, so no cell gives more than it has.
"""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from turingspace._expressions.codegen import Body
from turingspace._system.system import System


class Face(NamedTuple):
    """Each method adds lines to the body, and returns the code of a value."""

    system: System
    body: Body  # It knows each species as its mean over the two cells.
    lines: Sequence[Sequence[str]]  # By species, the densities in four cells in line, from left to right.
    beside: Sequence[Sequence[str]]  # The two in the middle, as the rates see them.
    length_along_flow: str
    with_diffusion: bool

    def _value(self, formula: sp.Expr) -> str:
        return self.body.visit(formula)[0]

    def _coefficient(self, i: int, j: int) -> sp.Expr:
        assert self.system.diffusion is not None
        return self.system.diffusion[i, j]

    def _down_gradient(self, i: int, j: int) -> str:
        return f"{self._value(self._coefficient(i, j))} * ({self.lines[j][1]} - {self.lines[j][2]})"

    def _by_others(self, i: int) -> list[str]:
        others = (j for j in range(self.system.n) if j != i and self._coefficient(i, j) != 0)
        return [self._down_gradient(i, j) for j in others if self.with_diffusion]

    def _speed(self, i: int) -> str:
        """Return "" if there is none. The cross-diffusion of a species that may be negative is no speed."""
        system, terms = self.system, []
        if system.species[i].low == 0 and (by_others := self._by_others(i)):
            terms.append(f"({' + '.join(by_others)}) / {self._value(system.state[i])}")
        if system.advection and system.advection[i] != 0:
            terms.append(f"{self.length_along_flow} * {self._value(system.advection[i])}")
        return self.body.assign(" + ".join(terms)) if terms else ""

    def _carried(self, i: int, speed: str) -> str:
        """Return the code of the speed times the density of species i on the face.

        `central` is the interpolation of order 4, times 12. `leaning` is the part of the speed beyond 2 D_ii, and
        weighs a third difference that shifts the interpolation upwind. Only a species whose range starts at 0 is
        limited.
        """
        far_left, left, right, far_right = self.lines[i]
        central = f"{speed} * (7.0 * ({left} + {right}) - {far_left} - {far_right})"
        leaning = f"max(0.0, abs({speed}) - 2.0 * abs({self._value(self._coefficient(i, i))}))"
        carried = f"({central} + {leaning} * ({far_right} - {far_left} + 3.0 * ({left} - {right}))) * {1 / 12!r}"
        if self.system.species[i].low != 0:
            return carried
        left, right = self.beside[i]
        return f"min(max({carried}, 2.0 * min({speed}, 0.0) * {right}), 2.0 * max({speed}, 0.0) * {left})"

    def flux(self, i: int) -> str:
        terms = [self._down_gradient(i, i)] if self.with_diffusion else []
        terms += self._by_others(i) if self.system.species[i].low != 0 else []
        terms += [self._carried(i, speed)] if (speed := self._speed(i)) else []
        return " + ".join(terms) or "0.0"

    def pace(self, i: int) -> str:
        """This is a diffusion coefficient that would move the species as fast. It bounds the length of a step."""
        pairs = (self._coefficient(i, j) * self._coefficient(j, i) for j in range(self.system.n))
        terms = [f"sqrt(abs({self._value(pair)}))" for pair in pairs if pair != 0 and self.with_diffusion]
        terms += [f"0.5 * abs({speed})"] if (speed := self._speed(i)) else []
        return " + ".join(terms) or "0.0"
