"""Run a task for each of some blocks, here or on a Dask cluster."""

import asyncio
import functools
import itertools
import queue
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import wait
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from turingspace._errors import TuringspaceError
from turingspace._execution.progress import Shown
from turingspace._execution.where import Where

Result = TypeVar("Result")
Stage = tuple[Callable[[int], float], list[int]]  # Each of these tasks returns for how many cells its work counts.

_WINDOW = 2048  # The scheduler knows so many tasks at a time: enough for every worker, and a bound on memory.
_TEND_SECONDS = 1.0


def results(
    task: Callable[[int], Result],
    missing: list[int],
    where: Where,
    folder: Path,
    shown: Shown,
    earlier: Sequence[Stage] = (),
) -> Generator[Result]:
    """Yield them as they come. `folder` is one that every node sees. The `earlier` stages run first, one by one."""
    most = max([len(missing), *(len(numbers) for _, numbers in earlier)])
    with ExitStack() as stack:
        run: Callable[[Callable[[int], Any], list[int]], Iterator[Any]] = map
        if most > int(where.local) and not (where.local and where.cores == 1):
            client, tend = stack.enter_context(where.connect(most, folder))
            run = functools.partial(on_cluster, client, lambda left: shown.note(tend(left)))
        for stage in earlier:
            for cells in run(*stage):
                shown.set_under_way(shown.under_way + cells)
        yield from run(task, missing)


def on_cluster(
    client: Any, tend: Callable[[int], object], task: Callable[[int], Result], missing: list[int]
) -> Iterator[Result]:
    from distributed import KilledWorker

    running: set[Any] = set()
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    run_name, waiting, left = uuid.uuid4().hex, iter(missing), len(missing)
    try:
        while left:
            if len(running) <= _WINDOW // 2 and (numbers := list(itertools.islice(waiting, _WINDOW - len(running)))):
                for future in client.map(task, numbers, key=[f"block-{run_name}-{number}" for number in numbers]):
                    running.add(future)
                    future.add_done_callback(ended.put)
            tend(left)
            try:
                futures = [ended.get(timeout=_TEND_SECONDS)]
            except queue.Empty:
                continue
            futures += [ended.get() for _ in range(ended.qsize())]  # One round trip fetches them all.
            # A worker may die between finishing a block and handing over its result. Dask then computes it again.
            yield from _fetched(client, futures, functools.partial(tend, left))
            running.difference_update(futures)
            left -= len(futures)
    except KilledWorker:
        raise TuringspaceError("Workers keep dying. Give them more memory and run again; it resumes.") from None
    finally:
        client.cancel(list(running))


def _fetched(client: Any, futures: list[Any], tend: Callable[[], object]) -> list[Any]:
    """Go on tending the workers meanwhile, or none might be left to compute a result again."""
    pending = asyncio.run_coroutine_threadsafe(_gather(client, futures), client.loop.asyncio_loop)
    try:
        while not wait([pending], _TEND_SECONDS).done:
            tend()
        return list(pending.result())
    finally:
        pending.cancel()


async def _gather(client: Any, futures: list[Any]) -> Any:
    return await client.gather(futures, asynchronous=True)
