"""Fill a screen's cube: run blocks of draws until they hold enough samples, and then gather those that were kept."""

import itertools
import json
import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from turingspace._analyses.layout import SAMPLES, Arrays, Layout
from turingspace._analyses.screen import COUNTS, SPREAD, Screen
from turingspace._execution.progress import progress
from turingspace._execution.task import Rebuilt
from turingspace._execution.tasks import results
from turingspace._execution.where import MOST_BLOCKS, Where
from turingspace._spec.cells import SAMPLE
from turingspace._store import cube
from turingspace._store.blocks import STATUS, Blocks
from turingspace._store.identity import read_attributes, update_attributes
from turingspace._store.parts import SCREEN, Parts, screen_of


@dataclass(frozen=True)
class _Task:
    screen: Rebuilt[Screen]
    draws: int

    def compute(self, number: int, most: int) -> Arrays:
        return self.screen().block(number * self.draws, (number + 1) * self.draws, most)

    def __call__(self, number: int) -> tuple[int, int]:
        """Return the block's number, and that of its samples."""
        screen = self.screen()
        arrays = self.compute(number, screen.count - number * self.draws * screen.sampler.takes_every_draw)
        Parts(self.screen.checked_cube()).write(number, arrays)
        return number, int(arrays[SAMPLES])


def first_layout(screen: Screen, where: Where) -> Layout:
    """Until its blocks are gathered, a screen's cube holds no sample."""
    draws = where.block_size or max(screen.draws_a_block(), math.ceil(screen.count / screen.acceptance / MOST_BLOCKS))
    where.require_few_blocks(screen.count / screen.acceptance)
    layout, plan = (
        screen.layout_of(0),
        {"samples": screen.count, "draws_a_block": draws, "acceptance": screen.acceptance},
    )
    return replace(layout, attributes={**layout.attributes, SCREEN: json.dumps(plan)})


def fill_screen(rebuilt: Rebuilt[Screen], where: Where) -> tuple[np.ndarray, int]:
    """Return the count of each status, and the number of samples that were there already."""
    screen, path, parts = rebuilt(), rebuilt.cube, Parts(rebuilt.cube)
    attributes = read_attributes(path)
    if attributes["complete"] and Blocks.of(path).finished().all():
        return np.array(screen_of(attributes)["counts"][STATUS]), screen.count
    update_attributes(path, complete=0)
    task, finished = _Task(rebuilt, screen_of(attributes)["draws_a_block"]), parts.finished()
    before, planned = min(sum(finished.values()), screen.count), 0
    with progress(screen.study.name, before, screen.count, where.progress) as shown:
        while (short := screen.count - sum(finished[number] for number in range(planned))) > 0:
            planned += math.ceil(short / screen.acceptance / task.draws)
            missing = [number for number in range(planned) if number not in finished]
            with closing(results(task, missing, where, path.parent, shown)) as done:
                for number, samples in done:
                    finished[number] = samples
                    shown.advance(samples)
    return _gather(task, parts, [finished[number] for number in range(planned)], screen_of(attributes)), before


def _gather(task: _Task, parts: Parts, samples: list[int], plan: dict[str, object]) -> np.ndarray:
    """The block in which the count is reached is computed again, up to that sample."""
    screen, path = task.screen(), parts.cube
    starts = [start for start in itertools.accumulate(samples, initial=0) if start < screen.count]
    last, wanted = len(starts) - 1, screen.count - starts[-1]
    final = parts.read(last) if samples[last] == wanted else task.compute(last, wanted)

    def blocks() -> Iterator[Arrays]:
        return itertools.chain(map(parts.read, range(last)), [final])

    totals: Arrays = {}
    kept = 0
    for block in blocks():
        totals = {name: totals.get(name, 0) + array for name, array in block.items() if " " in name}
        kept += len(block.get(SAMPLE, ()))
    counts = {name.removeprefix(COUNTS): array.tolist() for name, array in totals.items() if name.startswith(COUNTS)}
    spread = dict(zip(screen.sampler.ends, totals[SPREAD].tolist(), strict=True))
    layout, plan = screen.layout_of(kept), plan | {"counts": counts, "spread": spread, "ranges": screen.sampler.ends}
    cube.create(path, screen.study, replace(layout, attributes={**layout.attributes, SCREEN: json.dumps(plan)}))
    stored = Blocks.of(path)
    numbered = (
        block | {SAMPLE: block[SAMPLE] + start}
        for block, start in zip(blocks(), starts, strict=True)
        if SAMPLE in block
    )
    for region, arrays in zip(stored.regions(), _in_pieces(numbered, stored.block[0]), strict=True):
        cube.write_block(stored, task.screen.fingerprint, region, arrays)
    return np.array(counts[STATUS])


def _in_pieces(blocks: Iterator[Arrays], size: int) -> Iterator[Arrays]:
    """Yield the samples of the blocks again, so many at a time."""
    waiting: list[Arrays] = []
    count = 0
    for block in itertools.chain(blocks, [None]):
        if block is not None:
            waiting, count = [*waiting, {k: v for k, v in block.items() if " " not in k}], count + len(block[SAMPLE])
        while count >= size or (count and block is None):
            joined = (
                {name: np.concatenate([each[name] for each in waiting]) for name in waiting[0]}
                if len(waiting) > 1
                else waiting[0]
            )
            yield {name: array[:size] for name, array in joined.items()}
            waiting, count = [{name: array[size:] for name, array in joined.items()}], max(count - size, 0)
