"""The rows of `operations.FUNCTIONS` as kernels and arrays. A function's code is the index of its row."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from turingspace._compile.kernels import Kernel, kernel
from turingspace._expressions.operations import FUNCTIONS, NEVER

# A curve is a function, its slope or its inverse. Its number is the function's code plus one of these.
VALUE, SLOPE, INVERSE = 0, len(FUNCTIONS), 2 * len(FUNCTIONS)


def _choice(name: str, texts: Sequence[str]) -> Kernel:
    """Return a kernel of (number, u) that evaluates the text with this number. No text comes from a user."""
    cases = "".join(f"    if number == {number}:\n        return {text}\n" for number, text in enumerate(texts[:-1]))
    names: dict[str, Any] = vars(math) | {"__name__": __name__}
    exec(f"def {name}(number, u):\n{cases}    return {texts[-1]}", names)
    return kernel(names[name])


curve_at = _choice(
    "curve_at",
    [f.value for f in FUNCTIONS] + [f.derivatives[0] for f in FUNCTIONS] + [f.inverse or "nan" for f in FUNCTIONS],
)
derivatives_at = _choice("derivatives_at", [f"({f.value}, {', '.join(f.derivatives)})" for f in FUNCTIONS])

_TURNS = [f.turns for f in FUNCTIONS] + [f.slope_turns for f in FUNCTIONS] + [NEVER] * len(FUNCTIONS)
FIRST_TURN, TURN_SPACING = np.array(_TURNS).T.copy()  # These are by curve, and the rest by function.
DEFINED_ABOVE = np.array([f.defined_above for f in FUNCTIONS])
LOWEST_VALUE, HIGHEST_VALUE = np.array([f.values for f in FUNCTIONS]).T.copy()
HAS_INVERSE = np.array([bool(f.inverse) for f in FUNCTIONS])
