"""Lone pulses whose tails ripple.

Such pulses lock together only at some distances. So their stable wavenumbers come in ever narrower windows, which go
down to 0 if one pulse alone is stable. A family need not pass through them all, so that pulse is sought directly.
"""

import numpy as np

from turingspace._continuation.ends import LONG_WAVE
from turingspace._patterns.profile import elements
from turingspace._patterns.profile.mesh import MOST_ELEMENTS, even_mesh, fitted
from turingspace._patterns.profile.pattern import Pattern
from turingspace._patterns.profile.stability import Trial, drifting, keeping_shape
from turingspace._patterns.profile.steady import UnresolvedError, settled
from turingspace._patterns.search.bands import Band, Edge
from turingspace._patterns.search.cell import Cell
from turingspace._patterns.search.modes import Uniform
from turingspace._patterns.search.pulses import relaxed

_NEAR = 0.5  # A pattern's trough must come within this share of its range of the uniform state.
_LONGER = 6  # The lone pulse gets a line that is so many times the pattern's wavelength.
_FLAT = 0.05


def with_lone_pulses(cell: Cell, band: Band) -> Band:
    """Return the band, with 0 for its low end if one of its pulses is stable alone on a uniform state."""
    pattern = band.pattern
    if cell.line or band.low.wavenumber == 0 or not pattern.stands or cell.medium.system.totals:
        return band
    for state in cell.equilibria[cell.is_stable]:
        for values, lengths in ((pattern.values, pattern.lengths), (pattern.values[::-1], pattern.lengths[::-1])):
            is_near = np.all(np.abs(values[-1] - state) < _NEAR * pattern.scales)
            if is_near and _is_stable_alone(Uniform(cell, state), Pattern(lengths, values, stands=True)):
                return band._replace(low=Edge(0.0, LONG_WAVE))
    return band


def _is_stable_alone(background: Uniform, pattern: Pattern) -> bool:
    if not background.is_stable_in_space:
        return False
    cell, added = background.cell, even_mesh((_LONGER - 1) * pattern.extent, True, 2 * _LONGER)
    fading = np.exp(-4 * elements.positions_of(added)[1:, None] / pattern.extent)
    tail = background.state + fading * (pattern.values[-1] - background.state)
    start = fitted(
        None, Pattern(np.append(pattern.lengths, added), np.vstack([pattern.values, tail]), stands=True)
    ).pattern
    try:
        guess = relaxed(cell, start) if len(start.lengths) <= MOST_ELEMENTS else None
        pulse = guess and settled(cell.medium, guess)
    except UnresolvedError:
        return False
    if pulse is None or pulse.flattest[1] > _FLAT:
        return False
    return not any(map(Trial(cell.medium, pulse).fails, (keeping_shape, drifting)))
