"""Verify a cube: find the files that are missing, empty or torn.

Every chunk is written, even one that holds only the fill value, and ends in a checksum. So a cube can be verified by
reading it once, with nothing unpacked, and there is no list of its files that could itself be lost.
"""

import hashlib
import itertools
import json
import math
import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from turingspace._errors import InputError
from turingspace._paths import cache_folder, write_atomically
from turingspace._store.blocks import STATUS, Blocks, arrays_in_blocks
from turingspace._store.checksums import chunks_of_shard, is_whole, unpacks
from turingspace._store.identity import METADATA, metadata_in, read_metadata

_READERS = 8  # A shared disk answers several requests in the time of one.
_FEW_BYTES = 2**24  # A smaller cube is verified each time, in one thread.
_SETTLED_SECONDS = 60.0  # A younger file may still be only in memory, where a crash can tear it.
# Format 1 left out a chunk that held only the fill value. These variables never do.
_NEVER_BLANK = {STATUS, "regime", "outcome", "reason"}


class Damage(NamedTuple):
    """It is false if the cube is sound."""

    files: list[str]  # Each is a path within the cube.
    blocks: list[int]  # These were finished, and have lost a file.
    coordinates: set[str]  # These lie in no block, and have lost a chunk.

    def __bool__(self) -> bool:
        return bool(self.files)

    def __str__(self) -> str:
        if len(self.files) == 1:
            return f"{self.files[0]} is missing or torn"
        return f"{len(self.files):,} files are missing or torn, such as {self.files[0]}"


class _Chunk(NamedTuple):
    array: str
    file: str
    block: int | None
    pieces: int  # A shard holds so many chunks. It is 0 for a plain chunk.
    may_be_absent: bool


def find_damage(path: Path) -> Damage:
    """Read every file of the finished blocks, and every coordinate."""
    metadata = read_metadata(path)
    arrays, is_sound = metadata["consolidated_metadata"]["metadata"], is_whole
    if metadata["attributes"]["format_version"] == 1:
        is_sound = unpacks

    def is_lost(chunk: _Chunk) -> bool:
        try:
            data = (path / chunk.file).read_bytes()
        except FileNotFoundError:
            return not chunk.may_be_absent
        return not all(map(is_sound, chunks_of_shard(data, chunk.pieces) if chunk.pieces else [data]))

    chunks = list(_chunks(path, metadata))
    with ThreadPoolExecutor(_READERS) as pool:
        is_large = math.prod(arrays[STATUS]["shape"]) > _FEW_BYTES / len(arrays)
        lost = list(itertools.compress(chunks, (pool.map if is_large else map)(is_lost, chunks)))
    files = [chunk.file for chunk in lost]
    files += [f"{name}/{METADATA}" for name in arrays if not describes_an_array(path / name / METADATA)]
    if not metadata_in(path / METADATA):
        files.append(METADATA)
    if files:  # A disk can decay while no file's time changes, and then the record of `new_damage` is wrong.
        with suppress(OSError):
            _record(path).unlink()
    blocks = sorted({chunk.block for chunk in lost if chunk.block is not None})
    return Damage(files, blocks, {chunk.array for chunk in lost if chunk.block is None})


def describes_an_array(file: Path) -> bool:
    try:
        return bool(json.loads(file.read_bytes())["node_type"] == "array")
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _chunks(path: Path, metadata: dict[str, Any]) -> Iterator[_Chunk]:
    attributes, blocks, of_blocks = metadata["attributes"], Blocks.of(path), arrays_in_blocks(metadata)
    is_due = np.ones(math.prod(blocks.grid), bool) if attributes["complete"] else blocks.finished()
    for name, array in metadata["consolidated_metadata"]["metadata"].items():
        extents = array["chunk_grid"]["configuration"]["chunk_shape"]
        grid = [math.ceil(size / max(extent, 1)) for size, extent in zip(array["shape"], extents, strict=True)]
        in_blocks = name in of_blocks
        may_be_absent = attributes["format_version"] == 1 and _may_be_blank(name, array)
        pieces = _pieces(array, extents)
        for number, index in enumerate(itertools.product(*map(range, grid))):
            if not in_blocks or is_due[number]:
                yield _Chunk(name, f"{name}/{_key(array, index)}", number if in_blocks else None, pieces, may_be_absent)


def _may_be_blank(name: str, array: dict[str, Any]) -> bool:
    if "long_name" in array["attributes"]:
        return name not in _NEVER_BLANK
    return array["fill_value"] == 0 and array["shape"] == [1]


def _pieces(array: dict[str, Any], extents: list[int]) -> int:
    codec = array["codecs"][0]
    if codec["name"] != "sharding_indexed":
        return 0
    return math.prod(extents) // math.prod(codec["configuration"]["chunk_shape"])


def _key(array: dict[str, Any], index: tuple[int, ...]) -> str:
    encoding, parts = array["chunk_key_encoding"], list(map(str, index))
    return str(encoding["configuration"]["separator"].join(["c", *parts] if encoding["name"] == "default" else parts))


def file_states(path: Path) -> list[tuple[str, int, int]]:
    """Return the name, the size and the time of the last change of each file. No program can set that time back."""
    states = []
    for folder, _, names in os.walk(path):
        for name in names:
            with suppress(FileNotFoundError):
                state = os.stat(file := os.path.join(folder, name))
                states.append((file, state.st_size, state.st_ctime_ns))
    return sorted(states)


def new_damage(path: Path) -> Damage:
    """As `find_damage`, but a large cube that was found sound is not read again until one of its files changes."""
    states = file_states(path.resolve())
    if sum(size for _, size, _ in states) < _FEW_BYTES:
        return find_damage(path)
    record, signature = _record(path), hashlib.sha256(repr(states).encode()).hexdigest()
    with suppress(OSError, ValueError):
        if record.read_text() == signature:
            return Damage([], [], set())
    is_settled = time.time() - max(changed for _, _, changed in states) / 1e9 > _SETTLED_SECONDS
    damage = find_damage(path)
    if is_settled and not damage:
        with suppress(OSError):
            write_atomically(record, signature)
    return damage


def _record(path: Path) -> Path:
    return cache_folder() / "verified" / hashlib.sha256(os.fsencode(path.resolve())).hexdigest()


def require_sound(path: Path) -> None:
    if damage := new_damage(path):
        raise InputError(
            f"{path}: is damaged ({damage}). Run the command that made it again; it computes only what was lost."
        )
