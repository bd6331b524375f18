"""The figures and tables in a folder of results, as a page shows and links them."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import xarray as xr
from PIL import Image

from turingspace._figures.curves import stored_diagram
from turingspace._figures.maps import draw_map
from turingspace._paths import replacing
from turingspace._report.thresholds import is_traced
from turingspace._store.identity import METADATA, STORES
from turingspace._store.tally import varied

SIMULATION = "simulation"  # This is the folder of a study's figures of runs.

_PREVIEW, _PREVIEW_WIDTH = "preview", 800  # A broad figure gets half as much again.
_WIDEST_COLUMN = 4.8  # inches
_FIGURES, _TABLES = (".pdf", ".png", ".svg"), (".csv", ".tex", ".smt2")


class Picture(NamedTuple):
    path: Path
    width: int
    height: int
    is_broad: bool  # It was drawn for the width of a page, and needs the room of two others.


class Entry(NamedTuple):
    """A table, or a figure in each of its formats."""

    name: str
    words: str
    paths: list[Path]


def picture(path: Path) -> Picture | None:
    """Return None if the file is missing or is no picture."""
    try:
        with Image.open(path) as image:
            dots_an_inch = image.info.get("dpi", [0])[0]
            return Picture(path, *image.size, is_broad=image.width > _WIDEST_COLUMN * dots_an_inch)
    except OSError:
        return None


def written_in(folder: Path, with_subfolders: bool = True) -> Iterator[Path]:
    """Yield the figures and the tables. Cubes and hidden files hold none."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or (".zarr" in path.suffixes and path.is_dir()):
            continue
        if path.is_file() and path.suffix in (*_FIGURES, *_TABLES):
            yield path
        elif with_subfolders and path.is_dir() and not path.is_symlink():
            yield from written_in(path)


def listing(folder: Path, paths: Sequence[Path], describe: Callable[[Path], str]) -> dict[str, list[Entry]]:
    """`describe` is given a table's path, or a figure's without its suffix."""
    groups: dict[str, dict[Path, list[Path]]] = {"Tables and texts": {}, "Figures": {}}
    for path in paths:
        if path.suffix in _FIGURES:
            groups["Figures"].setdefault(path.with_suffix(""), []).append(path)
        else:
            groups["Tables and texts"][path] = [path]
    return {
        heading: [Entry(key.relative_to(folder).as_posix(), describe(key), own) for key, own in group.items()]
        for heading, group in groups.items()
        if group
    }


def map_of(folder: Path, variable: str, species: Sequence[str] = ()) -> Picture | None:
    """Return the figure of a variable. Samples have one for each species, and then it is that of the first of these."""
    names = [variable, *(f"{variable}_{name}" for name in species)]
    return next(filter(None, (picture(folder / f"{name}.png") for name in names)), None)


def remove_previews(folder: Path) -> None:
    for path in (folder / f"{_PREVIEW}.webp", *folder.glob(f"{_PREVIEW}_*.webp")):
        path.unlink(missing_ok=True)


def preview(figure: Picture, folder: Path) -> Picture:
    """Write a small copy of a figure into a folder, so that the front page is light."""
    is_of_runs = figure.path.parent == folder / SIMULATION
    path = folder / f"{_PREVIEW}_{'runs_' if is_of_runs else ''}{figure.path.stem}.webp"
    with Image.open(figure.path) as image, replacing(path) as draft:
        width = _PREVIEW_WIDTH * 3 // 2 if figure.is_broad else _PREVIEW_WIDTH
        image.thumbnail((width, 4 * width))
        image.convert("RGB").save(draft, "WEBP", quality=82, method=2)
        return Picture(path, *image.size, figure.is_broad)


def preview_of_map(folder: Path, cube: xr.Dataset, variable: str, species: Sequence[str]) -> Picture | None:
    """A map that `plot` has not drawn for this cube, or not with just these species, is drawn for the preview."""
    stored = map_of(folder, variable, species)
    is_plotted = stored is not None and is_current(stored.path, folder / STORES["sweep"])
    concerned = [name for name in cube["species"].values if name in species]
    has_other_species = "sample" not in cube.dims and 0 < len(concerned) < cube.sizes["species"]
    if stored is not None and is_plotted and not has_other_species:
        return preview(stored, folder)
    if variable not in cube.data_vars or not cube["status"].size:
        return None
    has_curves = len(varied(cube)) > 1 and is_traced(cube, folder)
    with tempfile.TemporaryDirectory() as scratch:
        shown = cube.sel(species=concerned) if concerned else cube
        draw_map(shown, variable, Path(scratch), stored_diagram(folder) if has_curves else None)
        drawn = map_of(Path(scratch), variable, species)
        return None if drawn is None else preview(drawn, folder)


def is_current(path: Path, store: Path) -> bool:
    """Return whether a file is there, and was not written before the cube was finished."""
    metadata = store / METADATA
    return path.is_file() and not (metadata.is_file() and path.stat().st_mtime < metadata.stat().st_mtime)
