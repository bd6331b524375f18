"""Samples of parameters from a scrambled Sobol sequence, which can be entered at any place."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp

from turingspace._expressions.numeric import evaluate
from turingspace._spec.cells import Cells, span_ends
from turingspace._spec.document import Place
from turingspace._spec.schema import Samples, Span

_BITS = 30  # SciPy's sequence has 2^30 points. After those comes another with a scrambling of its own, and so on.
_BATCH = 2**16
_FIRST_DRAWS, _MOST_DRAWS = 2**20, 2**26  # The first so many must show that the others will do.


@dataclass(frozen=True, eq=False)
class Sampler:
    """A *draw* is a point of the sequence, and a *sample* is a draw that meets the condition."""

    ends: dict[str, tuple[float, float]]
    logarithmic: frozenset[str]
    seed: int
    condition: sp.Basic
    place: Place

    @classmethod
    def of(cls, samples: Samples, keys: dict[str, str], condition: sp.Basic, place: Place) -> "Sampler":
        spans = {name: samples.ranges[key] for name, key in keys.items()}
        given = {name: s if isinstance(s, Span) else Span(**{"from": s[0], "to": s[1]}) for name, s in spans.items()}
        exact = {name: span_ends(span, place / "ranges" / keys[name]) for name, span in given.items()}
        logs = frozenset(name for name, span in given.items() if span.scale == "log")
        return cls({name: (float(a), float(b)) for name, (a, b) in exact.items()}, logs, samples.seed, condition, place)

    @property
    def takes_every_draw(self) -> bool:
        return bool(self.condition == sp.true)

    def batches(self, start: int, stop: int) -> Iterator[tuple[Cells, np.ndarray]]:
        """Yield the samples among these draws, and where each lies in its range, from 0 to 1, by parameter."""
        while start < stop:
            end = min(stop, (start // _BATCH + 1) * _BATCH)
            units, start = _points(len(self.ends), self.seed, start, end), end
            values = {
                name: low * (high / low) ** unit if name in self.logarithmic else low + (high - low) * unit
                for (name, (low, high)), unit in zip(self.ends.items(), units, strict=True)
            }
            if not self.takes_every_draw:
                met = np.broadcast_to(evaluate(self.condition, values), units.shape[1])
                values, units = {name: column[met] for name, column in values.items()}, units[:, met]
            yield Cells(values, self.logarithmic, sampled=True), units

    def first(self, count: int) -> tuple[Cells, float]:
        """Return the first samples, and the share of the draws that meet the condition."""
        parts, found, drawn = [], 0, 0
        while found < count:
            if drawn >= _FIRST_DRAWS and found * _MOST_DRAWS < count * drawn:
                raise (self.place / "where").error(
                    f"holds in only {found} of {drawn:,} draws. Loosen it, or narrow `ranges`."
                )
            parts += [cells for cells, _ in self.batches(drawn, drawn + _BATCH)]
            found, drawn = found + parts[-1].count, drawn + _BATCH
        values = {name: np.concatenate([part.values[name] for part in parts])[:count] for name in self.ends}
        return Cells(values, self.logarithmic, sampled=True), found / drawn


@functools.lru_cache(maxsize=8)
def _scrambling(dimensions: int, seed: int, sequence: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the direction numbers, by dimension and bit, and the shift. SciPy itself skips ahead only step by step."""
    from scipy.stats import qmc  # This is slow to import, and only samples need it.

    engine = qmc.Sobol(dimensions, bits=_BITS, rng=np.random.default_rng([seed, sequence]) if sequence else seed)
    return engine._sv, engine._shift


@functools.cache
def _changing_bits() -> np.ndarray:
    """Return, by place in a batch, the bit in which its Gray code differs from that of the place before."""
    places = np.arange(_BATCH)
    return np.bitwise_count((places & -places) - 1) % _BITS


def _points(dimensions: int, seed: int, start: int, stop: int) -> np.ndarray:
    """Return those of one batch, by dimension. Each is the shift plus the direction numbers of its Gray code."""
    sequence, first = divmod(start, 2**_BITS)
    directions, shift = _scrambling(dimensions, seed, sequence)
    steps = directions.take(_changing_bits()[first % _BATCH :][: stop - start], axis=1)
    bits = [bit for bit in range(_BITS) if (first ^ first >> 1) >> bit & 1]
    steps[:, 0] = shift ^ np.bitwise_xor.reduce(directions[:, bits], axis=1)
    return np.bitwise_xor.accumulate(steps, axis=1) * 2.0**-_BITS
