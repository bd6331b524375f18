"""Turing and wave instability in each cell: whether movement destabilises one of its interior equilibria.

A cell is one combination of parameter values, and an interior equilibrium has every species strictly inside its range.
J is the Jacobian. The `size` of an entry is the sum of the magnitudes of its terms, and TYPICAL_ERROR times that is
taken as its error. A mode has q = k^2, and q = 0 in a result means that none grows.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._classes import Turing
from turingspace._compile.kernels import Array, entry, inlined
from turingspace._compile.native import call
from turingspace._compile.stack import N, matrix
from turingspace._equilibria.found import MARGINAL, UNDEFINED_DIFFUSION, Found
from turingspace._space.domain.modes import Modes
from turingspace._space.linear.dispersion import Linearisation, is_self_diffusion, is_too_stiff
from turingspace._space.linear.fastest import Fastest, fastest_mode
from turingspace._space.linear.stationary import band_peak, has_stationary_band
from turingspace._stability.classification import OSCILLATORY, STABLE, Counts
from turingspace._stability.potential_turing import NO, YES
from turingspace._stability.spectrum import TYPICAL_ERROR
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import linearise

STATIONARY, WAVE = int(Turing.STATIONARY), int(Turing.WAVE)

_SURELY_GROWS = TYPICAL_ERROR**-0.5  # A mode that grows at so many times the error of J is not checked again.


class Instabilities(NamedTuple):
    """Each field is an array by cell. The first five describe the fastest mode of any stable interior equilibrium."""

    kind: Array
    growth: Array
    wavenumber: Array
    speed: Array
    equilibrium: Array  # This is the index of that equilibrium.
    stationary: Array  # A stationary mode of some stable equilibrium grows, though a wave may be faster.
    turing_hopf: Array  # No equilibrium is stable, and an oscillatory one has a band of stationary modes that grow.

    @classmethod
    def none(cls, count: int) -> "Instabilities":
        kind, equilibrium = np.zeros(count, np.int8), np.zeros(count, np.int16)
        (growth, wavenumber, speed), (stationary, turing_hopf) = np.full((3, count), np.nan), np.zeros((2, count), bool)
        return cls(kind, growth, wavenumber, speed, equilibrium, stationary, turing_hopf)


@inlined
def _shift(jacobian: Array, size: Array, direction: float, shifted: Linearisation) -> float:
    """Write J into `shifted`, with each diagonal entry moved by `direction` times its error.

    An entry that cancels to 0 within its error is taken to be 0, and is not moved. Return the largest error of the
    other diagonal entries.
    """
    largest = 0.0
    for i in range(shifted.n):
        for j in range(shifted.n):
            shifted.jacobian[i, j] = jacobian[i, j] if abs(jacobian[i, j]) > TYPICAL_ERROR * size[i, j] else 0.0
        if shifted.jacobian[i, i] != 0.0:
            shifted.jacobian[i, i] += direction * TYPICAL_ERROR * size[i, i]
            largest = max(largest, TYPICAL_ERROR * size[i, i])
    return largest


@inlined
def _fastest_within_rounding(
    jacobian: Array, size: Array, shifted: Linearisation, modes: Modes
) -> tuple[Fastest, bool]:
    """Return the fastest growing mode, and whether rounding decides if there is one.

    The diagonal of J is first raised by its error. If a mode then only just grows, it is lowered too, and rounding
    decides if none grows after that. `size` bounds the rounding of each entry of J, and the moved J is written into
    `shifted`.
    """
    mode = Fastest(0.0, 0.0, 0.0, False)
    for direction in (1.0, -1.0):
        error = _shift(jacobian, size, direction, shifted)
        mode = fastest_mode(shifted, modes)
        none_grows, is_lowered = mode.q == 0.0, direction < 0.0
        if none_grows or mode.growth > _SURELY_GROWS * error:
            return mode, none_grows and is_lowered
    return mode, False


@inlined
def _take_velocities(velocities: Array | None, cell: int, velocity: Array | None) -> float:
    """Copy a cell's velocities into `velocity`. Return their sum, which is not finite if any of them is not."""
    if velocities is None or velocity is None:
        return 0.0
    total = 0.0
    for i in range(len(velocity)):
        velocity[i], total = velocities[cell, i], total + velocities[cell, i]
    return total


@inlined
def _sum(diffusion: Array, n: int) -> float:
    total = 0.0
    for i in range(n):
        for j in range(n):
            total += diffusion[i, j]
    return total


class Movement(NamedTuple):
    """What the dispersion relation needs beside the system's own formulas."""

    modes: Modes  # The lowest wavenumbers are by cell.
    velocities: Array | None  # These are by cell and species,
    velocity: Array | None  # and this has room for those of one cell.
    totals: int


