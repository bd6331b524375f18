"""Every class that a cube can hold: its code, CF name, colour and legend text.

The colours are from the colour-blind-safe palettes of Okabe and Ito (2008) and Tol (2021). Codes are stored
in cubes, so they never change.
"""

from enum import IntEnum
from typing import Self

NOT_COMPUTED = -1

_PALE, _GREY, _BLACK = "#f2f2f2", "#999999", "#000000"
_SKY, _BLUE, _GREEN, _YELLOW = "#56b4e9", "#0072b2", "#009e73", "#f0e442"
_ORANGE, _RED, _PINK, _WINE = "#e69f00", "#d55e00", "#cc79a7", "#882255"


class Flag(IntEnum):
    colour: str
    legend: str

    def __new__(cls, code: int, colour: str = "", legend: str = "") -> Self:
        member = int.__new__(cls, code)
        member._value_, member.colour, member.legend = code, colour, legend
        return member

    @property
    def meaning(self) -> str:
        return self.name.lower()


class Regime(Flag):
    NO_COEXISTENCE = 0, _PALE, "no coexistence"
    STABLE = 1, _SKY, "stable"
    MULTISTABLE = 2, _BLUE, "multistable"
    TURING = 3, _RED, "Turing"
    OSCILLATORY = 4, _YELLOW, "unstable focus or node"
    TURING_HOPF = 5, _PINK, "unstable, with a Turing band"
    SADDLE = 6, _GREY, "saddle"
    UNDECIDED = 7, _BLACK, "undecided"


class Turing(Flag):
    NONE = 0, _PALE, "none"
    STATIONARY = 1, _RED, "stationary"
    WAVE = 2, _GREEN, "wave"


class Possible(Flag):
    NO = 0, _PALE, "no"
    YES = 1, _ORANGE, "yes"
    UNDECIDED = 2, _BLACK, "undecided"


class Lifeboat(Flag):
    NONE = 0, _PALE, "none"
    LIFEBOAT = 1, _GREEN, "life boat"
    CONDITIONAL = 2, _ORANGE, "conditional life boat"
    UNDECIDED = 3, _BLACK, "undecided"


class Effect(Flag):
    NONE = 0, _PALE, "none"
    STABILISES = 1, _SKY, "stabilises"
    DESTABILISES = 2, _YELLOW, "destabilises"
    INDUCES_TURING = 3, _RED, "induces Turing"
    REMOVES_TURING = 4, _BLUE, "removes Turing"
    RESCUES = 5, _GREEN, "rescues"
    ELIMINATES = 6, _WINE, "eliminates"
    OTHER = 7, _GREY, "other change"
    UNDECIDED = 8, _BLACK, "undecided"


class Dynamics(Flag):
    """The attractors that hold every species."""

    STEADY = 0, _SKY, "steady"
    CYCLE = 1, _YELLOW, "cycle"
    IRREGULAR = 2, _RED, "irregular"
    MULTISTABLE = 3, _BLUE, "several attractors"
    COLLAPSE = 4, _PALE, "collapse"
    UNBOUNDED = 5, _WINE, "unbounded"
    UNDECIDED = 6, _BLACK, "undecided"


class Persists(Flag):
    """Whether a species is kept, from almost every start at which all are present."""

    ALWAYS = 0, _GREEN, "always"
    SOMETIMES = 1, _ORANGE, "the start decides"
    NEVER = 2, _PALE, "never"
    UNDECIDED = 3, _BLACK, "undecided"


class PredictedPattern(Flag):
    """What the amplitude equations give in two dimensions. Spots are hot or cold in the first species."""

    NONE = 0, _PALE, "none"
    HOT_SPOTS = 1, _RED, "hot spots"
    COLD_SPOTS = 2, _BLUE, "cold spots"
    STRIPES = 3, _GREEN, "stripes"
    MIXED = 4, _ORANGE, "spots or stripes"
    UNDECIDED = 5, _GREY, "undecided"


class StablePattern(Flag):
    """Whether a periodic pattern on a line is stable, and what the populations would do without it."""

    NONE = 0, _PALE, "none found"
    REPLACES = 1, _RED, "replaces the uniform state"
    COEXISTS = 2, _SKY, "beside a uniform state"
    RESCUES = 3, _GREEN, "rescues the populations"
    UNDECIDED = 4, _BLACK, "undecided"


class Status(Flag):
    """In rising order of trouble: a cell has the highest that applies."""

    OK = 0, _PALE, "ok"
    MARGINAL = 1, _ORANGE, "marginal"
    DEGENERATE = 2, _BLUE, "degenerate"
    FAILED = 3, _BLACK, "failed"


class Trouble(Flag):
    """Why a cell of a sweep is not simply ok. It has the highest that applies, and the legend is also the message."""

    NONE = 0, _PALE, "none"
    SEARCH_INCOMPLETE = 1, _YELLOW, "the search did not cover the whole range, so an equilibrium may be missing"
    ON_A_THRESHOLD = 2, _ORANGE, "an eigenvalue or a growth rate is 0 within rounding"
    TOO_RARE = 3, _GREY, "an equilibrium has a density too small for floating point"
    NOT_ISOLATED = 4, _BLUE, "some equilibria form a continuum"
    UNDEFINED_DIFFUSION = 5, _SKY, "the diffusion is undefined at an equilibrium"
    UNDEFINED_JACOBIAN = 6, _GREEN, "the rates have no finite derivative at an equilibrium"
    TOO_LARGE = 7, _PINK, "exact arithmetic was needed and grew too large; try `method: search`"
    NO_ROOM = 8, _RED, "there is no room to store every equilibrium; raise `max_equilibria`, or use `store: summary`"
    UNDEFINED_RATES = 9, _BLACK, "the equations are undefined at these parameter values"
    PATTERN_UNRESOLVED = 10, _WINE, "a pattern that may be stable is too sharp to resolve, or could not be followed"


class Stability(Flag):
    """Of one equilibrium, without diffusion."""

    STABLE = 0, _BLUE, "stable"
    OSCILLATORY = 1, _ORANGE, "unstable focus or node"
    SADDLE = 2, _GREY, "saddle"
    NONHYPERBOLIC = 3, _BLACK, "not hyperbolic"


class Answer(Flag):
    NO = 0, _BLACK, "no"
    YES = 1, _PALE, "yes"
