"""The earlier simulation from whose last snapshot a study starts."""

import json
from pathlib import Path
from typing import NamedTuple

from turingspace._spec.document import Place

FROM = "from"
STARTED_FROM = "started_from"  # A cube keeps its `Earlier` here, because a worker has no other way to find it.


class Earlier(NamedTuple):
    path: str
    fingerprint: str


def find_earlier(path: Path, place: Place) -> Earlier:
    try:
        attributes = json.loads((path / "zarr.json").read_bytes())["attributes"]
        kind, is_complete, fingerprint = (attributes[key] for key in ("kind", "complete", "fingerprint"))
    except (OSError, ValueError, KeyError, TypeError):
        raise place.error(
            f"{path} is no cube. Run the earlier simulation first, and give its path from the folder of this study."
        ) from None
    if kind != "simulation":
        raise place.error(f"{path} holds a {kind}, which has no snapshots. Give the cube of a simulation.")
    if not is_complete:
        raise place.error(f"{path} is not finished. Run the command that started it again; it resumes.")
    return Earlier(str(path.resolve()), fingerprint)
