"""The cells of a study: a grid, a list of samples, or one point."""

import math
from dataclasses import dataclass, field
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from turingspace import _limits as limits
from turingspace._spec.document import Place
from turingspace._spec.formula import parse
from turingspace._spec.schema import Axis, Span

SAMPLE = "sample"
Region = tuple[slice, ...]

_ROUNDED_ONE_BY_ONE = 10**5  # points of a logarithmic axis; longer ones are computed in double precision


@dataclass(frozen=True, eq=False)
class Cells:
    values: dict[str, np.ndarray] = field(default_factory=dict)  # by varied parameter
    logarithmic: frozenset[str] = frozenset()
    sampled: bool = False  # all parameters lie along one dimension, not one dimension each

    @cached_property
    def dims(self) -> tuple[str, ...]:
        return (SAMPLE,) if self.sampled else tuple(self.values)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.values.values())[: len(self.dims)]

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    def dim(self, parameter: str) -> str:
        return SAMPLE if self.sampled else parameter

    def within(self, region: Region) -> "Cells":
        spans = dict(zip(self.dims, region, strict=True))
        values = {name: values[spans[self.dim(name)]] for name, values in self.values.items()}
        return Cells(values, self.logarithmic, self.sampled)

    def only(self, parameters: frozenset[str]) -> "Cells":
        """The same cells with the other parameters held at their first value; the result broadcasts to these."""
        used = {self.dim(name) for name in parameters}
        return self.within(tuple(slice(None) if dim in used else slice(1) for dim in self.dims))

    def flat(self) -> dict[str, np.ndarray]:
        """Each parameter's value in every cell, in C order."""
        if self.sampled:
            return self.values
        mesh = np.meshgrid(*self.values.values(), indexing="ij")
        return {name: values.ravel() for name, values in zip(self.values, mesh, strict=True)}

    def probe(self, count: int) -> "Cells":
        """The same scatter of cells in every run, for estimates."""
        random = np.random.default_rng(0)
        picks = {dim: random.integers(size, size=count) for dim, size in zip(self.dims, self.shape, strict=True)}
        values = {name: values[picks[self.dim(name)]] for name, values in self.values.items()}
        return Cells(values, self.logarithmic, sampled=bool(values))


def grid(axes: dict[str, tuple[Axis | list[str], Place]], place: Place) -> Cells:
    count = math.prod(axis.points if isinstance(axis, Axis) else len(axis) for axis, _ in axes.values())
    if len(axes) > limits.AXES or count > limits.CELLS:
        raise place.error(
            f"there are {len(axes)} axes and {count:.3g} cells; the limits are {limits.AXES} and {limits.CELLS:.0e}. "
            "Use fewer points, or `samples`."
        )
    values = {name: _axis(axis, where) for name, (axis, where) in axes.items()}
    logs = frozenset(name for name, (axis, _) in axes.items() if isinstance(axis, Axis) and axis.scale == "log")
    return Cells(values, logs)


def _axis(axis: Axis | list[str], place: Place) -> np.ndarray:
    if isinstance(axis, Axis):
        start, stop = span_ends(axis, place)
        if axis.points == 1 and start != stop:
            raise place.error("one point cannot include both ends. Give two or more, or a list such as [0.5].")
        values = (_geometric if axis.scale == "log" else _linear)(start, stop, max(axis.points - 1, 1))[: axis.points]
    else:
        values = np.array([float(parse(text, {}, place / index)) for index, text in enumerate(axis)])
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < len(values):
        raise place.error(f"has the value {distinct[counts.argmax()]:g} more than once. Give each value once.")
    return values


def span_ends(span: Span, place: Place) -> tuple[Fraction, Fraction]:
    ends = parse(span.start, {}, place / "from"), parse(span.to, {}, place / "to")
    start, stop = (Fraction(end.p, end.q) if end.is_Rational else Fraction(float(end)) for end in ends)
    if span.scale == "log" and min(start, stop) <= 0:
        raise place.error("a logarithmic scale cannot reach 0 or below. Give positive ends.")
    return start, stop


def _linear(start: Fraction, stop: Fraction, steps: int) -> np.ndarray:
    """Correctly rounded, so that 0.3 on an axis is the 0.3 that a user selects or sets elsewhere."""
    first, last = start.numerator * stop.denominator, stop.numerator * start.denominator
    unit = start.denominator * stop.denominator * steps
    return np.array([(first * (steps - step) + last * step) / unit for step in range(steps + 1)])


def _geometric(start: Fraction, stop: Fraction, steps: int) -> np.ndarray:
    if steps > _ROUNDED_ONE_BY_ONE:
        return np.geomspace(float(start), float(stop), steps + 1)
    exact = Context(prec=40)
    value, last = (exact.divide(end.numerator, end.denominator) for end in (start, stop))
    ratio = exact.power(exact.divide(last, value), exact.divide(Decimal(1), steps))
    values = np.empty(steps + 1)
    for step in range(steps + 1):
        values[step], value = float(value), exact.multiply(value, ratio)
    return values
