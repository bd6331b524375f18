"""The classes of a simulation's cube. Codes are stored in cubes, so they never change."""

from turingspace._classes import _BLACK, _BLUE, _GREEN, _GREY, _ORANGE, _PALE, _PINK, _RED, _SKY, _WINE, _YELLOW, Flag

LOST_SHARE_OF_PEAK = 1e-9  # Under noise or in space, a species that ends below this share of its peak is lost.


class Outcome(Flag):
    EQUILIBRIUM = 0, _SKY, "equilibrium"
    CYCLE = 1, _YELLOW, "cycle"
    IRREGULAR = 2, _PINK, "irregular"
    EXTINCTION = 3, _PALE, "extinction"
    UNBOUNDED = 4, _WINE, "unbounded"
    UNDECIDED = 5, _BLACK, "undecided"
    FLUCTUATING = 6, _GREEN, "fluctuating"


class Pattern(Flag):
    HOMOGENEOUS = 0, _PALE, "homogeneous"
    UNIFORM_OSCILLATION = 1, _YELLOW, "uniform oscillation"
    HOT_SPOTS = 2, _RED, "hot spots"
    COLD_SPOTS = 3, _BLUE, "cold spots"
    STRIPES = 4, _GREEN, "stripes or labyrinth"
    MIXED = 5, _ORANGE, "mixed"
    WAVES_OR_CHAOS = 6, _PINK, "waves or chaos"
    UNDECIDED = 7, _BLACK, "undecided"
    NOISY = 8, _GREY, "noisy, with no fixed pattern"
    UNEVEN = 9, _SKY, "uneven"  # This is on a network, or one hump that a rim or a landscape has shaped.


class Reason(Flag):
    """Why a run stopped early. The legend is also the message."""

    NONE = 0, _PALE, "ran to the end"
    BLOW_UP = 1, _WINE, "a density grew without bound"
    UNDEFINED = 2, _ORANGE, "a rate became undefined"
    STEP_FAILED = 3, _BLACK, "the steps became too short or too many"
    LEFT_RANGE = 4, _BLUE, "the equations drove a density below 0"
    NO_EQUILIBRIUM = 5, _GREY, "there is no interior equilibrium to start from"
    BAD_START = 6, _PINK, "the start is negative or undefined"
    NO_PATTERN = 7, _SKY, "no stable pattern was found to start from"


class Extinct(Flag):
    NO = 0, _PALE, "not lost"
    YES = 1, _WINE, "lost"
