"""Limits on the time and the memory of exact algebra.

Neither FLINT nor Z3 can be interrupted, and either can run for ever. So each risky step runs in a fork, which the
system ends when its time or its memory is spent. This is for the process that `_execution/apart.py` starts, and
never for a user's own.
"""

import math
import os
import pickle
import resource
import signal
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NoReturn, TypeVar

import psutil

from turingspace._equilibria.elimination.rational import NotEliminableError

Result = TypeVar("Result")

OUT_OF_TIME, OUT_OF_MEMORY, TOO_LONG = "its time ran out", "its memory ran out", "its formulas grew too long"


class OverBudgetError(Exception):
    """A step was given up. The message is one of the three reasons above."""


@dataclass
class _Limits:
    deadline: float = math.inf
    memory: int = (
        0  # These are the bytes that a fork may add to what it starts with. With 0 it keeps its parent's limit.
    )


_limits = _Limits()


@contextmanager
def allowing(seconds: float, gigabytes: float) -> Iterator[None]:
    """The steps inside share this time, and each may take this memory."""
    _limits.deadline, _limits.memory = time.monotonic() + seconds, int(gigabytes * 1e9)
    try:
        yield
    finally:
        _limits.deadline = math.inf


@contextmanager
def allowing_more(seconds: float) -> Iterator[None]:
    """The steps inside have at least this time, even if that passes the deadline."""
    more = max(0.0, seconds - time_left())
    extend(more)
    try:
        yield
    finally:
        extend(-more)


def extend(seconds: float) -> None:
    _limits.deadline += seconds


def time_left() -> float:
    return _limits.deadline - time.monotonic()


def within(seconds: float, step: Callable[..., Result], *arguments: Any) -> Result:
    """Return the result of a step, which must be fit for `pickle`. Raise OverBudgetError if it is given up."""
    seconds = min(seconds, time_left())
    if seconds <= 0:
        raise OverBudgetError(OUT_OF_TIME)
    reading, writing = os.pipe()
    child = os.fork()
    if child == 0:
        os.close(reading)
        _run_in_fork(seconds, writing, step, arguments)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        answer = pipe.read()
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if code != 0:  # FLINT aborts when it cannot allocate.
        raise OverBudgetError(OUT_OF_TIME if code == -signal.SIGALRM else OUT_OF_MEMORY)
    result, error = pickle.loads(answer)
    if error is not None:
        raise error
    return result


def attempt(seconds: float, step: Callable[..., Result], *arguments: Any) -> Result | None:
    """Return the result of a step, or None if it is given up."""
    try:
        return within(seconds, step, *arguments)
    except OverBudgetError:
        return None


def _run_in_fork(seconds: float, pipe: int, step: Callable[..., Any], arguments: tuple[Any, ...]) -> NoReturn:
    try:
        _limit_this_process(seconds)
        answer = pickle.dumps(_outcome(step, arguments))
        with os.fdopen(pipe, "wb") as file:
            file.write(answer)
        os._exit(0)
    finally:
        os._exit(1)


def _limit_this_process(seconds: float) -> None:
    _limits.deadline = time.monotonic() + seconds
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if _limits.memory:
        most, ceiling = psutil.Process().memory_info().vms + _limits.memory, resource.getrlimit(resource.RLIMIT_AS)[1]
        if ceiling != resource.RLIM_INFINITY:
            most = min(most, ceiling)
        resource.setrlimit(resource.RLIMIT_AS, (most, ceiling))
        _limits.memory = 0


def _outcome(step: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, Exception | None]:
    try:
        return step(*arguments), None
    except MemoryError:
        return None, OverBudgetError(OUT_OF_MEMORY)
    except (NotEliminableError, RecursionError):
        return None, OverBudgetError(TOO_LONG)
    except Exception as error:
        error.add_note(traceback.format_exc())
        return None, error
