"""What the signs of a characteristic polynomial say of its roots, as statements whose parts have names."""

from turingspace._exact.logic import FALSE, Statement, all_of, compare, either, negation
from turingspace._exact.quotient import Quotient
from turingspace._exact.spectrum import MOST_IN_CLOSED_FORM, Block
from turingspace._typeset.conventions import Letters, index
from turingspace._typeset.notation import Notation


class RouthHurwitz:
    def __init__(self, notation: Notation) -> None:
        self.letters = Letters.of(notation)

    def named(self, block: Block, alone: bool = True, of: str = "") -> list[tuple[Quotient, str]]:
        """Return what is positive if the block is stable. Unless it is `alone`, the names say which block is meant."""
        if len(block.members) == 1 and not of:
            return [(block.coefficients[0], f"-{self.letters.jacobian}_{index(*block.members * 2)}")]
        mark = of if alone else f"^{{({''.join(str(member + 1) for member in block.members)})}}{of}"
        coefficients = [
            (value, f"{self.letters.coefficient}_{{{i}}}{mark}") for i, value in enumerate(block.coefficients, 1)
        ]
        return coefficients + [
            (value, f"{self.letters.determinant}_{{{i}}}{mark}") for i, value in block.determinants.items()
        ]

    def explanation(self, of_modes: bool) -> str:
        letters, matrix = self.letters, "a mode's matrix" if of_modes else f"the Jacobian ${self.letters.jacobian}$"
        return (
            f"Let ${letters.coefficient}_i$ be the coefficients of the characteristic polynomial of {matrix}, and "
            f"${letters.determinant}_i$ its Hurwitz determinants. Their signs decide stability, as does a diagonal "
            "entry that is an eigenvalue."
        )

    def _each(self, blocks: list[Block], relation: str) -> list[Statement]:
        named = (pair for block in blocks for pair in self.named(block, alone=len(blocks) == 1))
        return [compare(value, relation, name) for value, name in named]

    def stable(self, blocks: list[Block]) -> Statement:
        return all_of(*self._each(blocks, ">"))

    def not_unstable(self, blocks: list[Block]) -> Statement:
        """This holds if no root has a positive real part. Up to degree 3, it holds only then."""
        return all_of(*self._each(blocks, ">="))

    def marginal(self, blocks: list[Block]) -> Statement:
        return either(*self._each(blocks, "="))

    def even_and_unstable(self, block: Block, surely: bool) -> Statement:
        """No root is on the imaginary axis, and an even number, but not 0, are to the right of it."""
        if block.degree < 2:
            return FALSE
        named = self.named(block)
        last, last_name = named[block.degree - 1]
        even, others = compare(last, ">", last_name), named[: block.degree - 1] + named[block.degree :]
        if block.degree <= MOST_IN_CLOSED_FORM:
            # With three roots, a1 = 0 or a2 = 0 makes the determinant negative.
            return all_of(even, either(*(compare(value, "<", name) for value, name in others)))
        if surely:
            return all_of(even, negation(self.not_unstable([block])), compare(block.pair_test, "!="))
        return all_of(even, negation(self.stable([block])))
