"""Create and fill a Zarr cube."""

import functools
import json
import math
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.storage import MemoryStore

from turingspace._analyses.layout import Arrays, Layout
from turingspace._analyses.variables import Variable
from turingspace._classes import Status
from turingspace._errors import InputError
from turingspace._paths import ignores_case, write_atomically
from turingspace._spec.cells import SAMPLE, Cells, Region
from turingspace._spec.document import Document, from_mapping
from turingspace._spec.earlier import STARTED_FROM, Earlier
from turingspace._spec.network import Network
from turingspace._spec.study import Study, build_study
from turingspace._store.blocks import SEPARATOR, STATUS, Blocks, arrays_in_blocks
from turingspace._store.damage import Damage
from turingspace._store.identity import (
    CREATOR,
    FORMAT_VERSION,
    METADATA,
    SCREEN,
    digest_for,
    fingerprint,
    read_metadata,
    wording,
    write_metadata,
)

# A larger block is a shard of chunks, so that a reader need not unpack all of it. But a shard is five times slower
# to write, so a cube with few values in a cell gets the larger chunks.
_CHUNK_CELLS, _LIGHT_CHUNK_CELLS, _LIGHT_CELL_BYTES = 2**16, 2**18, 8
_PACKAGES = ("turingspace", "numpy", "scipy", "sympy", "numba", "dask", "xarray", "zarr")
# These give c.0, 0 and c/0.
_CHUNK_NAMES: list[Any] = [
    {"name": name, "separator": mark} for name, mark in (("default", SEPARATOR), ("v2", "."), ("default", "/"))
]
_CODECS = ZstdCodec(level=1), Crc32cCodec()
# Bytes on disk for one value: a number hardly packs, and a class fills whole regions unless the cells are samples.
_PACKED_NUMBER, _PACKED_CLASS, _PACKED_SAMPLED_CLASS = 7.0, 0.02, 0.15


def expected_bytes(layout: Layout) -> int:
    packed = _PACKED_SAMPLED_CLASS if SAMPLE in layout.outer else _PACKED_CLASS
    values = sum(
        math.prod(layout.shape(v)) * (_PACKED_NUMBER * layout.filled.get(v.name, 1.0) if v.kind == "real" else packed)
        for v in layout.variables
    )
    return int(values + sum(_PACKED_NUMBER * len(array) for _, array in layout.coordinates.values()))


def create(path: Path, study: Study, layout: Layout) -> None:
    """With every coordinate and attribute, and no block.

    On some disks, names that differ only in letter case share a folder. So the metadata is put together in memory and
    stored at the root, where readers look first, and each such coordinate names its chunk files in a way of its own.
    """
    files: dict[str, Any] = {}
    group = zarr.open_group(MemoryStore(files), mode="w-", zarr_format=3, attributes=cube_attributes(study, layout))
    alike = Counter(variable.name.lower() for variable in layout.variables)
    for name, (dim, values) in layout.coordinates.items():
        text = values.dtype.kind in "OUT"
        if (turn := alike[name.lower()]) >= len(_CHUNK_NAMES) and ignores_case(path.parent):
            raise InputError(f"{path}: this disk cannot tell '{name}' from the names like it. Rename the parameter.")
        alike[name.lower()] += 1
        group.create_array(
            name,
            shape=values.shape,
            dtype=str if text else values.dtype,
            fill_value=np.nan if values.dtype.kind == "f" else None,
            chunks=(max(1, min(len(values), 16 * _CHUNK_CELLS)),) if not _is_blank(layout, name) else layout.block,
            dimension_names=(dim,),
            attributes={"scale": "log"} if name in study.cells.logarithmic else {},
            compressors=_CODECS,
            chunk_key_encoding=_CHUNK_NAMES[turn % len(_CHUNK_NAMES)],
        )
    chunk = _chunk(layout)
    for variable in layout.variables:
        own = layout.shape(variable)[len(layout.outer) :]
        dims = (*layout.outer, *variable.dims)
        labels = [name for name, (dim, _) in layout.coordinates.items() if name != dim and dim in dims]
        group.create_array(
            variable.name,
            shape=layout.shape(variable),
            dtype=variable.dtype,
            fill_value=variable.fill,
            chunks=chunk + own,
            shards=layout.block + own if chunk != layout.block else None,
            dimension_names=dims,
            attributes=describe(variable) | ({"coordinates": " ".join(labels)} if labels else {}),
            compressors=_CODECS,
            chunk_key_encoding=_CHUNK_NAMES[0],
        )
    # Without this xarray warns on opening; with it Zarr warns, once, that the specification does not yet cover it.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        zarr.consolidate_metadata(group.store)
    for key in files.keys() - {METADATA}:
        write_atomically(path / key, files[key].to_bytes().decode())
    write_metadata(path, json.loads(files[METADATA].to_bytes()))  # The root comes last, and after that it is a cube.
    _write_coordinates(path, layout, [name for name in layout.coordinates if not _is_blank(layout, name)])


def mend(path: Path, layout: Layout, damage: Damage) -> None:
    """Write again what needs no computing."""
    metadata = read_metadata(path)
    write_metadata(path, metadata)
    for name, array in metadata["consolidated_metadata"]["metadata"].items():
        if f"{name}/{METADATA}" in damage.files:
            write_atomically(path / name / METADATA, json.dumps(array, indent=2))
    for file in damage.files:
        if file.partition("/")[0] in damage.coordinates and not file.endswith(METADATA):
            (path / file).unlink(missing_ok=True)
    _write_coordinates(path, layout, damage.coordinates)


