"""Generated code for an orbit's velocity in its coordinates w, which `orbit` explains.

The rates see each gap between two log densities below the unit narrowed to WIDEST_GAP. No density then underflows, and
the ratio of two that vanish together survives.

An orbit's coordinate w is log(x / unit) for its `logarithmic` species, and the density x itself for the others. The
`held` species do not move. A set of species is an integer whose bit i stands for species i. The functions here write
Python source, so the values that they take and return are strings of code.
"""

from collections.abc import Sequence

from turingspace._expressions.codegen import Body, definition
from turingspace._integrate.orbit import WIDEST_GAP
from turingspace._system.compilation import input_code
from turingspace._system.system import System

Codes = Sequence[str]  # By species, this is the code of one value.


class OrbitCode:
    """The body of a function that has the arguments p, `unit` and `sets`. The last holds `logarithmic` and `held`."""

    def __init__(self, system: System) -> None:
        self.system, self.body = system, Body(input_code(system), sized=False)
        self.can_vanish = [i for i, species in enumerate(system.species) if species.low == 0]
        self.body.lines += ["logarithmic = int(sets[0])", "held = int(sets[1])"]

    def read(self, array: str) -> Codes:
        return [self.body.assign(f"{array}[{i}]") for i in range(self.system.n)]

    def function(self, name: str, inputs: Sequence[str], **outputs: Codes) -> str:
        stores = [f"{array}[{i}] = {code}" for array, codes in outputs.items() for i, code in enumerate(codes)]
        return definition(name, ["p", "unit", "sets", *inputs, *outputs], self.body.lines + stores)

    def rates(self, x: Codes) -> Codes:
        self.body.known = {symbol: (code, "") for symbol, code in zip(self.system.state, x, strict=True)}
        return [self.body.visit(rate)[0] for rate in self.system.rates]

    def densities(self, w: Codes, many_deep: bool) -> Codes:
        """Add the code that turns w into the densities that the rates see, and return the code of each.

        Unless `many_deep`, at most one species may be more than WIDEST_GAP below its unit. That is quicker.
        """
        depths = {i: self._if_logarithmic(i, f"min({w[i]}, 0.0)", "0.0") for i in self.can_vanish}
        narrow = self._with_every_gap_narrowed if many_deep else _with_last_gap_narrowed
        x, log_densities = list(w), narrow(w, depths)
        names = {i: f"e{len(self.body.lines)}_{i}" for i in self.can_vanish}
        if names:
            self.body.lines.append(f"[{', '.join(names.values())}] = exp({', '.join(log_densities[i] for i in names)})")
        for i, name in names.items():
            x[i] = self._if_logarithmic(i, f"unit[{i}] * {name}", w[i])
        return x

    def velocities(self, x: Codes) -> Codes:
        return [
            self.body.assign(f"0.0 if held & {1 << i} else {self._if_logarithmic(i, f'{rate} / {x[i]}', rate)}")
            for i, rate in enumerate(self.rates(x))
        ]

    def _if_logarithmic(self, i: int, code: str, otherwise: str) -> str:
        return self.body.assign(f"{code} if logarithmic & {1 << i} else {otherwise}")

    def _with_every_gap_narrowed(self, w: Codes, depth: dict[int, str]) -> dict[int, str]:
        """Return the code of each narrowed log density, by species. `depth` is min(w, 0), or 0 if w is no logarithm.

        A species' gap is the drop to it from the next species above, or from the unit, cut to WIDEST_GAP. Its narrowed
        log density is the sum of its own gap and those above it. Of two species that are equal, the first has the gap.
        """
        gap = {}
        for i, own in depth.items():
            above = [f"{depth[j]} if {depth[j]} {'>=' if j < i else '>'} {own} else 0.0" for j in depth if j != i]
            gap[i] = self.body.assign(f"max({own} - min({', '.join(above) or 0.0}), {-WIDEST_GAP})")
        log_densities = {}
        for i, own in depth.items():
            total = " + ".join([gap[i], *(f"({gap[j]} if {depth[j]} >= {own} else 0.0)" for j in depth if j != i)])
            log_densities[i] = self.body.assign(f"{total} if {w[i]} < {-WIDEST_GAP} else {w[i]}")
        return log_densities


def _with_last_gap_narrowed(w: Codes, depth: dict[int, str]) -> dict[int, str]:
    others = {i: ", ".join(depth[j] for j in depth if j != i) or "0.0" for i in depth}
    return {i: f"max({w[i]}, min({others[i]}) - {WIDEST_GAP})" for i in depth}


def velocity_source(system: System) -> str:
    code = OrbitCode(system)
    x = code.densities(code.read("w"), many_deep=True)
    return code.function("velocity", ["w"], x=x, velocity=code.velocities(x))
