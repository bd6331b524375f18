"""Where the bundled files and the cache are."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parent
# A wheel carries a copy of the Snakefile, workflows/, config/ and slurm/; a clone has them at its root.
BUNDLE = PACKAGE.parents[1] if not (PACKAGE / "_bundle").is_dir() else PACKAGE / "_bundle"


def bundled(kind: str) -> dict[str, Path]:
    """The bundled files in config/<kind>, by name."""
    return {path.stem: path for path in sorted((BUNDLE / "config" / kind).glob("*.yaml"))}


def cache_folder() -> Path:
    return Path(os.environ.get("TURINGSPACE_CACHE") or platformdirs.user_cache_dir("turingspace")).absolute()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write. Readers on any node see the old file or the whole new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
