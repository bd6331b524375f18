"""Fill a screen's cube: run blocks of draws until they hold enough samples, and then gather those that were kept."""

import bisect
import functools
import itertools
import json
import math
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from turingspace._analyses.layout import SAMPLES, Arrays, Layout
from turingspace._analyses.screen import COUNTS, SPREAD, Screen
from turingspace._errors import TuringspaceError
from turingspace._execution.progress import Shown, progress
from turingspace._execution.ranking import Strata
from turingspace._execution.task import Rebuilt
from turingspace._execution.tasks import results
from turingspace._execution.where import Where
from turingspace._spec.cells import SAMPLE
from turingspace._store import cube
from turingspace._store.blocks import STATUS, Blocks
from turingspace._store.identity import RANKING, SCREEN, read_attributes, screen_of
from turingspace._store.parts import Parts


class _Source(NamedTuple):
    """The blocks of draws from which one block of the gathered cube has its samples."""

    first: int
    last: int
    samples_before: int  # The blocks of draws before the first have so many samples, kept or not.
    skipped: int  # So many that the first has kept lie in earlier blocks of the cube.


@dataclass(frozen=True)
class _Task:
    screen: Rebuilt[Screen]
    draws: int
    end: tuple[int, int] = (
        -1,
        0,
    )  # Once it is known, this is the block in which the count is reached, and its samples.

    def __call__(self, number: int) -> tuple[int, int]:
        """Return the block's number, and that of its samples."""
        screen, start = self.screen(), number * self.draws
        most = screen.count - start if screen.sampler.takes_every_draw else screen.count
        arrays = screen.block(start, start + self.draws, self.end[1] if number == self.end[0] else most)
        Parts(self.screen.checked_cube()).write(number, arrays)
        return number, int(arrays[SAMPLES])

    def read(self, number: int) -> Arrays:
        if not (arrays := Parts(self.screen.cube).read(number)):
            raise TuringspaceError(f"{self.screen.cube}: a block that was written is lost. Run again; it resumes.")
        return arrays


def first_layout(screen: Screen, where: Where) -> Layout:
    """Until its blocks are gathered, a screen's cube holds no sample."""
    draws = where.block_size or screen.draws_a_block()
    where.require_few_blocks(screen.count / screen.acceptance)
    return _with_plan(
        screen.layout_of(0), {"samples": screen.count, "draws_a_block": draws, "acceptance": screen.acceptance}
    )


def _with_plan(layout: Layout, plan: dict[str, Any]) -> Layout:
    return replace(layout, attributes={**layout.attributes, SCREEN: json.dumps(plan)})


def fill_screen(rebuilt: Rebuilt[Screen], where: Where) -> tuple[np.ndarray, int]:
    """Return the count of each status, and the number of samples that were there already."""
    screen, path = rebuilt(), rebuilt.cube
    plan, finished = screen_of(read_attributes(path)), Parts(path).counts(SAMPLES)
    task = _Task(rebuilt, plan["draws_a_block"])
    if "sources" in plan:  # It was gathered, or its gathering was begun.
        task = replace(task, end=tuple(plan["end"]))
        before = screen.count - _draw_again(task, where, finished, _unwritten(task, plan).values())
    else:
        before = min(sum(finished.values()), screen.count)
        with progress(screen.study.name, before, screen.count, where.progress) as shown:
            samples = _draw(task, where, shown, finished)
        plan = _lay_out(task, samples, plan)
    _gather(task, _unwritten(task, plan))
    return np.array(plan["counts"][STATUS]), before


def _run(task: _Task, missing: list[int], where: Where, shown: Shown) -> dict[int, int]:
    finished = {}
    with closing(results(task, missing, where, task.screen.cube.parent, shown)) as done:
        for number, samples in done:
            finished[number] = samples
            shown.advance(samples)
    return finished


def _draw(task: _Task, where: Where, shown: Shown, finished: dict[int, int]) -> list[int]:
    """Return the number of samples in each block, for enough blocks to reach the count."""
    screen, planned = task.screen(), 0
    while (short := screen.count - sum(finished[number] for number in range(planned))) > 0:
        planned += math.ceil(short / screen.acceptance / task.draws)
        finished = finished | _run(task, [number for number in range(planned) if number not in finished], where, shown)
    return [finished[number] for number in range(planned)]


def _draw_again(task: _Task, where: Where, finished: dict[int, int], sources: Iterable[_Source]) -> int:
    """Return the number of samples that were computed."""
    screen, needed = task.screen(), {n for source in sources for n in range(source.first, source.last + 1)}
    missing = sorted(needed - finished.keys())
    expected = math.ceil(len(missing) * task.draws * screen.acceptance)
    with progress(screen.study.name, 0, max(expected, 1), where.progress) as shown:
        return sum(_run(task, missing, where, shown).values())


def _lay_out(task: _Task, samples: list[int], plan: dict[str, Any]) -> dict[str, Any]:
    """Make room in the cube for the samples that were kept, and return the plan with their counts and sources."""
    screen = task.screen()
    starts = [start for start in itertools.accumulate(samples, initial=0) if start < screen.count]
    last, wanted = len(starts) - 1, screen.count - starts[-1]
    if samples[last] != wanted:  # The block in which the count is reached is computed again, up to that sample.
        replace(task, end=(last, wanted))(last)
    totals: Arrays = {}
    kept_before, strata = [0], Strata(screen)
    for block in map(task.read, range(last + 1)):
        summed = [name for name in block if name == SPREAD or name.startswith(COUNTS)]
        totals = {name: totals.get(name, 0) + block[name] for name in summed}
        if screen.codes:
            strata.add(block)
        kept_before.append(kept_before[-1] + len(block.get(SAMPLE, ())))
    kept = kept_before[-1]
    layout, sources = screen.layout_of(kept), []
    for start in range(0, kept, size := layout.block[0]):
        first, final = (bisect.bisect(kept_before, place) - 1 for place in (start, min(start + size, kept) - 1))
        sources.append(_Source(first, final, starts[first], start - kept_before[first]))
    plan = plan | {
        "counts": {key.removeprefix(COUNTS): array.tolist() for key, array in totals.items() if key.startswith(COUNTS)},
        "spread": dict(zip(screen.sampler.ends, totals[SPREAD].tolist(), strict=True)),
        "ranges": screen.sampler.ends,
        "sources": sources,
        "end": (last, wanted),
        RANKING: strata.ranking(kept),
    }
    cube.create(task.screen.cube, screen.study, _with_plan(layout, plan))
    return plan


def _unwritten(task: _Task, plan: dict[str, Any]) -> dict[int, _Source]:
    finished = Blocks.of(task.screen.cube).finished()
    return {number: _Source(*source) for number, source in enumerate(plan["sources"]) if not finished[number]}


def _gather(task: _Task, sources: dict[int, _Source]) -> None:
    """Write these blocks of the cube. Neighbours share a block of draws, which is read once."""
    stored, read = Blocks.of(task.screen.cube), functools.lru_cache(maxsize=1)(task.read)
    for number, source in sources.items():
        pieces, before = [], source.samples_before
        for block in map(read, range(source.first, source.last + 1)):
            if SAMPLE in block:
                pieces.append(block | {SAMPLE: block[SAMPLE] + before})
            before += int(block[SAMPLES])
        span = slice(source.skipped, source.skipped + stored.cells(number))
        names = [name for name in pieces[0] if " " not in name]
        arrays = {name: np.concatenate([piece[name] for piece in pieces])[span] for name in names}
        cube.write_block(stored, task.screen.fingerprint, stored.region(number), arrays)
