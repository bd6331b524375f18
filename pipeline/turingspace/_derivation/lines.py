"""Lines through parameter space, along each of which one symbol varies. They are arrays by line, step and symbol."""

from collections.abc import Mapping

import numpy as np

from turingspace._derivation.symbols import Symbols

_WIDE_LINES, _STUDY_LINES, _STEPS = 216, 168, 40
_DECADES = 3.0  # A line reaches so far to each side of its centre.
_SCATTER = (0.1, 0.3, 0.6, 1.0)  # Centres lie about so many decades from the typical values, or from 1.
_ALONG = np.linspace(-1, 1, _STEPS)


def lines(symbols: Symbols) -> np.ndarray:
    """Some keep the study's values and cross its window, and the others lie anywhere."""
    random, names = np.random.default_rng(0), symbols.used
    found = []
    for number in range(_WIDE_LINES):
        centre = _scattered(symbols, random)
        found.append(_far_along(symbols, centre, names[number % len(names)], random))
    varied = [name for name in names if name in symbols.windows]
    for number in range(_STUDY_LINES):
        spacing = ("even", "even", "logarithmic")[number % 3]
        # A symbol whose value is 0 would make many formulas degenerate.
        centre = {name: symbols.typical[name] or value for name, value in _scattered(symbols, random).items()}
        centre |= {name: float(_in_window(symbols, name, random.random(), spacing)) for name in varied}
        if varied:
            name, shares = varied[number % len(varied)], (np.arange(_STEPS) + random.random()) / _STEPS
            found.append(_line(centre, name, _in_window(symbols, name, shares, spacing)))
        else:
            found.append(_far_along(symbols, centre, names[number % len(names)], random))
    return np.array(found)


def lines_through(point: Mapping[str, float]) -> np.ndarray:
    """Their steps crowd towards the point."""
    moves = [0.5 * _ALONG**3, 0.5 * _ALONG**9]
    return np.array(
        [_line(point, name, value + (abs(value) or 1.0) * move) for name, value in point.items() for move in moves]
    )


def _line(centre: Mapping[str, float], name: str, values: np.ndarray) -> np.ndarray:
    return np.column_stack([values if other == name else np.full(_STEPS, value) for other, value in centre.items()])


def _scattered(symbols: Symbols, random: np.random.Generator) -> dict[str, float]:
    decades, is_near_one, point = random.choice(_SCATTER), random.random() < 0.25, {}
    for name in symbols.used:
        size = 1.0 if is_near_one else abs(symbols.typical[name]) or 1.0
        point[name] = (symbols.signs[name] or random.choice([-1, 1])) * size * 10 ** (decades * random.normal())
    return point


def _far_along(symbols: Symbols, centre: Mapping[str, float], name: str, random: np.random.Generator) -> np.ndarray:
    along = _ALONG + random.random() / _STEPS
    if symbols.signs[name]:
        return _line(centre, name, centre[name] * 10 ** (_DECADES * along * np.abs(along)))
    return _line(centre, name, centre[name] * np.sinh(_DECADES * np.log(10) * along) / 10)


def _in_window(symbols: Symbols, name: str, share: np.ndarray | float, spacing: str) -> np.ndarray:
    low, high = symbols.windows[name]
    if spacing == "even":
        return np.asarray(low + (high - low) * share)
    return np.asarray(low * (high / low) ** share if low > 0 else low + (high - low) * share**3)