@entry
def find_instabilities(
    system: CompiledSystem,
    parameters: Array,
    movement: Movement,
    at_equilibrium: bool,
    found: Found,
    stabilities: Array,
    counts: Counts,
    result: Instabilities,
) -> None:
    """Fill `result`, after `classify` has filled `stabilities` and `counts`.

    `system` must be the local one: the equations at one point of space, where no species is eliminated by a conserved
    total. `found.state` and `stabilities` are by cell and equilibrium. `at_equilibrium` is False for an assumed state.
    `result` must start as `Instabilities.none`, whose growth rates of NaN lose to any growing mode.

    Stable equilibria are searched for their fastest mode, unless `counts.turing_possible` already rules one out.
    Oscillatory ones are tested for `turing_hopf`, in cells with no stable one. This also flags undefined movement and
    verdicts that rounding decides in `found.notes`, and sets `counts.turing_possible` where a mode grows.
    """
    n, jacobian, size, diffusion = system.n, matrix(N, N), matrix(N, N), matrix(N, N)
    shifted = Linearisation(n, matrix(N, N), diffusion, movement.velocity, movement.totals)
    # Flow can destabilise three species, or a conserved total, that no diffusion could.
    diffusion_decides = movement.velocity is None or (n <= 2 and movement.totals == 0)
    for cell in range(len(parameters)):
        p, modes = parameters[cell], Modes(movement.modes.lowest[cell], movement.modes.listed)
        for index in range(counts.interior[cell]):  # The interior equilibria come first.
            x, stability = found.state[cell, index], stabilities[cell, index]
            if stability != STABLE and (stability != OSCILLATORY or counts.stable[cell] > 0):
                continue
            call(system.diffusion, (x, p, diffusion))
            if not math.isfinite(_sum(diffusion, n) + _take_velocities(movement.velocities, cell, movement.velocity)):
                found.notes[cell] |= UNDEFINED_DIFFUSION
                continue
            impossible = diffusion_decides and stability == STABLE and counts.turing_possible[cell] == NO
            if impossible and is_self_diffusion(diffusion, n):
                continue
            linearise(system, p, x, at_equilibrium, jacobian, size)
            if stability == OSCILLATORY:
                _shift(jacobian, size, 0.0, shifted)
                has_band, marginal = has_stationary_band(shifted, size, modes)
                result.turing_hopf[cell] |= has_band
                found.notes[cell] |= MARGINAL * (marginal or is_too_stiff(shifted))
                continue
            mode, marginal = _fastest_within_rounding(jacobian, size, shifted, modes)
            found.notes[cell] |= MARGINAL * (marginal or is_too_stiff(shifted))
            if mode.q > 0.0 and not result.stationary[cell]:
                result.stationary[cell] = not mode.oscillates or has_stationary_band(shifted, size, modes)[0]
            if mode.q > 0.0 and not mode.growth <= result.growth[cell]:
                result.equilibrium[cell], result.kind[cell] = index, WAVE if mode.oscillates else STATIONARY
                result.growth[cell], result.wavenumber[cell] = mode.growth, math.sqrt(mode.q)
                result.speed[cell], counts.turing_possible[cell] = mode.speed, YES


@entry
def find_band_peaks(
    system: CompiledSystem,
    parameters: Array,
    movement: Movement,
    at_equilibrium: bool,
    found: Found,
    stabilities: Array,
    counts: Counts,
    cells: Array,
    peaks: Array,
) -> None:
    """For these cells, which must have a stationary band, write the growth rate and wavenumber of its highest peak.

    `peaks` is by those two and by cell, and must start as NaN. The other arguments are those of `find_instabilities`,
    and so are the equilibria that count: the stable interior ones, or else the oscillatory ones.
    """
    n, jacobian, size, diffusion = system.n, matrix(N, N), matrix(N, N), matrix(N, N)
    linear = Linearisation(n, matrix(N, N), diffusion, movement.velocity, movement.totals)
    for cell in cells:
        p, modes = parameters[cell], Modes(movement.modes.lowest[cell], movement.modes.listed)
        _take_velocities(movement.velocities, cell, movement.velocity)
        is_alone = (counts.stable[cell] or counts.hopf[cell]) == 1  # The cell's band must then be this equilibrium's.
        for index in range(counts.interior[cell]):
            if stabilities[cell, index] != (STABLE if counts.stable[cell] > 0 else OSCILLATORY):
                continue
            x = found.state[cell, index]
            call(system.diffusion, (x, p, diffusion))
            linearise(system, p, x, at_equilibrium, jacobian, size)
            _shift(jacobian, size, 0.0, linear)
            if is_alone or has_stationary_band(linear, size, modes)[0]:
                peak = band_peak(linear, modes)
                if not peak.growth <= peaks[0, cell]:
                    peaks[0, cell], peaks[1, cell] = peak.growth, math.sqrt(peak.q)
