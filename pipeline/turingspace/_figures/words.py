"""What figures and pages say about a variable."""

import json
import textwrap
from collections.abc import Mapping

import numpy as np
import xarray as xr

from turingspace._classes import Answer, Lifeboat, Possible, Regime, Turing
from turingspace._spec.wording import mechanism, parameter_labels
from turingspace._store.identity import screen_of
from turingspace._store.tally import tally, varied

# The classes that a reader looks for, whose absence is a result.
_SOUGHT: dict[str, tuple[str, list[int]]] = {
    "regime": ("Turing cell", [Regime.TURING, Regime.TURING_HOPF]),
    "turing": ("Turing cell", [Turing.STATIONARY, Turing.WAVE]),
    "turing_possible": (
        "cell with a stable equilibrium that any diffusion could destabilise",
        [Possible.YES, Possible.UNDECIDED],
    ),
    "lifeboat": ("life-boat cell", [Lifeboat.LIFEBOAT, Lifeboat.CONDITIONAL, Lifeboat.UNDECIDED]),
}


def label(array: xr.DataArray, width: int = 200) -> str:
    return textwrap.fill(array.attrs.get("long_name", str(array.name)), width)


def mechanism_of(cube: xr.Dataset) -> str:
    """Return the name of what the cube's baseline switches off."""
    return mechanism(json.loads(cube.attrs["model"]), json.loads(cube.attrs["study"]))


def labels_of(cube: xr.Dataset) -> dict[str, str]:
    """Return the labels of the parameters that have one."""
    return parameter_labels(json.loads(cube.attrs["model"]))


def cell_count(cube: xr.Dataset) -> int:
    return screen_of(cube.attrs).get("samples") or int(
        np.prod([cube.sizes[dim] for dim in {cube[name].dims[0] for name in varied(cube)}])
    )


def empty_note(cube: xr.Dataset, variable: str, counts: Mapping[int, int], shown: xr.DataArray | None = None) -> str:
    if shown is not None and shown.dtype.kind == "f" and np.isnan(shown.values).all():
        return "No cell that is shown has a value."
    if variable not in _SOUGHT or (variable == "regime" and "turing" not in cube):
        return ""
    what, codes = _SOUGHT[variable]
    if screen := screen_of(cube.attrs):
        counts = {code: 1 for code in codes if np.array(screen["counts"][variable])[..., code].any()}
    if any(code in counts for code in codes):
        return ""
    note = f"No {what} among {cell_count(cube):,}"
    if variable == "lifeboat" and "turing" in cube:
        return f"{note}, without movement."
    if variable == "turing" and "regime" in cube and _counts(cube, "regime").get(Regime.TURING_HOPF):
        return f"{note}, but some equilibria that are unstable anyway have a Turing band."
    return f"{note}."


def _counts(cube: xr.Dataset, variable: str) -> dict[int, int]:
    """By code. A screen counts all its samples, and not only those that it kept."""
    screen = screen_of(cube.attrs)
    return dict(enumerate(screen["counts"][variable])) if screen else tally(cube[variable])


def assumption_note(cube: xr.Dataset) -> str:
    if "is_equilibrium" not in cube:
        return ""
    counts = _counts(cube, "is_equilibrium")
    wrong, right = counts.get(Answer.NO, 0), counts.get(Answer.YES, 0)
    if not wrong + right:
        return "Evaluated at an assumed formula, which is in range in no cell."
    if not wrong:
        return "Evaluated at an assumed formula, which is an equilibrium wherever it is in range."
    return f"The assumed formula is no equilibrium in {wrong:,} of the {wrong + right:,} cells where it is in range."


def caveat(variable: str) -> str:
    """What a reader must know before trusting a variable's map."""
    if variable == "predicted_pattern":
        return "From amplitude equations, which hold only near the Turing threshold."
    if variable.startswith(("stable_pattern", "stable_wavenumber", "lifeboat_in_space")):
        return "Space is a line here."
    return ""
