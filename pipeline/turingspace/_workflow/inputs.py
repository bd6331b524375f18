"""The one reading of a run's files. Every job works from it, whatever happens to the files afterwards."""

import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from turingspace._errors import TuringspaceError
from turingspace._limits import FILE_BYTES
from turingspace._spec.claims import claim_files
from turingspace._spec.document import Document, Place, read_document
from turingspace._spec.model import locate
from turingspace._spec.project import CLUSTER, ClusterFile, ConfigFile, config_document, load_cluster, own_or_bundled
from turingspace._spec.text import read_text

_WARNED: set[str] = set()


class StudyInput(NamedTuple):
    path: Path
    document: Document  # Once a study has been built from it, it holds the model, the table and the network too.
    spread: bool
    listed_at: Place


class Inputs(NamedTuple):
    studies: list[StudyInput]
    claims: dict[Path, str]
    scheduler: str | None
    cluster_path: Path
    cluster: ClusterFile


def read_inputs(config: Mapping[str, Any], is_module: bool = False) -> Inputs:
    """`config` is Snakemake's. Within another workflow, the keys that are not ours are passed over."""
    document = config_document(config, only_known=is_module)
    file, studies = document.checked(ConfigFile), []
    for key in ("studies", "spread"):
        for index, reference in enumerate(getattr(file, key)):
            place = document.place / key / index
            path = locate(reference, Path(), "studies", place)
            studies.append(StudyInput(path.absolute(), read_document(path), key == "spread", place))
    claims = {path: read_text(path, FILE_BYTES) for path in claim_files(file.claims)}
    cluster_path = own_or_bundled(CLUSTER)
    return Inputs(studies, claims, file.scheduler, cluster_path, load_cluster(cluster_path))


@contextmanager
def with_plain_messages() -> Iterator[None]:
    """End the run on bad input, for Snakemake would bury the message in a traceback. Give each warning once."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
        for message in (str(warning.message) for warning in caught):
            if message not in _WARNED:
                _WARNED.add(message)
                print(f"warning: {message}", file=sys.stderr)
    except TuringspaceError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
