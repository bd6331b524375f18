"""Where the bundled files and the cache are."""

import functools
import os
import stat
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from turingspace._errors import InputError

PACKAGE = Path(__file__).resolve().parent
# A wheel carries a copy of the Snakefile, workflows/, config/ and slurm/; a clone has them at its root.
BUNDLE = PACKAGE.parents[1] if not (PACKAGE / "_bundle").is_dir() else PACKAGE / "_bundle"


def bundled(kind: str) -> dict[str, Path]:
    """The bundled files in config/<kind>, by name."""
    return {path.stem: path for path in sorted((BUNDLE / "config" / kind).glob("*.yaml"))}


def is_writable(folder: Path) -> bool:
    """Make the folder if need be, and try it. Permissions alone would not show a read-only mount or a full quota."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
            trial.write(b"?")
    except OSError:
        return False
    return True


def ignores_case(folder: Path) -> bool:
    """Return whether names that differ only in letter case are one there, as on the usual disk of a Mac."""
    with suppress(OSError), tempfile.NamedTemporaryFile(prefix=".turingspace-", dir=folder) as trial:
        return Path(folder, Path(trial.name).name.upper()).exists()
    return False


def require_folder(folder: Path) -> Path:
    """Refuse an output that could not become a folder, before any work is done for it."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing}: is a file, and the command needs a folder. Give another output.")
    return folder


@functools.cache
def _stand_in() -> Path:
    """Return a temporary folder that outlasts this run. It holds machine code, so it must be this user's alone."""
    folder = Path(tempfile.gettempdir(), f"turingspace-cache-{os.getuid()}")
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        if (found := folder.lstat()).st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700:
            return folder
    return Path(tempfile.mkdtemp(prefix="turingspace-cache-"))


def cache_folder() -> Path:
    """The folder that the user chose, or the usual one. `writable_copy` serves where it is read-only."""
    return Path(os.environ.get("TURINGSPACE_CACHE") or platformdirs.user_cache_dir("turingspace")).absolute()


def writable_copy(folder: Path) -> Path:
    """Return a folder of the cache, or else a stand-in that starts with its files."""
    if is_writable(folder):
        return folder
    copy = _stand_in() / folder.name
    with suppress(OSError):
        for file in folder.rglob("*"):
            if file.is_file() and not (copy / file.relative_to(folder)).exists():
                with replacing(copy / file.relative_to(folder)) as draft:
                    draft.write_bytes(file.read_bytes())
    copy.mkdir(parents=True, exist_ok=True)
    return copy


def for_read_only_home() -> dict[str, str]:
    """Return the environment that Snakemake and Matplotlib need if they cannot write to their own folders."""
    cache = Path(platformdirs.user_cache_dir())
    if is_writable(cache):
        return {}
    stand_ins = {
        "XDG_CACHE_HOME": _stand_in(),
        "MPLCONFIGDIR": os.environ.get("MPLCONFIGDIR") or _stand_in() / "matplotlib",
    }
    return {name: str(folder) for name, folder in ({"TURINGSPACE_CACHE": cache_folder()} | stand_ins).items()}


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write. Readers on any node see the old file or the whole new one. Errors name the file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        if error.errno and (not error.filename or Path(error.filename).name == draft.name):
            raise OSError(error.errno, os.strerror(error.errno), str(path)) from None
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
