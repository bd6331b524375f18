"""What a cube says of itself. This needs neither Zarr nor Numba, so the Snakefile can ask quickly."""

import functools
import hashlib
import json
from pathlib import Path
from typing import Any

from turingspace._errors import InputError, TuringspaceError
from turingspace._paths import PACKAGE, write_atomically

FORMAT_VERSION = 1
CREATOR = "turingspace"
METADATA = "zarr.json"
RESULTS = Path("results")
FINDINGS = "findings.txt"
STORES = {"sweep": "cube.zarr", "simulation": "simulation.zarr"}  # in results/<study>/, by kind
ALGEBRA = ("_exact", "_typeset", "_derivation", "_proofs")  # No cube depends on these packages.
# Every package but these counts as numerical. So one that is added or renamed cannot be left out of a fingerprint.
_NOT_NUMERICAL = {"_store", "_execution", "_figures", "_report", "_workflow", "_commands", "_bundle", *ALGEBRA}
_SHARED_FILES = ("_classes.py", "_outcomes.py", "_limits.py")


@functools.cache
def code_version(*packages: str) -> str:
    """Return a hash that changes with any source file of these packages."""
    digest = hashlib.sha256(b"".join((PACKAGE / name).read_bytes() for name in _SHARED_FILES))
    for package in packages:
        paths = sorted(path for path in (PACKAGE / package).rglob("*.*") if path.suffix != ".pyc")
        if not paths:
            raise TuringspaceError(f"{PACKAGE / package}: is missing. Install turingspace again.")
        for path in paths:
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def numerics_version() -> str:
    """Return a hash of all the code on which the values in a cube depend."""
    return code_version(*sorted({path.parent.name for path in PACKAGE.glob("*/__init__.py")} - _NOT_NUMERICAL))


def fingerprint(kind: str, study_digest: str) -> str:
    """Blocks with the same fingerprint belong in the same cube."""
    return hashlib.sha256(f"{kind} {study_digest} {numerics_version()}".encode()).hexdigest()[:32]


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
