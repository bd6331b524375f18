"""What a cube says of itself. This needs neither Zarr nor Numba, so the Snakefile can ask quickly."""

import functools
import hashlib
import json
from pathlib import Path
from typing import Any

from turingspace._errors import InputError
from turingspace._paths import PACKAGE, write_atomically

FORMAT_VERSION = 1
CREATOR = "turingspace"
METADATA = "zarr.json"
RESULTS = Path("results")
STORES = {"sweep": "cube.zarr", "simulation": "simulation.zarr"}  # in results/<study>/, by kind
NUMERICS = ("_spec", "_symbolic", "_kernels", "_analyses")


@functools.cache
def code_version(*layers: str) -> str:
    """Changes with any source file of these layers."""
    digest = hashlib.sha256(b"".join((PACKAGE / name).read_bytes() for name in ("_classes.py", "_outcomes.py")))
    for path in sorted(path for layer in layers for path in (PACKAGE / layer).rglob("*.*") if path.suffix != ".pyc"):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def fingerprint(kind: str, study_digest: str) -> str:
    """Blocks with the same fingerprint belong in the same cube."""
    return hashlib.sha256(f"{kind} {study_digest} {code_version(*NUMERICS)}".encode()).hexdigest()[:32]


def read_metadata(path: Path) -> dict[str, Any]:
    """Empty unless the path is one of our cubes."""
    try:
        metadata = json.loads((path / METADATA).read_bytes())
        return metadata if metadata["attributes"]["creator"] == CREATOR else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def read_attributes(path: Path) -> dict[str, Any]:
    return read_metadata(path).get("attributes", {})


def require_attributes(path: Path) -> dict[str, Any]:
    attributes = read_attributes(path)
    if not attributes:
        cause = "is not a turingspace cube" if path.exists() else "does not exist"
        raise InputError(f"{path}: {cause}. Give the folder that `sweep` or `simulate` wrote.")
    if attributes["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path}: was written by a later turingspace. Upgrade to open it.")
    return attributes


def update_attributes(path: Path, **attributes: Any) -> None:
    metadata = read_metadata(path)
    metadata["attributes"] |= attributes
    write_atomically(path / METADATA, json.dumps(metadata, indent=1))
