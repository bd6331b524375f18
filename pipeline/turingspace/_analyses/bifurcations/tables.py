"""Findings as tables, in the model's own units."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from turingspace._analyses.variables import free_name
from turingspace._classes import Stability
from turingspace._continuation.coordinates.face import Charts, Face
from turingspace._continuation.cycles.conditions import HOMOCLINIC
from turingspace._continuation.cycles.families import Family
from turingspace._continuation.cycles.tracer import GlobalCurve
from turingspace._continuation.equilibria.conditions import Threshold
from turingspace._continuation.equilibria.hopf import normal_form
from turingspace._continuation.equilibria.local import LocalAnalysis
from turingspace._continuation.equilibria.results import Curve, Point, Unfinished
from turingspace._continuation.equilibria.tails import nearest_outside_tails
from turingspace._space.linear.amplitude import Amplitudes, amplitudes
from turingspace._space.linear.by_eigenvalues import leading_roots
from turingspace._space.linear.margin import LONG_WAVE_LIMIT, SHORT_WAVE_LIMIT
from turingspace._spec.study import Study

Columns = dict[str, Any]


_POINTS = ("kind",), ("omega", "l1", "criticality", "wavenumber", "interior")
_CURVES = (
    ("curve", "kind"),
    ("omega", "l1", "wavenumber", "interior", "stability", "turing", "point", "end", "criticality", "period"),
)
_CYCLES = ("family",), ("period", "multiplier", "stability", "interior", "point", "end")
_GAPS = ("kind",), ("reason",)
_TAKEN = {name for table in (_POINTS, _CURVES, _CYCLES, _GAPS) for part in table for name in part}
_WITH_A_PAIR = ("hopf", "generalised_hopf", "turing_hopf", "zero_hopf", "double_hopf")
_WORDS = np.array([kind.meaning for kind in Stability], object)


def _extremes(species: list[str]) -> list[str]:
    return [f"{name}_{side}" for name in species for side in ("min", "max")]


def column_of(name: str, study: Study) -> str:
    """Return the column of an axis or a species, which gives way to the tables' own columns."""
    species = study.model.species_names
    if name in _TAKEN or name in _extremes(species):
        return free_name(name, [*study.cells.values, *species])
    return name


