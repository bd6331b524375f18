"""The properties of one equilibrium, as statements about signs.

Some have no exact statement, so each has two. What an equilibrium *may* have follows from the property, and serves
where a counterexample would need one. What it *surely* has implies the property, and serves where a counterexample
would need there to be none. Either way an inexact statement can lose a proof, but never make a false one.
"""

from functools import cached_property

from turingspace._equilibria.elimination.rational import NotEliminableError
from turingspace._exact.equations import Equations
from turingspace._exact.families import families
from turingspace._exact.logic import FALSE, TRUE, Statement, all_of, compare, either, negation
from turingspace._exact.quotient import Quotient
from turingspace._exact.spectrum import MOST_IN_CLOSED_FORM, Block, blocks, discriminant, whole
from turingspace._proofs import cases
from turingspace._proofs.modes import Modes
from turingspace._proofs.problem import Problem
from turingspace._proofs.routh_hurwitz import RouthHurwitz


class Properties:
    """Those of one scenario."""

    def __init__(self, problem: Problem, scenario: str) -> None:
        self.problem, self.interior = problem, problem.equations[scenario]
        self.conditions = RouthHurwitz(problem.setter.notation)
        self.modes = Modes(problem, scenario, self.conditions)

    def faces(self, property: str) -> list[Equations]:
        """Return those on which an equilibrium can have the property."""
        if property != cases.STABLE_BOUNDARY:
            return [self.interior]
        faces = (self.interior.on(face) for face in self.interior.formulas.faces() if face)
        return [face for face in faces if face.is_equilibrium != FALSE]

    def statement(self, property: str, surely: bool) -> Statement:
        """The state is an equilibrium that has the property."""
        faces = self.faces(property)
        return either(*(all_of(face.is_equilibrium, self.on_face(face, property, surely)) for face in faces))

    def necessary(self, face: Equations, property: str) -> Statement:
        """This is like what an equilibrium may have, but it has no unknowns, so it can be evaluated at a state."""
        if property not in self.modes.PROPERTIES:
            return self.on_face(face, property, surely=False)
        return all_of(self.on_face(face, _without_movement(property), surely=False), self.modes.necessary(property))

    def on_face(self, face: Equations, property: str, surely: bool) -> Statement:
        if property == cases.STABLE_BOUNDARY:
            return self.conditions.stable(blocks(face.jacobian, face.totals))
        if property == cases.INTERIOR:
            return self._isolated if surely else TRUE
        if property == cases.STABLE:
            return self._stable
        if property == cases.HOPF:
            return self.conditions.even_and_unstable(self._whole, surely)
        if property == cases.FOCUS:
            return all_of(self.conditions.even_and_unstable(self._whole, surely), self._spirals(surely))
        if property == cases.DOUBTFUL:
            return self._doubtful(surely)
        if (in_space := self.modes.statement(property, surely)) == FALSE:
            return FALSE
        return all_of(self.on_face(face, _without_movement(property), surely), in_space)

    def explanation(self, property: str) -> list[str]:
        """Return sentences that say what the property needs, in the names that its statement has."""
        conditions, letters, several = self.conditions, self.conditions.letters, len(self.interior.formulas.state) > 1
        if property == cases.INTERIOR:
            return []
        if property == cases.EXCITABLE and len(self.interior.formulas.state) <= MOST_IN_CLOSED_FORM:
            minors = f", or a principal minor ${letters.minor}_{{ij}}$ of two rows is negative"
            return [
                f"By the criterion of Cross (1978), a diagonal entry of its Jacobian ${letters.jacobian}$ is then ",
                f"positive{minors if len(self.interior.formulas.state) > 2 else ''}. ",
                "" if self.interior.has_plain_diffusion else f"Or else a mode grows. {conditions.explanation(True)}",
            ]
        if property in self.modes.PROPERTIES:
            return [conditions.explanation(True)]
        return [conditions.explanation(False) if several else f"Let ${letters.jacobian}$ be its Jacobian."]

    @cached_property
    def _blocks(self) -> list[Block]:
        return blocks(self.interior.jacobian, self.interior.totals)

    @cached_property
    def _whole(self) -> Block:
        return whole(self.interior.jacobian, self.interior.totals)

    @cached_property
    def _stable(self) -> Statement:
        return self.conditions.stable(self._blocks)

    @cached_property
    def _isolated(self) -> Statement:
        """This holds if no eigenvalue is 0, or if elimination shows that the equilibria are finite in number."""
        simple = all_of(*(compare(block.coefficients[-1], "!=") for block in self._blocks))
        try:
            found = families(self.interior)
        except NotEliminableError:
            return simple
        if any(family.loose for family in found.members):
            return simple
        return either(all_of(*(compare(Quotient.of(guard), "!=") for guard in found.guards)), simple)

    def _spirals(self, surely: bool) -> Statement:
        """Of two or three eigenvalues, the complex pair can only be the two that are unstable."""
        if self._whole.degree not in (2, 3):
            return FALSE if surely else TRUE
        return compare(discriminant([*reversed(self._whole.coefficients), self.interior.ring(1)]), "<")

    def _doubtful(self, surely: bool) -> Statement:
        on_the_border = all_of(self.conditions.not_unstable(self._blocks), self.conditions.marginal(self._blocks))
        if not surely:
            return either(on_the_border, negation(self._isolated))
        return on_the_border if all(block.degree <= MOST_IN_CLOSED_FORM for block in self._blocks) else FALSE


def _without_movement(property: str) -> str:
    return cases.HOPF if property == cases.BANDED else cases.STABLE
