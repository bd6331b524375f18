"""The *bands* of a cell: the stretches of its families along which the patterns are stable."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from turingspace._continuation.ends import CLOSED, LONG_WAVE
from turingspace._patterns.profile.pattern import Pattern
from turingspace._patterns.profile.stability import FOLD, Line, Trial, drifting, is_stable_on, keeping_shape
from turingspace._patterns.profile.steady import Steady
from turingspace._patterns.search.borders import Border, Stretch, seems_stable, stable_parts
from turingspace._patterns.search.cell import Cell
from turingspace._patterns.search.family import (
    ENOUGH,
    GAVE_UP,
    Direction,
    Step,
    Walk,
    end_of_long_waves,
    is_lone,
)

_MOST_STEPS = 120
_STEPS_TO_A_BAND = 6  # A pattern from a neighbouring cell that is unstable here is followed so far each way.
_NEAR = 1.15
_HOPELESS_STEPS = 4
_MOST_TRIED_IN_A_STEP = 3


class Edge(NamedTuple):
    """One end of a band."""

    wavenumber: float  # This is 0 for lone pulses. Where the family could not be followed, the band may go on.
    kind: str  # This says how stability is lost there, or else why the family ends.
    means: tuple[float, ...] = ()  # These are the mean densities of the pattern there.

    @property
    def is_known(self) -> bool:
        return self.kind not in GAVE_UP


class Band(NamedTuple):
    low: Edge
    high: Edge
    pattern: Pattern  # This one is stable, and lies about in the middle.

    def overlaps(self, other: "Band") -> bool:
        low, high = max(self.low.wavenumber, other.low.wavenumber), min(self.high.wavenumber, other.high.wavenumber)
        return low <= high * (1 + 1e-9) and self.pattern.stands == other.pattern.stands

    def is_near(self, other: "Band") -> bool:
        """Return whether a band of the next cell may be this one, moved a little."""
        low, high = max(self.low.wavenumber, other.low.wavenumber), min(self.high.wavenumber, other.high.wavenumber)
        return low <= _NEAR * high and self.pattern.stands == other.pattern.stands

    def with_that_of(self, other: "Band") -> "Band":
        wider = max(self, other, key=lambda band: band.high.wavenumber - band.low.wavenumber)
        return Band(min(self.low, other.low), max(self.high, other.high), wider.pattern)

    @property
    def span(self) -> float:
        """Its width in the logarithm of the wavenumber, but at most 1."""
        return min(1.0, math.log(self.high.wavenumber / max(self.low.wavenumber, 1e-300)))


@dataclass
class Survey:
    """Follows one family from a seed, and finds its bands.

    With a `hint`, which is the band of a neighbouring cell, it goes only as far as the band nearest the seed.
    """

    cell: Cell
    span: float = 1.0
    hint: Band | None = None
    walks: list[Walk] = field(default_factory=list)
    has_seen_stability: bool = False
    admitted: list[tuple[Trial, bool]] = field(default_factory=list)  # On a finite line, these have been judged.

    def bands(self, seed: Trial, direction: Direction | None = None) -> list[Band]:
        """Without a direction, the family is followed both ways."""
        line, still = self.cell.line, np.zeros_like(seed.pattern.values)
        if line is None:
            self.has_seen_stability = seems_stable(seed)
        elif line.admits(seed.pattern.wavenumber):
            self._judge(line, seed)
        watch = self._watch_without_end if line is None else self._watch_finite
        for onwards in [direction] if direction else [Direction(still, -1.0), Direction(still, 1.0)]:
            if self.walks and self.walks[0].end == CLOSED:
                break
            walk = Walk(self._equations, self.cell.densities, watch, _MOST_STEPS)
            self.walks.append(walk)
            walk.run(seed, onwards, 0.3 if self.hint else 0.1)
        if line:
            return list(self._on(line))
        bands = sorted(self._without_end(), key=lambda band: band.low)
        if bands and self._ends_in_a_stable_pulse():
            bands[0] = bands[0]._replace(low=Edge(0.0, LONG_WAVE))
        return bands

    def _ends_in_a_stable_pulse(self) -> bool:
        """A pulse may be stable alone, though neighbours at this very distance would draw together."""
        last = (walk.steps[-1].second for walk in self.walks if walk.end == LONG_WAVE)
        return any(is_lone(trial.pattern) and not any(map(trial.fails, (keeping_shape, drifting))) for trial in last)

    def _equations(self, trial: Trial) -> Steady:
        return Steady(trial.medium, trial.pattern, self.span)

    def _watch_without_end(self, step: Step) -> str:
        trial, steps = step.second, self.walks[-1].steps
        if self.hint and seems_stable(step.first) and step.ahead[-1] * steps[0].ahead[-1] > 0:
            trial.is_trusted = self.hint.low.wavenumber < trial.pattern.wavenumber < self.hint.high.wavenumber
        # The test that failed before is the likeliest to fail again, and the others are then not needed.
        if not trial.is_trusted and (test := step.first.failed(())):
            trial.margin(test)
        is_stable = seems_stable(trial)
        if self.hint and not is_stable:
            was_stable = any(seems_stable(earlier.first) for earlier in steps)
            if was_stable or self.has_seen_stability or len(steps) >= _STEPS_TO_A_BAND:
                return ENOUGH
        self.has_seen_stability |= is_stable
        if self._is_hopeless():
            return ENOUGH
        return end_of_long_waves(trial) if step.ahead[-1] > 0 else ""

    def _is_hopeless(self) -> bool:
        """Return whether the last few patterns are each unstable in two ways, with every wavelength perturbed alike.

        One fold or one Hopf point cannot mend that. Such a family goes on to ever more peaks within one wavelength.
        """
        last = [step.second for step in self.walks[-1].steps[-_HOPELESS_STEPS:]]
        if len(last) < _HOPELESS_STEPS or last[-1].is_trusted:
            return False
        for trial in reversed(last):
            values = trial.bloch.keeping_shape
            if np.sum((values.real > trial.bloch.noise) & (values.imag >= 0)) < 2:
                return False
        return True

    @property
    def has_given_up_too_soon(self) -> bool:
        """Whether a family was lost while nothing but its wavelength kept it from being stable."""
        return any(not walk.last.fails(keeping_shape) for walk in self.walks if walk.end in GAVE_UP)

    def _without_end(self) -> Iterator[Band]:
        backwards, forwards = self.walks if len(self.walks) == 2 else (None, self.walks[0])
        path = [Stretch.of(step, False) for step in reversed(backwards.steps)] if backwards else []
        path += [Stretch.of(step, True) for step in forwards.steps]
        ends = backwards.end if backwards else "", forwards.end
        for *borders, part in stable_parts(path):
            edges = [_edge(border, end) for border, end in zip(borders, ends, strict=True)]
            # A band that holds a fold reaches farther than its borders do.
            inner = [_edge_at(stretch.end.trial.pattern, FOLD) for stretch in part[:-1]]
            low, high = (pick([*edges, *inner], key=lambda edge: edge.wavenumber) for pick in (min, max))
            yield Band(low, high, _in_the_middle(part, borders, (low.wavenumber + high.wavenumber) / 2))

    def _judge(self, line: Line, trial: Trial) -> bool:
        is_stable = is_stable_on(line, trial)
        self.admitted.append((trial, is_stable))
        self.has_seen_stability |= is_stable
        return is_stable

    def _watch_finite(self, step: Step) -> str:
        line, pattern = self.cell.line, step.second.pattern
        assert line is not None
        verdicts = self._judge_step(line, step)
        is_far = len(self.walks[-1].steps) >= _STEPS_TO_A_BAND
        if self.hint and verdicts and not verdicts[-1] and (self.has_seen_stability or is_far):
            return ENOUGH
        is_too_long = pattern.wavenumber < line.lowest and step.ahead[-1] > 0
        return ENOUGH if is_too_long or self._is_hopeless() else ""

    def _judge_step(self, line: Line, step: Step) -> list[bool]:
        """Judge the patterns of a step that fit the line. Of many, only those around a change of verdict are tried."""
        crossings, verdicts = _crossings(line, step), dict[int, bool]()

        def verdict(index: int) -> bool:
            if index not in verdicts:
                trial = step.at(*crossings[index])
                verdicts[index] = trial is not None and self._judge(line, trial)
            return verdicts[index]

        def look_between(first: int, last: int) -> None:
            if verdict(first) != verdict(last) and last > first + 1:
                look_between(first, (first + last) // 2)
                look_between((first + last) // 2, last)

        tried = np.unique(np.linspace(0, len(crossings) - 1, min(len(crossings), _MOST_TRIED_IN_A_STEP)).astype(int))
        for first, last in zip(tried, [*tried[1:], *tried[-1:]], strict=True):
            look_between(first, last)
        return [verdicts[index] for index in sorted(verdicts)]

    def _on(self, line: Line) -> Iterator[Band]:
        stable = sorted((trial.pattern for trial, passed in self.admitted if passed), key=lambda p: p.wavenumber)
        if not stable:
            return
        edges = [Edge(line.lowest * round(pattern.wavenumber / line.lowest), "") for pattern in (stable[0], stable[-1])]
        for walk in (walk for walk in self.walks if walk.end in GAVE_UP):
            stopped = (walk.steps[-1].second.pattern if walk.steps else stable[0]).wavenumber
            for side, edge in enumerate(edges):
                if 0 <= (stopped - edge.wavenumber) * (1 if side else -1) <= line.lowest and stopped > line.lowest:
                    edges[side] = edge._replace(kind=walk.end)
        middle = (edges[0].wavenumber + edges[1].wavenumber) / 2
        yield Band(edges[0], edges[1], min(stable, key=lambda pattern: abs(pattern.wavenumber - middle)))


def _edge(border: Border, end_of_the_family: str) -> Edge:
    kind = border.kind or end_of_the_family
    return Edge(0.0, kind) if kind == LONG_WAVE else _edge_at(border.trial.pattern, kind)


def _edge_at(pattern: Pattern, kind: str) -> Edge:
    return Edge(pattern.wavenumber, kind, tuple(pattern.means.tolist()))


def _in_the_middle(part: Sequence[Stretch], borders: Sequence[Border], wavenumber: float) -> Pattern:
    known = [border.trial for border in borders] + [stretch.end.trial for stretch in part[:-1]]
    for step, start, end in part:
        last = _last_unknown(step, wavenumber)
        for share in step.shares_at(last):
            if min(start.share, end.share) <= share <= max(start.share, end.share) and (trial := step.at(share, last)):
                return trial.pattern
    return min((trial.pattern for trial in known), key=lambda pattern: abs(pattern.wavenumber - wavenumber))


def _last_unknown(step: Step, wavenumber: float) -> float:
    return float(step.steady.start[-1] + np.log(step.first.pattern.wavenumber / wavenumber))


def _crossings(line: Line, step: Step) -> list[tuple[float, float]]:
    """Return the share and the last unknown of each pattern of a step that fits the line, in their order."""
    shares = np.linspace(0, 1, 5)
    waves = step.first.pattern.wavenumber * np.exp(-shares * step.ahead[-1] - shares**2 * step.bend[-1]) / line.lowest
    lasts = [
        _last_unknown(step, count * line.lowest) for count in range(max(int(waves.min()), 1), int(waves.max()) + 2)
    ]
    return sorted((share, last) for last in lasts for share in step.shares_at(last))