class Tables:
    def __init__(self, charts: Charts) -> None:
        self.charts, names = charts, charts.study.model.species_names
        self.extremes = _extremes(names)
        columns = [column_of(name, charts.study) for name in (*(axis.name for axis in charts.axes), *names)]
        self.axes, self.species = columns[: len(charts.axes)], columns[len(charts.axes) :]
        # These give way to a user's names.
        self.coefficients = [free_name(name, columns) for name in Amplitudes._fields]
        self.speed = [free_name("speed", columns)] if charts.system.advection else []
        self.loop = free_name("loop", columns)
        self.lacks_amplitudes = bool(charts.system.totals or charts.flows or charts.domain.network)

    def points(self, points: Iterable[Point]) -> pd.DataFrame:
        table = self._join(_POINTS, self.species, map(self._point, points))
        return table.sort_values(self.axes, kind="stable", ignore_index=True)

    def curves(self, curves: Iterable[Curve | GlobalCurve]) -> pd.DataFrame:
        return self._join(_CURVES, self.species, ({"curve": i} | self._curve(c) for i, c in enumerate(curves)))

    def cycles(self, families: Iterable[Family]) -> pd.DataFrame:
        return self._join(_CYCLES, self.extremes, ({"family": i} | self._family(f) for i, f in enumerate(families)))

    def unfinished(self, gaps: Iterable[Unfinished]) -> pd.DataFrame:
        rows = ({"kind": gap.kind, "reason": gap.reason} | self._axes(gap.position[None]) for gap in gaps)
        return self._join(_GAPS, [], rows)

    def _join(self, own: tuple[tuple[str, ...], ...], middle: list[str], parts: Iterable[Columns]) -> pd.DataFrame:
        frames, names = [pd.DataFrame(part) for part in parts], [*own[0], *self.axes, *middle, *own[1]]
        if own in (_POINTS, _CURVES):
            names += self.coefficients + self.speed
        if own in (_CURVES, _CYCLES):
            names.append(self.loop)
        return pd.concat(frames, ignore_index=True).reindex(columns=names) if frames else pd.DataFrame(columns=names)

    def _axes(self, positions: np.ndarray) -> Columns:
        return {name: axis.value(a) for name, axis, a in zip(self.axes, self.charts.axes, positions.T, strict=True)}

    def _place(self, face: Face, z: np.ndarray) -> Columns:
        state = dict(zip(self.species, face.state(z).T, strict=True))
        return self._axes(z[:, face.n :]) | state | {"interior": face.interior}

    def _point(self, point: Point) -> Columns:
        local = LocalAnalysis(point.equations.face, point.z[None])
        row: Columns = {"kind": point.kind, "criticality": ""} | self._place(local.face, local.z)
        if isinstance(point.equations, Threshold):
            row |= self._mode(local, point.equations.wave)
        if point.kind in _WITH_A_PAIR:
            row |= _oscillation(local)
        if point.kind == "hopf":
            row["criticality"] = _criticality(-row["l1"])
        if point.kind in ("generalised_hopf", "zero_hopf"):
            row["l1"] = 0.0 if point.kind == "generalised_hopf" else np.nan
        return row

    def _global_curve(self, curve: GlobalCurve) -> Columns:
        _, periods, marks, loops = zip(*curve.rows, strict=True)
        rows = {"kind": curve.kind, "criticality": "", "point": marks, "end": _ends(len(marks), *curve.ends)}
        rows |= {"period": np.inf if curve.kind == HOMOCLINIC else periods, self.loop: loops}
        return rows | self._place(curve.face, curve.z)

    def _curve(self, curve: Curve | GlobalCurve) -> Columns:
        if isinstance(curve, GlobalCurve):
            return self._global_curve(curve)
        equations, local = curve.equations, LocalAnalysis(curve.equations.face, curve.z)
        rows: Columns = {"kind": equations.kind, "point": curve.marks, "end": _ends(len(curve.z), *curve.ends)}
        rows |= self._place(local.face, curve.z) | {"criticality": "", self.loop: ""}
        settled = nearest_outside_tails(curve.z, local.face.n)
        if equations.kind in ("equilibrium", "turing"):
            stability = local.stability[settled]
            stability[(curve.marks != "") & (curve.marks != "turing")] = Stability.NONHYPERBOLIC
            rows["stability"] = _WORDS[stability]
            if equations.kind == "equilibrium":
                grows = np.zeros(len(curve.z), bool)
                for wave in local.face.instabilities:
                    grows |= local.margin(wave).value[settled] < 0
                rows["turing"] = (stability == Stability.STABLE) & grows & (curve.marks == "")
        if isinstance(equations, Threshold):
            rows |= self._mode(local, equations.wave)
            rows["criticality"] = np.broadcast_to(rows["criticality"], len(settled))[settled]
        if equations.kind == "hopf":
            rows |= _oscillation(local)
            rows["l1"][np.isin(curve.marks, ("bogdanov_takens", "zero_hopf"))] = np.nan
            rows["l1"][curve.marks == "generalised_hopf"] = rows["omega"][curve.marks == "bogdanov_takens"] = 0.0
            rows["criticality"] = _criticality(-rows["l1"])
        return rows

    def _mode(self, local: LocalAnalysis, wave: bool) -> Columns:
        face, z, critical = local.face, local.z, local.margins(wave)
        limits = critical.limit == SHORT_WAVE_LIMIT, critical.limit == LONG_WAVE_LIMIT
        wavenumbers, transport = np.select(limits, [np.inf, 0.0], np.sqrt(critical.q)), face.transport(z)[0]
        along = np.sqrt(critical.first_side_share)
        if wave:
            jacobians = transport.local_jacobian if self.charts.system.totals else local.block(face.residents)
            roots = leading_roots(jacobians, transport.diffusion, critical.q, along[:, None] * transport.velocity)
            speed = -roots.imag / (along * np.sqrt(critical.q))
            return {"wavenumber": wavenumbers, "omega": np.abs(roots.imag)} | dict.fromkeys(self.speed, speed)
        parameters = self.charts.parameters(z[:, face.n :])
        q = np.full(len(z), np.nan) if self.lacks_amplitudes else wavenumbers**2
        found = amplitudes(self.charts.system, parameters, face.state(z), q, np.zeros(len(z)))
        rows = {
            "wavenumber": wavenumbers,
            "criticality": "" if self.lacks_amplitudes else _criticality(found.cubic),
        }
        rows |= dict.fromkeys(self.speed, np.where(self.charts.flows, 0.0, transport.velocity[:, 0]))
        return rows | dict(zip(self.coefficients, found, strict=True))

    def _family(self, family: Family) -> Columns:
        face, cycles = family.face, family.cycles
        z = np.concatenate([cycle.extremes for cycle in cycles])
        extremes = face.state(z).reshape(len(cycles), 2, -1).transpose(2, 1, 0).reshape(-1, len(cycles))
        exponent, _, error = np.array([cycle.multiplier for cycle in cycles]).T
        marks = np.array([cycle.mark for cycle in cycles], object)
        rows = self._axes(z[::2, -1:]) | dict(zip(self.extremes, extremes, strict=True))
        (axis,), (given,) = self.charts.axes, self.charts.study.cells.values.values()
        exact = dict(zip(axis.coordinate(given), given, strict=True))  # A user can then select a row by its value.
        rows[self.axes[0]] = [exact.get(a, value) for a, value in zip(z[::2, -1], rows[self.axes[0]], strict=True)]
        return rows | {
            "period": [cycle.period for cycle in cycles],
            "multiplier": np.exp(exponent),
            "stability": np.select(
                [marks != "", exponent < -error, exponent > error], ["nonhyperbolic", "stable", "unstable"], "undecided"
            ),
            "interior": face.interior,
            "point": marks,
            "end": _ends(len(cycles), "hopf", family.end),
            self.loop: _ends(len(cycles), "", family.loop),
        }


def _ends(count: int, first: str, last: str) -> np.ndarray:
    ends = np.full(count, "", object)
    ends[0], ends[-1] = first, last
    return ends


def _oscillation(local: LocalAnalysis) -> Columns:
    form = normal_form(local)
    return {"omega": form.omega, "l1": np.where(np.abs(form.l1.value) <= form.l1.noise, 0.0, form.l1.value)}


def _criticality(saturation: np.ndarray) -> np.ndarray:
    return np.select([saturation > 0, saturation < 0], ["supercritical", "subcritical"], "degenerate")
