"""The fastest growing mode of one equilibrium, on any domain and under any movement.

Flow along x singles out that direction. So on a rectangle each row of modes, with one wavenumber across the flow, is a
problem on a line. Unbounded space counts as a line along the flow.

Row number m has m times the lowest wavenumber across the flow, and `across` is the square of that. Still water means
that there is no flow. A test that the velocities are None lets Numba leave out the code for flow.

`modes` gives the values of q = k^2 that the domain admits. `modes.lowest` holds the lowest wavenumber along x and
across it, or 0 where there is no such side. `modes.listed` is empty, except on a network, where it holds every q.
"""

import math
from typing import NamedTuple

from turingspace._algebra.determinants import SIDE, TABLE_ROWS
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import N, matrix, vector
from turingspace._space.domain.modes import Modes, along_one_side
from turingspace._space.linear.bands import Mode, fastest_growing_mode, past_every_scale
from turingspace._space.linear.dispersion import Linearisation, expand, growth_at, is_self_diffusion, scales_of_q

_MOST_ROWS = 256  # Beyond so many rows, they are taken at steps that grow by this share:
_ROW_GROWTH = 1 / 64
_PAST_EVERY_ROW = 100.0  # At this multiple of the greatest scale of q, the mobile species no longer matter.


class Fastest(NamedTuple):
    growth: float
    q: float  # This is 0 if no mode grows.
    speed: float  # This is that of the crests, along x.
    oscillates: bool


@inlined
def without_flow(linear: Linearisation) -> Linearisation:
    return Linearisation(linear.n, linear.jacobian, linear.diffusion, None, linear.totals)


@inlined
def common_velocity(velocity: Array, n: int, relative: Array) -> tuple[float, bool]:
    """Write into `relative` the velocities less the commonest one. Return that, and whether any differ from it.

    Of equally common velocities, the one nearest to 0 is taken.
    """
    common, most = 0.0, 0
    for i in range(n):
        count = 0
        for j in range(n):
            count += velocity[j] == velocity[i]
        if count > most or (count == most and abs(velocity[i]) < abs(common)):
            common, most = velocity[i], count
    for i in range(n):
        relative[i] = velocity[i] - common
    return common, most < n


@inlined
def row_of_modes(linear: Linearisation, across: float, scratch: Array) -> Linearisation:
    """Return the problem along x of the modes that have this k^2 across the flow. `scratch` takes its Jacobian."""
    for i in range(linear.n):
        for j in range(linear.n):
            scratch[i, j] = linear.jacobian[i, j] - across * linear.diffusion[i, j]
    return Linearisation(linear.n, scratch, linear.diffusion, linear.velocity, 0 if across else linear.totals)


@inlined
def next_row(row: float) -> float:
    return row + 1.0 if row < _MOST_ROWS else math.floor(row * (1.0 + _ROW_GROWTH))


@inlined
def last_row(linear: Linearisation, modes: Modes) -> float:
    """Return the number of the last row that needs a search. It is 0 unless the domain is a rectangle."""
    if modes.lowest[1] == 0.0:
        return 0.0
    greatest = scales_of_q(expand(without_flow(linear), matrix(TABLE_ROWS, SIDE)))[1]
    return math.sqrt(_PAST_EVERY_ROW * greatest) / modes.lowest[1] + 1.0


@inlined
def _no_flow_destabilises(linear: Linearisation) -> bool:
    """Two species that both limit themselves are diagonally stable, and so stay stable under diffusion and flow."""
    a = linear.jacobian
    limited = linear.n == 2 and max(a[0, 0], a[1, 1]) < 0.0 and a[0, 0] * a[1, 1] > a[0, 1] * a[1, 0]
    return limited and is_self_diffusion(linear.diffusion, 2)


@kernel
def _fastest_in_still_water(linear: Linearisation, modes: Modes) -> Mode:
    return fastest_growing_mode(expand(linear, matrix(TABLE_ROWS, SIDE)), modes, linear.totals > 0)


@kernel
def _fastest_under_flow(velocity: Array | None, linear: Linearisation, modes: Modes) -> Fastest:
    """Return the fastest growing mode when the species drift along x with these velocities.

    Only differences of velocity change a growth rate, so the common velocity is taken out, and added to the speed of
    the crests. Modes that feel no flow are searched first, and then each row of modes in turn.

    A mode exp(i k x + z t) moves its crests at -Im(z) / k. If the fastest q is infinite, that speed is taken at a very
    large k. A later row only limits each species more, so the search ends at a row that no flow can destabilise.
    """
    if velocity is None:
        return Fastest(0.0, 0.0, 0.0, False)
    relative, table, scratch, best = vector(N), matrix(TABLE_ROWS, SIDE), matrix(N, N), Fastest(0.0, 0.0, 0.0, False)
    common, differ = common_velocity(velocity, linear.n, relative)
    # Modes across the flow do not feel it, and nor does any if all drift alike.
    if not differ or modes.lowest[1] > 0.0:
        root, q = _fastest_in_still_water(
            without_flow(linear), along_one_side(modes, 1, vector(2)) if differ else modes
        )
        speed = 0.0 if differ else common + root.imag / math.sqrt(q)
        best = Fastest(root.real, q, speed, root.imag != 0.0 or speed != 0.0)
    moving = Linearisation(linear.n, linear.jacobian, linear.diffusion, relative, linear.totals)
    along, row, last = along_one_side(modes, 0, vector(2)), 0.0, last_row(linear, modes)
    while differ and row <= last:
        across = (row * modes.lowest[1]) ** 2
        own = row_of_modes(moving, across, scratch)
        if _no_flow_destabilises(own):
            break
        relation = expand(own, table)
        root, q = fastest_growing_mode(relation, along, row > 0 or linear.totals > 0)
        if q > 0.0 and root.real > best.growth:
            frequency, k = root.imag, math.sqrt(q)
            if q == math.inf:
                k = math.sqrt(past_every_scale(relation, 0.0))
                frequency = growth_at(relation, k * k)[0].imag
            best = Fastest(root.real, q + across, common - frequency / k, True)
        row = next_row(row)
    return best


@inlined
def fastest_mode(linear: Linearisation, modes: Modes) -> Fastest:
    """Return the admitted mode that grows fastest. The uniform mode must not grow."""
    if linear.velocity is not None:
        return _fastest_under_flow(linear.velocity, linear, modes)
    root, q = _fastest_in_still_water(linear, modes)
    return Fastest(root.real, q, 0.0, root.imag != 0.0)
