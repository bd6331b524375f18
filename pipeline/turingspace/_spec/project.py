"""The settings of a project folder: which studies the workflow runs, and the cluster that it may use."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from turingspace._paths import BUNDLE
from turingspace._spec.document import Document, from_mapping, read_document
from turingspace._spec.schema import Strict

CONFIG, CLUSTER = Path("config/config.yaml"), Path("slurm/cluster.yaml")


def _word(text: str) -> str:
    """These go into job scripts."""
    if not re.fullmatch(r"\w[\w.,:@+-]*", text, re.ASCII):
        raise ValueError("should be one word of letters, digits and . , : @ + - _")
    return text


def _features(text: str) -> str:
    if not re.fullmatch(r"[\w.,:@+&|*()\[\]-]+", text, re.ASCII):
        raise ValueError("should be features as sbatch takes them, such as zen4|zen5, with no spaces")
    return text


def _options(given: list[str]) -> list[str]:
    words = [word for text in given for word in shlex.split(text)]
    if words and not words[0].startswith("-"):
        raise ValueError("should be options of sbatch, such as [--reservation=course]")
    if any(word.startswith(("-M", "--cluster=", "--clusters")) for word in words):
        raise ValueError("should not name a cluster; set SLURM_CLUSTERS in your shell, which squeue reads too")
    return words


def _listed(given: str | list[str]) -> list[str]:
    return [given] if isinstance(given, str) else given


Word = Annotated[str, AfterValidator(_word)]


class ConfigFile(Strict):
    """Which studies the workflow runs, and where."""

    studies: list[str] = Field([], description="Names in config/studies, bundled names, or paths.")
    spread: list[str] = Field([], description="More studies, each of which is spread over many nodes.")
    scheduler: str | None = Field(None, description="A running Dask scheduler for those, in place of SLURM jobs.")
    claims: list[str] | None = Field(None, description="Files of claims; by default all in config/claims.")


class ClusterFile(Strict):
    """How to ask SLURM for jobs."""

    account: Word | None = None
    partition: Word | None = None
    qos: Word | None = None
    constraint: Annotated[str, AfterValidator(_features)] | None = None
    options: Annotated[list[str], BeforeValidator(_listed), AfterValidator(_options)] = Field(
        [], description="More for sbatch."
    )
    setup: Annotated[list[str], BeforeValidator(_listed)] = Field(
        [], description="Shell lines that run before a job's work."
    )
    interface: Word | None = Field(None, description="The network over which workers reach the scheduler.")
    cores: int = Field(4, ge=1, description="Of one job.")
    memory_mb: int = Field(1000, ge=100, description="For each core of a worker job.")
    minutes: int = Field(60, ge=1, description="The walltime of a worker job.")
    most_minutes: int = Field(1440, ge=1, description="The longest walltime that a rule asks for.")
    jobs: int = Field(16, ge=1, description="The most worker jobs of one sweep at a time.")


def own_or_bundled(relative: Path) -> Path:
    return relative if relative.is_file() else BUNDLE / relative


def config_document(overrides: Mapping[str, Any], only_known: bool = False) -> Document:
    """Snakemake's own `config` replaces whole keys. Naming any studies there replaces both lists."""
    document = read_document(own_or_bundled(CONFIG))
    if only_known and isinstance(document.data, dict):
        document = replace(document, data={k: v for k, v in document.data.items() if k in ConfigFile.model_fields})
        overrides = {key: value for key, value in overrides.items() if key in ConfigFile.model_fields}
    if not overrides:
        return document
    given = {key: [v] if key in ("studies", "spread") and isinstance(v, str) else v for key, v in overrides.items()}
    kept = document.checked(ConfigFile).model_dump(
        exclude={"studies", "spread"} if given.keys() & {"studies", "spread"} else None
    )
    return from_mapping(kept | given, "config")


def load_cluster(path: Path) -> ClusterFile:
    return read_document(path).checked(ClusterFile)
