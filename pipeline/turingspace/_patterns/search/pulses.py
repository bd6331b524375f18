"""Short runs from large pulses. They reach the patterns that no small wave leads to.

A run takes implicit steps, which grow as the profile comes to rest, so that its last ones are Newton's method. It need
not be accurate, since it only offers a guess. A run on a ring moves with its profile.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from turingspace._patterns.profile import elements
from turingspace._patterns.profile.mesh import MOST_ELEMENTS, error_of, fitted, one_wavelength
from turingspace._patterns.profile.pattern import Pattern
from turingspace._patterns.profile.steady import Steady, UnresolvedError
from turingspace._patterns.search.cell import Cell

_ROUGH = 1e-2  # A run's mesh has this tolerance.
_MOST_CHANGE, _AIM, _AT_REST = 0.4, 0.2, 1e-3  # These are shares of a species' size, in one step.
_MOST_STEPS = 120
_LONG_STEP = 30.0  # A profile is at rest only if a step of so many of the slowest local times leaves it so.
_UNIFORM, _GONE, _HUGE = 1e-3, 1e-6, 1e9
_ALONE = 20.0  # Pulses that are so many of the farthest reaches apart hardly compete, so they are the last to starve.
_LINGERING = 2.0  # A run has lingered where it changed so many times more slowly than it did later.
_JUMP = 1e-3  # A profile has a jump if it needs an element this much shorter than the least reach of any movement.
_TALL, _LOW = 30.0, (3.0, 9.0)  # A pulse is so many times its species' usual density.


def pulses(cell: Cell) -> Iterator[Pattern]:
    """Yield profiles to start from: a pulse or a gap of each species, on each stable state, at several wavelengths."""
    backgrounds = cell.equilibria[cell.is_stable] if cell.is_stable.any() else cell.densities[None]
    reaches = _reaches(cell)
    if not len(reaches):
        return
    width, farthest, n = reaches.min(), reaches.max(), cell.medium.system.n
    longest = max(60 * width, _ALONE * farthest)
    wavelengths = np.geomspace(20 * width, longest, 2 if longest < 100 * width else 3)
    for background, wavelength, species in itertools.product(backgrounds, wavelengths, range(n)):
        for height in _heights(cell, background, species):
            bump = height * np.eye(n)[species]
            yield _profile(cell, background, wavelength, width, [(0.0, bump)], not cell.medium.flows)
    yield from _gentle_pulses(cell, backgrounds)
    if cell.medium.flows or not cell.lets_patterns_travel:
        return
    for background, (leading, trailing) in itertools.product(backgrounds, itertools.permutations(range(n), 2)):
        heights = [_heights(cell, background, species)[0] * np.eye(n)[species] for species in (leading, trailing)]
        ring = max(180 * width, longest)
        yield _profile(cell, background, ring, width, [(0.0, heights[0]), (-4.0, heights[1])], False)


def _gentle_pulses(cell: Cell, backgrounds: np.ndarray) -> Iterator[Pattern]:
    """A tall pulse may use up all that feeds it, and die. These are low, and as wide as the background suggests."""
    n = cell.medium.system.n
    for background, species, multiple in itertools.product(backgrounds, range(n), _LOW):
        if len(reaches := _reaches(cell, background)):
            bump = _heights(cell, background, species, multiple)[0] * np.eye(n)[species]
            wavelength = _ALONE * reaches.max()
            yield _profile(cell, background, wavelength, reaches.min() / 2, [(0.0, bump)], not cell.medium.flows)


def _reaches(cell: Cell, state: np.ndarray | None = None) -> np.ndarray:
    """Return how far each way of moving takes a species in the time of its reactions, at a state or the usual one."""
    _, (jacobian,), (diffusion,) = cell.medium.local_terms((cell.densities if state is None else state)[None])
    rates = np.abs(jacobian * cell.densities / cell.densities[:, None]).max(axis=1)
    rates = np.where(rates > 0, rates, rates.max())
    reaches = np.append(np.sqrt(np.abs(diffusion.diagonal()) / rates), np.abs(cell.medium.velocity) / rates)
    return np.asarray(reaches[np.isfinite(reaches) & (reaches > 0)])


def _heights(cell: Cell, background: np.ndarray, species: int, multiple: float = _TALL) -> list[float]:
    """A species that is present can also be taken away. No pulse leaves its range."""
    own, (low, high) = background[species], cell.medium.ranges[species]
    usual, farthest = max(abs(own), cell.densities[species]), np.abs(cell.equilibria[:, species] - own).max(initial=0)
    tall = max(multiple * usual, 2 * farthest)
    heights = [min(own + tall, high) - own, max(own - tall, low) - own]
    return [height for height in heights if height != 0]


def _profile(
    cell: Cell,
    background: np.ndarray,
    wavelength: float,
    width: float,
    bumps: list[tuple[float, np.ndarray]],
    stands: bool,
) -> Pattern:
    """Each bump has its place, in widths from the middle, and its height by species."""
    doublings = max(int(np.log2(wavelength / (4 * width))), 1)
    half = np.diff(wavelength / 2 * np.append(0.0, 2.0 ** np.arange(-doublings, 1)))
    lengths = half if stands else np.append(half[::-1], half)
    places = (elements.positions_of(lengths) - (0 if stands else wavelength / 2)) / width
    values = background + sum(np.exp(-(((places - place) / 3) ** 2))[:, None] * height for place, height in bumps)
    # No species starts as absent, since it would stay so.
    values = np.where(cell.medium.is_density, np.maximum(values, _UNIFORM * cell.densities), values)
    start = Pattern(lengths, values, stands)
    for weights, level in zip(*cell.medium.totals, strict=True):
        start = start.with_values(start.values * np.where(weights != 0, level / (start.means @ weights), 1.0))
    return start


def relaxed(cell: Cell, start: Pattern) -> Pattern | None:
    """Return one wavelength of the profile at which a run comes to rest or ends.

    A run that turns uniform may have lingered near a pattern on its way, as it does where that has a small basin.
    The profile that changed most slowly is then returned, or else None.
    """
    medium, pattern, time_step = cell.medium, start, 0.0
    passed: list[tuple[float, Pattern]] = []
    for _ in range(_MOST_STEPS):
        is_in_bounds = np.all(np.abs(np.log(pattern.sizes / cell.densities)) < np.log(_HUGE))
        has_lost_a_species = np.any(medium.is_density & (pattern.sizes < _GONE * cell.densities))
        if not (pattern.contrast > _UNIFORM and is_in_bounds) or has_lost_a_species:
            return _where_it_lingered(cell, passed)
        if error_of(None, pattern) > _ROUGH:
            pattern = fitted(None, pattern, _ROUGH).pattern
            if len(pattern.lengths) > MOST_ELEMENTS:
                raise UnresolvedError(pattern, _has_a_jump(cell, pattern))
        before, (pattern, time_step, change) = pattern, _stepped(cell, pattern, time_step)
        moved = float((np.abs(pattern.values - before.values) / pattern.scales).max())
        passed.append((moved / time_step, pattern))
        if not np.isfinite(change):
            return None
        if moved < _AT_REST and time_step > _LONG_STEP * _slowest_time(cell, pattern):
            break
        time_step *= min(3.0, _AIM / max(change, 1e-9))
    if _has_a_jump(cell, pattern):
        raise UnresolvedError(pattern, has_a_jump=True)
    return _as_a_guess(cell, pattern)


def _as_a_guess(cell: Cell, pattern: Pattern) -> Pattern | None:
    return None if _has_come_to_stand(cell, pattern) else fitted(None, one_wavelength(pattern)).pattern


def _where_it_lingered(cell: Cell, passed: list[tuple[float, Pattern]]) -> Pattern | None:
    """Each profile comes with the rate at which it changed. That must have risen again afterwards."""
    rates = np.array([rate for rate, _ in passed])
    later = np.maximum.accumulate(rates[::-1])[::-1]
    slow = np.flatnonzero(later > _LINGERING * rates)
    return _as_a_guess(cell, passed[slow[rates[slow].argmin()]][1]) if len(slow) else None


def _has_a_jump(cell: Cell, pattern: Pattern) -> bool:
    """Only a species that does not diffuse can keep one."""
    diffusions = cell.medium.local_terms(pattern.values)[2]
    if diffusions.diagonal(axis1=1, axis2=2).any(axis=0).all():
        return False
    return bool(pattern.lengths.min() < _JUMP * _reaches(cell).min(initial=pattern.extent))


def _has_come_to_stand(cell: Cell, pattern: Pattern) -> bool:
    """Without flow, the runs on half a wavelength find such a pattern, and in the form that shows its symmetry."""
    if pattern.stands or cell.medium.flows:
        return False
    return bool(abs(pattern.speed) * _slowest_time(cell, pattern) < _ROUGH * pattern.lengths.min())


def _slowest_time(cell: Cell, pattern: Pattern) -> float:
    rates = np.abs(cell.medium.local_terms(pattern.values)[1] * pattern.sizes / pattern.sizes[:, None]).max(axis=(0, 2))
    return float(1 / rates[rates > 0].min(initial=np.inf))


def _stepped(cell: Cell, pattern: Pattern, time_step: float) -> tuple[Pattern, float, float]:
    """Take a step of Euler's implicit method, linearised. Return the profile, the step taken and the change."""
    steady = Steady(cell.medium, pattern)
    size, (residual, jacobian, _, _) = steady.size, steady.at_fixed_last(steady.start)
    masses = steady.on_unknowns(pattern.masses[:, None].repeat(steady.n, axis=1))
    units = np.tile(np.maximum(pattern.sizes, cell.densities), size // steady.n)
    time_step = time_step or _AIM / np.abs(residual[:size] / (masses * units)).max()
    jacobian[-1], own = steady.fixed, np.arange(size)
    for _ in range(12):
        matrix = jacobian.copy()
        matrix[own, own] -= masses / time_step
        step = steady.solved(matrix, residual)
        if (change := float(np.abs(step[:size] / units).max())) < _MOST_CHANGE:
            new = steady.pattern(steady.start - step)
            floors = np.where(cell.medium.is_density, -_ROUGH * new.sizes, -np.inf)
            return new.with_values(np.maximum(new.values, floors)), time_step, change
        time_step /= 3
    return pattern, time_step, np.nan