def _write_coordinates(path: Path, layout: Layout, names: Iterable[str]) -> None:
    for name, array in _arrays(path, names).items():
        array[:] = layout.coordinates[name][1]


def _arrays(path: Path, names: Iterable[str]) -> dict[str, Any]:
    """Zarr would leave out a chunk that holds only the fill value, and then a lost one could not be told from it."""
    group: Any = zarr.open_group(path, mode="r+")
    config: Any = {"write_empty_chunks": True}
    arrays = {name: group[name] for name in names}
    return {name: zarr.Array(zarr.AsyncArray(each.metadata, each.store_path, config)) for name, each in arrays.items()}


def _is_blank(layout: Layout, coordinate: str) -> bool:
    """A screen writes the coordinates of its samples along with their variables."""
    return SCREEN in layout.attributes and layout.coordinates[coordinate][0] == SAMPLE


def cube_attributes(study: Study, layout: Layout) -> dict[str, Any]:
    """The model and study are JSON text, which NetCDF can hold too."""
    return {
        "creator": CREATOR,
        "format_version": FORMAT_VERSION,
        "kind": layout.kind,
        **wording(study),
        "varied": json.dumps(list(study.cells.values)),
        "parameters": json.dumps({name: str(value) for name, value in study.parameters.items()}),
        "versions": _versions(),
        "fingerprint": fingerprint(layout.kind, digest_for(layout.kind, study)),
        "study_digest": digest_for(layout.kind, study),
        "complete": 0,
        **layout.attributes,
    }


@functools.cache
def _versions() -> str:
    return json.dumps({package: version(package) for package in _PACKAGES})


def describe(variable: Variable) -> dict[str, Any]:
    described: dict[str, Any] = {"long_name": variable.meaning}
    if not isinstance(variable.kind, str):
        described["flag_values"] = [int(member) for member in variable.kind]
        described["flag_meanings"] = " ".join(member.meaning for member in variable.kind)
    return described


def _chunk(layout: Layout) -> tuple[int, ...]:
    """Zarr needs the chunk to divide the block."""
    widest = max(np.dtype(v.dtype).itemsize * math.prod(layout.shape(v)[len(layout.outer) :]) for v in layout.variables)
    chunk, cells = list(layout.block), _LIGHT_CHUNK_CELLS if widest <= _LIGHT_CELL_BYTES else _CHUNK_CELLS
    for axis, extent in enumerate(layout.block):
        room = math.prod(chunk) // cells
        chunk[axis] //= max(factor for factor in range(1, max(room, 1) + 1) if extent % factor == 0)
    return tuple(chunk)


@functools.lru_cache(maxsize=4)
def _opened(blocks: Blocks, fingerprint: str) -> dict[str, Any]:
    """Kept, because parsing the metadata costs more than writing a block."""
    return _arrays(blocks.path, arrays_in_blocks(read_metadata(blocks.path)))


def write_block(blocks: Blocks, fingerprint: str, region: Region, arrays: Arrays) -> None:
    for name in sorted(arrays, key=lambda name: name == STATUS):
        _opened(blocks, fingerprint)[name][(*region, ...)] = arrays[name]


def count_statuses(status: np.ndarray) -> np.ndarray:
    return np.array([np.count_nonzero(status == member.value) for member in Status])


def stored_statuses(blocks: Blocks, numbers: list[int]) -> np.ndarray:
    status: Any = zarr.open_group(blocks.path, mode="r")[STATUS]
    return sum((count_statuses(np.asarray(status[blocks.region(n)])) for n in numbers), np.zeros(len(Status), int))


def stored_classes(blocks: Blocks, name: str) -> Counter[int]:
    """Count the cells of each class of one variable, a block at a time."""
    array: Any = zarr.open_group(blocks.path, mode="r")[name]
    counts = Counter[int]()
    for region in blocks.regions():
        counts.update(dict(enumerate(np.bincount(np.ravel(array[region])).tolist())))
    return counts


def stored_document(attributes: Mapping[str, Any]) -> Document:
    written = json.loads(attributes["study"]) | {"model": json.loads(attributes["model"]), "title": attributes["title"]}
    return from_mapping(written, attributes["name"])


def study_of_cube(path: Path) -> Study:
    group = zarr.open_group(path, mode="r")
    return stored_study(group.attrs.asdict(), group)


def stored_study(attributes: Mapping[str, Any], coordinates: Any) -> Study:
    """The study that a cube was computed from. `coordinates` gives arrays by name, as a Dataset or a group does."""
    document = stored_document(attributes)
    network = Network.stored(coordinates) if document.data.get("domain", {}).get("network") else None
    if SCREEN in attributes:  # Its samples are drawn again, as they are needed.
        return build_study(document, attributes["name"], None, network)
    values = {name: np.asarray(coordinates[name][:]) for name in json.loads(attributes["varied"])}
    logarithmic = frozenset(name for name in values if coordinates[name].attrs.get("scale") == "log")
    cells = Cells(values, logarithmic, sampled=bool(document.data.get("samples") or document.data.get("table")))
    earlier = Earlier(*json.loads(attributes[STARTED_FROM])) if STARTED_FROM in attributes else None
    return replace(build_study(document, attributes["name"], cells, network), earlier=earlier)
