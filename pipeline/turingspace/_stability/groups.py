"""The Jacobians of a *group* of cells, one in each lane, which is several times quicker for up to three species.

A group takes its cells' first equilibria together, then their second ones, and so on. A lane in which anything is
unusual is left to the code for one equilibrium.
"""

from typing import NamedTuple

from turingspace._compile.kernels import Array, inlined
from turingspace._compile.lanes import WIDTH, Mask, as_floats, wide_vector
from turingspace._compile.stack import N
from turingspace._equilibria.found import Found
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import linearise_lanes


class Group(NamedTuple):
    cells: range
    most: int  # This is the most equilibria in one of them.
    p: Array  # These are lanes.


@inlined
def group_at(system: CompiledSystem, start: int, parameters: Array, found: Found, p: Array) -> Group:
    """Return the group of up to WIDTH cells that begins at the cell `start`.

    If the system has a Jacobian for lanes, the cells' parameters are copied into `p`, which has room for PARAMETER_ROOM
    of them. As plain floats it is laid out by parameter and then by lane. Past the last cell, lanes repeat it.
    """
    stop, most, floats = min(start + WIDTH, len(parameters)), 0, as_floats(p)
    for lane in range(WIDTH):
        cell = min(start + lane, stop - 1)
        most = max(most, found.count[cell])
        if system.wide_jacobian:
            for index in range(parameters.shape[1]):
                floats[index * WIDTH + lane] = parameters[cell, index]
    return Group(range(start, stop), most, p)


@inlined
def linearise_group(
    system: CompiledSystem, group: Group, found: Found, index: int, at_equilibrium: bool, jacobian: Array, size: Array
) -> Mask:
    """Write the Jacobian at each cell's equilibrium number `index`. Return the lanes in which it is finite.

    A lane is one of the WIDTH numbers on which the processor works at once. `size` takes the sum of the magnitudes of
    each entry's terms, which bounds its rounding error. `at_equilibrium` is False for a state that is only assumed.

    A cell with too few equilibria gets 1 for each species. Its lane may be returned too, and the caller must skip it.
    """
    x = wide_vector(N)
    for lane in range(WIDTH):
        # Lanes past the last cell repeat it. As plain floats, x is laid out by species and then by lane.
        cell = min(group.cells.start + lane, group.cells.stop - 1)
        for i in range(system.n):
            as_floats(x)[i * WIDTH + lane] = found.state[cell, index, i] if index < found.count[cell] else 1.0
    return linearise_lanes(system, group.p, x, at_equilibrium, jacobian, size)
