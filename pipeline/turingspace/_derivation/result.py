"""What a derivation found. The user's process reads this, so it imports none of the algebra."""

from typing import Any, NamedTuple

import sympy as sp

from turingspace._typeset.document import Text

Row = dict[str, Any]  # By column, a SymPy object, a word, or None.


class Derived(NamedTuple):
    symbols: tuple[str, ...]
    jacobian: sp.ImmutableMatrix
    columns: list[str]  # These are those of `equilibria`.
    equilibria: list[Row]
    jacobians: list[sp.ImmutableMatrix | None]  # There is one for each row of `equilibria`.
    thresholds: list[Row]
    texts: dict[str, list[Row]]  # These are the two tables in the syntax of a model file.
    notes: list[str]
    text: Text
