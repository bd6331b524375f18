"""What a cube says of itself. This needs neither Zarr nor Numba, so the Snakefile can ask quickly."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from turingspace._errors import InputError
from turingspace._paths import write_atomically
from turingspace._sources import code_version

if TYPE_CHECKING:
    from turingspace._spec.study import Study

FORMAT_VERSION = 2
CREATOR = "turingspace"
METADATA = "zarr.json"
SPARE_METADATA = ".zarr.json"  # Without its metadata a cube's blocks would mean nothing, so that is kept twice.
SCREEN = "screen"  # This attribute of a cube says how it was drawn, and counts all its samples once it is complete.
RANKING = "sensitivity"  # Under this key, that attribute ranks the parameters of a screen with `keep`.
RESULTS = Path("results")
FINDINGS = "findings.txt"
STORES = {"sweep": "cube.zarr", "simulation": "simulation.zarr"}  # in results/<study>/, by kind
# The values in a cube depend on this file, on what it imports, and on no other.
_ANALYSES = {"sweep": "_analyses/screen.py", "simulation": "_analyses/simulation/analysis.py"}


def numerics_version(kind: str) -> str:
    return code_version(_ANALYSES[kind])


def fingerprint(kind: str, study_digest: str) -> str:
    """Blocks with the same fingerprint belong in the same cube."""
    return hashlib.sha256(f"{kind} {study_digest} {numerics_version(kind)} {FORMAT_VERSION}".encode()).hexdigest()[:32]


def digest_for(kind: str, study: "Study") -> str:
    """Return a hash of all that a study says about the values in its cube of this kind."""
    return study.digest if kind == "simulation" else study.sweep_digest


def wording(study: "Study") -> dict[str, str]:
    """Return the attributes that hold a study's own words. They can change while the values stay."""
    return {
        "name": study.name,
        "title": study.title,
        "model": json.dumps(study.model.written),
        "study": json.dumps(study.written),
    }


def read_metadata(path: Path) -> dict[str, Any]:
    """Empty unless the path is one of our cubes."""
    return metadata_in(path / METADATA) or metadata_in(path / SPARE_METADATA)


def metadata_in(file: Path) -> dict[str, Any]:
    try:
        metadata = json.loads(file.read_bytes())
        return metadata if metadata["attributes"]["creator"] == CREATOR else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def read_attributes(path: Path) -> dict[str, Any]:
    return read_metadata(path).get("attributes", {})


def screen_of(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Return an empty mapping for a cube that is no screen."""
    return dict(json.loads(attributes.get(SCREEN, "{}")))


def kept_classes(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Return a screen's `keep`, which is empty for a cube that holds all its samples."""
    return dict(json.loads(attributes["study"])["samples"].get("keep") or {}) if SCREEN in attributes else {}


def has_lost_its_metadata(path: Path) -> bool:
    return not read_attributes(path) and (path / "status").is_dir() and (path / "species").is_dir()


def lost_metadata_error(path: Path) -> InputError:
    return InputError(
        f"{path}: is damaged. Its {METADATA} is missing or torn, so nothing says what it holds. "
        "Restore that file from a copy, or delete the folder and compute it again."
    )


def require_attributes(path: Path) -> dict[str, Any]:
    attributes = read_attributes(path)
    if has_lost_its_metadata(path):
        raise lost_metadata_error(path)
    if not attributes:
        cause = "is not a turingspace cube" if path.exists() else "does not exist"
        raise InputError(f"{path}: {cause}. Give the folder that `sweep` or `simulate` wrote.")
    if attributes["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path}: was written by a later turingspace. Upgrade to open it.")
    return attributes


def write_metadata(path: Path, metadata: dict[str, Any]) -> None:
    """A file that says the same already is left as it is."""
    text = json.dumps(metadata)
    for name in (SPARE_METADATA, METADATA):
        if metadata_in(path / name) != json.loads(text):
            write_atomically(path / name, text)


def update_attributes(path: Path, **attributes: Any) -> None:
    metadata = read_metadata(path)
    metadata["attributes"] |= attributes
    write_metadata(path, metadata)
