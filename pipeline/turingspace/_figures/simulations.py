"""Every figure that suits a simulation's cube."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from turingspace._figures import fields, orbits
from turingspace._figures.gallery import draw_gallery, draw_wavenumbers
from turingspace._figures.maps import draw_map
from turingspace._figures.network import draw_network
from turingspace._figures.orbit_diagram import draw_orbit_diagram
from turingspace._figures.panels import REPLICATE, first_replicate, run_dims, with_every_dimension
from turingspace._figures.peaks import why_no_peaks
from turingspace._outcomes import Outcome
from turingspace._store.intervals import wilson
from turingspace._store.spreadsheet import write_csv

_FEW = 9  # cases; the titles of their panels say all that a map would
_FEWEST_FOR_PEAKS = 3  # values of the axis


def draw_simulation(cube: xr.Dataset, folder: Path) -> list[Path]:
    cube = with_every_dimension(cube)
    single, dims = first_replicate(cube), run_dims(cube)
    many = single["status"].size > _FEW
    files, maps = [], ["outcome", "period", "lyapunov"]
    if "node" in cube["trajectory"].dims and "pattern" in cube:
        files += draw_network(single, folder)
    elif "space_x" not in cube.dims:
        files += orbits.draw_time_series(cube, folder) + orbits.draw_phase_portraits(cube, folder)
        if not why_no_peaks(cube) and single["status"].size >= _FEWEST_FOR_PEAKS:
            files += draw_orbit_diagram(cube, folder)
    elif "space_y" in cube.dims:
        files += [] if many and "sample" not in dims else fields.draw_snapshots(single, folder)
    else:
        files += fields.draw_profiles(single, folder)
        files += fields.draw_space_time(single, folder) if cube.sizes["time"] > 1 else []
    if "pattern" in cube:
        maps = ["pattern", "amplitude", "dominant_wavenumber"]
        maps += ["predicted_pattern"] if "space_y" in cube.dims and "predicted_pattern" in cube.data_vars else []
        if (
            "space_x" in cube.dims
            and "sample" not in dims
            and single["status"].size > (1 if "space_y" in cube.dims else _FEW)
        ):
            files += draw_gallery(single, folder)
        files += draw_wavenumbers(single, folder) if many else []
    if many:
        for name in (*maps, "forcing_multiple", "speed", "front_speed"):
            if name in single.data_vars and np.isfinite(single[name]).any():
                files += draw_map(_with_noise_as_axes(single), name, folder)
    if cube.sizes.get(REPLICATE, 1) > 1:
        files += _extinctions(cube, folder)
    return files


def _with_noise_as_axes(cube: xr.Dataset) -> xr.Dataset:
    """Maps then lay a list of intensities along an axis, as they do a parameter."""
    varied = json.loads(cube.attrs["varied"])
    if "sample" in cube.dims:
        return cube.isel({dim: -1 for dim in run_dims(cube) if dim != "sample"})
    return cube.assign_attrs(varied=json.dumps(varied + [dim for dim in run_dims(cube) if dim not in varied]))


def _extinctions(cube: xr.Dataset, folder: Path) -> list[Path]:
    """Among the replicates whose outcome is known, with Wilson's interval."""
    known = cube["outcome"] != Outcome.UNDECIDED.value
    lost = ((cube["extinct"] == 1) & known).sum(REPLICATE).compute()
    counts = xr.Dataset({"extinctions": lost, "runs": known.sum(REPLICATE).compute()})
    table = counts.to_dataframe().reset_index()
    table["probability"] = table["extinctions"] / table["runs"]
    intervals = [wilson(*row) if row[1] else (np.nan, np.nan) for row in table[["extinctions", "runs"]].to_numpy()]
    table[["low", "high"]] = np.array(intervals)
    files = [folder / "extinction.csv"]
    write_csv(table, files[0])
    if run_dims(cube) and lost.any():
        chance = (lost / counts["runs"]).assign_attrs(long_name="probability of extinction")
        single = _with_noise_as_axes(first_replicate(cube).assign(extinction_probability=chance))
        files += draw_map(single, "extinction_probability", folder)
    return files
