"""The right to write one output, and the rules by which nothing that is finished or foreign is lost."""

import itertools
import shutil
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from turingspace._errors import InputError
from turingspace._store.blocks import Blocks
from turingspace._store.identity import (
    METADATA,
    has_lost_its_metadata,
    lost_metadata_error,
    read_attributes,
    read_metadata,
)
from turingspace._store.locks import presence
from turingspace._store.parts import Parts


def _beside(output: Path, role: str) -> Path:
    return output.with_name(f".{output.name}.{role}")


def replacement(output: Path) -> Path:
    """Where a new cube is built while a finished one still stands at the output."""
    return output.with_name(f"{output.name}.partial")


def refuse_foreign(path: Path) -> None:
    if not path.exists() or (path.is_dir() and not any(path.iterdir())):
        return
    if has_lost_its_metadata(path):
        raise lost_metadata_error(path)
    if not read_attributes(path):
        raise InputError(f"{path}: exists, and is not a turingspace cube. Choose another output, or move it away.")


def _refuse_additions(path: Path) -> None:
    own = {name.lower() for name in (METADATA, *read_metadata(path)["consolidated_metadata"]["metadata"])}
    for entry in path.iterdir():
        if entry.name.lower() not in own and not entry.name.startswith("."):
            raise InputError(f"{path}: holds '{entry.name}', which replacing the cube would delete. Move it away.")


def _is_begun(path: Path) -> bool:
    """A cube without a block is made anew, so that it gets the size of block that this run asks for."""
    return bool(read_attributes(path)["complete"] or Parts(path).folder.exists() or Blocks.of(path).finished().any())


def _aside(output: Path) -> Path:
    names = (output.with_name(f"{output.name}.old-{number}") for number in itertools.count(1))
    aside = next(path for path in names if not path.exists())
    warnings.warn(f"{output}: held the finished cube of another study, which is now {aside.name}.", stacklevel=2)
    return aside


def _discard(path: Path, output: Path) -> None:
    """Renamed first, so that a kill cannot leave part of a cube under a cube's name."""
    if path.exists():
        path.rename(_beside(output, "trash"))
    shutil.rmtree(_beside(output, "trash"), ignore_errors=True)


@contextmanager
def sole_writer(output: Path) -> Iterator[None]:
    """Keep other runs away from an output, and clear up after one that was killed."""
    refuse_foreign(output)
    output.parent.mkdir(parents=True, exist_ok=True)
    with presence(_beside(output, "lock")) as alone:
        if not alone:
            raise InputError(f"{output}: another run is writing it. Wait for that run, or choose another output.")
        refuse_foreign(replacement(output))
        shutil.rmtree(_beside(output, "trash"), ignore_errors=True)
        old = _beside(output, "old")
        if old.exists() and not output.exists():  # It was killed between the two renames at the end of `claim`.
            old.rename(output)
        _discard(old, output)
        _discard(_beside(output, "new"), output)
        yield


def is_being_replaced(output: Path, fingerprint: str) -> bool:
    return read_attributes(replacement(output)).get("fingerprint") == fingerprint


@contextmanager
def claim(
    output: Path, fingerprint: str, create: Callable[[Path], None], set_aside: bool, force: bool
) -> Iterator[Path]:
    """Yield the cube to fill: the one with this fingerprint, or a new one. It is at `output` after a clean exit.

    With `set_aside`, a finished cube that it replaces is kept under a new name. With `force`, no block at the output
    is used. The new cube is then always built beside it, so that a forced run resumes too.
    """
    draft, old = _beside(output, "new"), _beside(output, "old")
    stored = read_attributes(output)
    is_replaced = bool(stored) and (force or stored["fingerprint"] != fingerprint)
    if is_replaced:
        _refuse_additions(output)
    is_finished = is_replaced and stored["complete"]
    target = replacement(output) if force or is_finished or is_being_replaced(output, fingerprint) else output
    if read_attributes(target).get("fingerprint") != fingerprint or not _is_begun(target):
        create(draft)
        _discard(target, output)
        draft.rename(target)
    yield target
    for leftover in target.glob("*/*.partial"):  # of Zarr's atomic writes, where a writer was killed
        leftover.unlink(missing_ok=True)
    if target != output:
        if output.exists():
            output.rename(_aside(output) if set_aside and is_finished else old)
        target.rename(output)
        _discard(old, output)
