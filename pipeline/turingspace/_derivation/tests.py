"""The test functions of one family: each changes sign at a kind of threshold."""

from typing import NamedTuple

from turingspace._derivation.solutions import Algebra
from turingspace._exact.equations import SQUARED_WAVENUMBER
from turingspace._exact.quotient import Quotient
from turingspace._exact.spectrum import Block, blocks, mode_matrix, wave_test_under_flow, whole

# These are the kinds of threshold, as `bifurcations` names them.
TRANSCRITICAL, PITCHFORK, FOLD, HOPF, TURING = "transcritical", "pitchfork", "fold", "hopf", "turing"
# A band of growing modes opens at one wavenumber, or from 0, or from infinity.
DOUBLE_ROOT, LONG_WAVES, SHORT_WAVES = "double root", "long waves", "short waves"


class Test(NamedTuple):
    kind: str  # A determinant has the kind `transcritical`, and serves for folds too.
    value: Quotient  # For modes, this is a polynomial in k^2, and one grows where it is negative.
    block: Block
    is_wave: bool = False

    @property
    def of_modes(self) -> bool:
        return self.kind == TURING


class Tests:
    def __init__(self, algebra: Algebra) -> None:
        equations, found = algebra.on_face, []
        self.wavenumber = algebra.ring.index[SQUARED_WAVENUMBER]
        for block in blocks(equations.jacobian, equations.totals):
            found.append(Test(TRANSCRITICAL, block.coefficients[-1], block))
            if block.degree > 1 and not equations.face.keys() >= set(block.members):
                found.append(Test(HOPF, block.pair_test, block))
        flows = bool(equations.formulas.advection)
        if algebra.moves and (not flows or len(equations.free) == 2):
            relation = whole(mode_matrix(equations), equations.totals)
            if flows:
                found.append(Test(TURING, wave_test_under_flow(equations), relation, is_wave=True))
            elif relation.degree:
                found.append(Test(TURING, relation.coefficients[-1], relation))
            if not flows and relation.degree > 1:
                found.append(Test(TURING, relation.pair_test, relation, is_wave=True))
        # A test that is 0 all along the family, as the trace of Lotka and Volterra's model is, marks no threshold.
        self.all = [test for test in found if not algebra.vanishes(test.value)]
        self.blocks = [test.block for test in found if test.kind == TRANSCRITICAL]
