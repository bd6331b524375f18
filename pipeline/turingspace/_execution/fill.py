"""Fill a cube: find the missing blocks, run them, and mark it complete."""

import dataclasses
import errno
import itertools
import json
import queue
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from rich.filesize import decimal

from turingspace._analyses.layout import Analysis, Layout, block_shape
from turingspace._classes import Status, Trouble
from turingspace._errors import InputError, TuringspaceError
from turingspace._execution.progress import progress
from turingspace._execution.task import Task, remember
from turingspace._execution.where import Where
from turingspace._store import cube
from turingspace._store.blocks import Blocks
from turingspace._store.claim import claim, refuse_foreign
from turingspace._store.identity import fingerprint, numerics_version, update_attributes

_WINDOW = 2048  # tasks that the scheduler knows at a time: enough for it to ask for workers, and a bound on memory
_TEND_SECONDS = 2.0
_MOST_BLOCKS = 10**6


def fill(analysis: Analysis, output: Path, where: Where) -> None:
    refuse_foreign(output)
    output = output.resolve()
    study, layout, started = analysis.study, analysis.layout, time.monotonic()
    if where.block_size:
        if layout.count > _MOST_BLOCKS * where.block_size:
            raise InputError(f"block_size: {where.block_size} makes over {_MOST_BLOCKS:,} blocks. Give a larger one.")
        layout = dataclasses.replace(layout, block=block_shape(layout.outer, where.block_size))
    identity = fingerprint(layout.kind, study.digest)
    remember(identity, analysis)
    try:
        if not output.exists():
            _check_space(layout, output)
        with claim(output, identity, lambda path: cube.create(path, study, layout)) as path:
            blocks = Blocks.of(path)
            finished, before = blocks.finished(), blocks.finished_cells()
            if not finished.any():
                _check_space(layout, output)
            statuses = cube.stored_statuses(blocks, np.flatnonzero(finished).tolist())
            if missing := np.flatnonzero(~finished).tolist():
                update_attributes(path, complete=0)
            task = Task(type(analysis), blocks, identity, numerics_version())
            shown = progress(study.name, before, layout.count, where.progress)
            with shown as advance, closing(_results(task, missing, where)) as results:
                for counts in results:
                    statuses += counts
                    advance(int(counts.sum()))
            if not blocks.finished().all():
                raise TuringspaceError(f"{path}: some blocks that workers wrote are not there. Run again; it resumes.")
            summary = {member.meaning: int(count) for member, count in zip(Status, statuses, strict=True)}
            update_attributes(path, complete=1, status_counts=json.dumps(summary))
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if full else "Choose a folder that you can write to, or mend this one,"
        raise (TuringspaceError if full else InputError)(
            f"{output}: cannot be written ({error.strerror or error}). {remedy} and run again; it resumes."
        ) from None
    if where.progress:
        kept = f" ({before:,} were there already)" if before else ""
        states = ", ".join(f"{count:,} {name}" for name, count in summary.items() if count or name == "failed")
        print(
            f"{study.name}: {layout.count:,} cells{kept} in {time.monotonic() - started:.1f} s; {states}",
            file=sys.stderr,
        )
        if summary[Status.FAILED.meaning] or layout.attributes.get("completeness") == "searched":
            _explain_trouble(study.name, layout, Blocks.of(output))
        if summary[Status.DEGENERATE.meaning] == layout.count:
            print(
                f"{study.name}: in no cell are the equilibria all isolated. {study.undeclared_totals()}".strip(),
                file=sys.stderr,
            )


def _explain_trouble(name: str, layout: Layout, blocks: Blocks) -> None:
    for variable in (variable for variable in layout.variables if variable.kind is Trouble):
        for code, count in cube.stored_classes(blocks, variable.name).items():
            if count and code not in (Trouble.NONE, Trouble.ON_A_THRESHOLD, Trouble.NOT_ISOLATED):
                where = f"in {count:,} of {layout.count:,} cells"
                print(f"{name}: {where} {Trouble(code).legend}. `{variable.name}` marks them.", file=sys.stderr)


def _check_space(layout: Layout, output: Path) -> None:
    needed, free = cube.expected_bytes(layout), shutil.disk_usage(next(p for p in output.parents if p.exists())).free
    if needed > free:
        raise InputError(
            f"{output}: the cube will take about {decimal(needed)}, and {decimal(free)} is free. "
            "Free some space, or use fewer cells or `store: summary`."
        )


def _results(task: Task, missing: list[int], where: Where) -> Generator[np.ndarray]:
    if len(missing) <= int(where.local):
        yield from map(task, missing)
        return
    with where.connect(len(missing), task.blocks.path.parent) as (client, tend):
        yield from on_cluster(client, tend, task, iter(missing))


def on_cluster(client: Any, tend: Any, task: Callable[[int], Any], waiting: Iterator[int]) -> Iterator[np.ndarray]:
    from distributed import KilledWorker

    running: set[Any] = set()
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    run_name = uuid.uuid4().hex
    try:
        while True:
            if len(running) <= _WINDOW // 2 and (numbers := list(itertools.islice(waiting, _WINDOW - len(running)))):
                for future in client.map(task, numbers, key=[f"block-{run_name}-{number}" for number in numbers]):
                    running.add(future)
                    future.add_done_callback(ended.put)
            if not running:
                return
            try:
                futures = [ended.get(timeout=_TEND_SECONDS)]
            except queue.Empty:
                pass
            else:
                futures += [ended.get() for _ in range(ended.qsize())]  # one round trip fetches them all
                yield from client.gather(futures)
                running.difference_update(futures)
            tend()
    except KilledWorker:
        raise TuringspaceError("Workers keep dying. Give them more memory and run again; it resumes.") from None
    finally:
        client.cancel(list(running))
