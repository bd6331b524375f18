"""The code for the flux across one face between two cells, or along one edge of a network.

What leaves one cell enters the other, so movement conserves every species to rounding. The coefficients are taken at
the mean of the two cells. Times the length of a cell, the flux of species i is

    -D_ii (jump of u_i) + carried,    carried = length V_i u_i - sum over j != i of D_ij (jump of u_j).

The carried part is taxis or flow. It moves the species at the speed carried / u_i, and takes the density from the
upwind side, with the limiter of Koren (1993). So no cell gives more than it has, and a smooth field keeps order 2.
"""

from collections.abc import Sequence

from turingspace._expressions.codegen import Body
from turingspace._system.system import System

Line = Sequence[str]  # This names a species' density in the two cells on either side of a face, from left to right.


def _carried(system: System, body: Body, i: int, jumps: Sequence[str], length: str) -> str | None:
    assert system.diffusion is not None
    terms = [f"{body.visit(-d)[0]} * {jumps[j]}" for j, d in enumerate(system.diffusion.row(i)) if j != i and d != 0]
    if system.advection and system.advection[i] != 0:
        terms.append(f"{length} * {body.visit(system.advection[i])[0]} * {body.visit(system.state[i])[0]}")
    return body.assign(" + ".join(terms)) if terms else None


def _upwind(body: Body, line: Line, carried: str) -> str:
    behind, here, ahead = (body.assign(f"{line[k]} if {carried} > 0.0 else {line[3 - k]}") for k in range(3))
    before, after = body.assign(f"{here} - {behind}"), body.assign(f"{ahead} - {here}")
    slopes = f"{before}, {after}, {body.assign(f'{before} * {1 / 6!r} + {after} * {1 / 3!r}')}"
    return body.assign(f"{here} + max(0.0, min({slopes})) + min(0.0, max({slopes}))")


def flux_lines(system: System, body: Body, lines: Sequence[Line], jumps: Sequence[str], length: str) -> list[str]:
    """Add the lines to the body, and return the code of each species' flux."""
    assert system.diffusion is not None
    fluxes = []
    for i, species in enumerate(system.species):
        flux, carried = f"{body.visit(-system.diffusion[i, i])[0]} * {jumps[i]}", _carried(system, body, i, jumps, length)
        if carried and species.low == 0:
            carried = f"{carried} * {_upwind(body, lines[i], carried)} / {body.visit(species.symbol)[0]}"
        fluxes.append(f"{flux} + {carried}" if carried else flux)
    return fluxes


def pace_lines(system: System, body: Body, lines: Sequence[Line], jumps: Sequence[str], length: str) -> list[str]:
    """Likewise for a diffusion coefficient that would move each species as fast. It bounds the length of a step."""
    assert system.diffusion is not None
    paces = []
    for i, species in enumerate(system.species):
        pairs = (system.diffusion[i, j] * system.diffusion[j, i] for j in range(system.n))
        terms = [f"sqrt(abs({body.visit(pair)[0]}))" for pair in pairs if pair != 0]
        if species.low == 0 and (carried := _carried(system, body, i, jumps, length)):
            terms.append(f"0.5 * abs({carried}) / {body.visit(species.symbol)[0]}")
        paces.append(" + ".join(terms) or "0.0")
    return paces
