"""What became of one theorem. The user's process reads this, so it imports neither the solver nor the sweep."""

from typing import NamedTuple

from turingspace._typeset.document import Text


class Outcome(NamedTuple):
    """The first five fields are a row of theorems.csv."""

    name: str
    verdict: str
    method: str
    reason: str
    counterexample: str
    smtlib: str
    text: Text
