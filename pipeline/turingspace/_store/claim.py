"""The right to write one output, and the rules by which nothing that is finished or foreign is lost."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from turingspace._errors import InputError
from turingspace._store.identity import METADATA, read_attributes, read_metadata


def _beside(output: Path, role: str) -> Path:
    return output.with_name(f".{output.name}.{role}")


def replacement(output: Path) -> Path:
    """Where a new cube is built while a finished one still stands at the output."""
    return output.with_name(f"{output.name}.partial")


@contextmanager
def exclusively(lock: Path, what: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, however that happens."""
    held = FileLock(lock)
    try:
        held.acquire(blocking=False)
    except Timeout:
        raise InputError(f"{what}: another run is writing it. Wait for that run, or choose another output.") from None
    try:
        yield
    finally:
        held.release()


def refuse_foreign(path: Path) -> None:
    if not path.exists() or (path.is_dir() and not any(path.iterdir())):
        return
    if not read_attributes(path):
        raise InputError(f"{path}: exists, and is not a turingspace cube. Choose another output, or move it away.")


def _refuse_additions(path: Path) -> None:
    own = {METADATA, *read_metadata(path)["consolidated_metadata"]["metadata"]}
    for entry in path.iterdir():
        if entry.name not in own and not entry.name.startswith("."):
            raise InputError(f"{path}: holds '{entry.name}', which replacing the cube would delete. Move it away.")


def _discard(path: Path, output: Path) -> None:
    """Renamed first, so that a kill cannot leave part of a cube under a cube's name."""
    if path.exists():
        path.rename(_beside(output, "trash"))
    shutil.rmtree(_beside(output, "trash"), ignore_errors=True)


@contextmanager
def claim(output: Path, fingerprint: str, create: Callable[[Path], None]) -> Iterator[Path]:
    """Yield the cube to fill: the one with this fingerprint, or a new one. It is at `output` after a clean exit."""
    refuse_foreign(output)
    output.parent.mkdir(parents=True, exist_ok=True)
    draft, old, second = _beside(output, "new"), _beside(output, "old"), replacement(output)
    with exclusively(_beside(output, "lock"), output):
        refuse_foreign(second)
        shutil.rmtree(_beside(output, "trash"), ignore_errors=True)
        if old.exists() and not output.exists():  # killed between the two renames below
            old.rename(output)
        _discard(old, output)
        _discard(draft, output)
        standing = read_attributes(output)
        if standing and standing["fingerprint"] != fingerprint:
            _refuse_additions(output)
        keep = standing and standing["complete"] and standing["fingerprint"] != fingerprint
        target = second if keep or read_attributes(second).get("fingerprint") == fingerprint else output
        if read_attributes(target).get("fingerprint") != fingerprint:
            create(draft)
            _discard(target, output)
            draft.rename(target)
        yield target
        for leftover in target.glob("*/*.partial"):  # of Zarr's atomic writes, where a writer was killed
            leftover.unlink(missing_ok=True)
        if target != output:
            if output.exists():
                output.rename(old)
            target.rename(output)
            _discard(old, output)
