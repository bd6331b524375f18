"""The letters of a derivation, chosen so that none is one of the user's names."""

from typing import NamedTuple

from turingspace._typeset.notation import Notation


class Letters(NamedTuple):
    equilibrium: str
    jacobian: str
    diffusion: str
    velocity: str
    minor: str
    coefficient: str
    determinant: str
    eigenvalue: str
    wavenumber: str
    stationary: str
    wave: str

    @classmethod
    def of(cls, notation: Notation) -> "Letters":
        choices = ("E P", "J", "D", "V U", "M N", r"a b p \sigma", r"\Delta H", r"\lambda z \mu", r"k q \kappa")
        return cls(*map(notation.letter, (*choices, r"h \psi \chi", r"w \phi \omega")))


def index(*members: int) -> str:
    return f"{{{''.join(str(member + 1) for member in members)}}}"
