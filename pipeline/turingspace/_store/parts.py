"""Work that is not yet in a cube's arrays: a screen's draws, the tiles of attractors, and a simulation's state.

Each part is one file in a hidden folder of the cube, which is removed when the cube is complete.
"""

import io
import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from turingspace._paths import replacing, write_atomically
from turingspace._store.checksums import is_whole, with_checksum


@dataclass(frozen=True)
class Parts:
    cube: Path

    @property
    def folder(self) -> Path:
        return self.cube / ".blocks"

    def write(self, number: int, arrays: Mapping[str, np.ndarray]) -> None:
        packed = io.BytesIO()
        np.savez(packed, **{f"_{name}": array for name, array in arrays.items()})  # type: ignore[arg-type]
        with replacing(self.folder / f"{number}.npz") as draft:
            draft.write_bytes(with_checksum(packed.getvalue()))

    def read(self, number: int, *only: str) -> dict[str, np.ndarray]:
        """Return nothing if the part is missing or torn."""
        with suppress(FileNotFoundError):
            if is_whole(data := (self.folder / f"{number}.npz").read_bytes()):
                with np.load(io.BytesIO(data)) as file:
                    return {name: file[f"_{name}"] for name in only or (key[1:] for key in file.files)}
        return {}

    def numbers(self, ending: str = ".npz") -> list[int]:
        names = os.listdir(self.folder) if self.folder.is_dir() else []
        return sorted(int(stem) for name in names if (stem := name.removesuffix(ending)).isdigit())

    def counts(self, name: str) -> dict[int, int]:
        """Return the number that each sound part holds under this name."""
        return {number: int(part[name]) for number in self.numbers() if (part := self.read(number, name))}

    def note_share(self, number: int, share: float) -> None:
        """Say how far a block has come, to a process on any node."""
        write_atomically(self.folder / f"{number}.share", repr(float(share)))

    def shares(self) -> dict[int, float]:
        found = {}
        for number in self.numbers(".share"):
            with suppress(OSError, ValueError):
                found[number] = float((self.folder / f"{number}.share").read_text())
        return found

    def discard(self, number: int) -> None:
        for ending in ("share", "npz"):
            (self.folder / f"{number}.{ending}").unlink(missing_ok=True)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
