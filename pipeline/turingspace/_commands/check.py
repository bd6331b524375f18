"""`turingspace check`."""

from dataclasses import dataclass, field, replace

import sympy as sp
from rich.filesize import decimal

from turingspace._analyses.screen import Screen, sweep_or_screen
from turingspace._space.domain.laplacian import with_rough_eigenvalues
from turingspace._spec.formula import size_of, with_decimals, written
from turingspace._spec.study import Source, Study, load_study
from turingspace._store.cube import expected_bytes

_LONGEST = 500  # operations
_METHODS = {
    "exact": "elimination, which finds every equilibrium",
    "searched": "a search of the range",
    "assumed": "the assumed formula",
}


@dataclass(frozen=True)
class Checked:
    cells: int
    bytes: int  # expected on disk
    completeness: str
    text: str
    _latex: str = field(default="", repr=False)

    def __str__(self) -> str:
        return self.text

    def _repr_latex_(self) -> str | None:
        """A notebook shows the equations, unless they are too long to read."""
        return self._latex or None


def check(study: Source) -> Checked:
    """Read a study or a model, and say how it was understood. Bad input raises InputError."""
    checked = load_study(study, or_model=True)
    if checked.network:
        checked = replace(checked, network=with_rough_eigenvalues(checked.network))
    size, completeness = 0, "exact"
    if checked.file.simulate is not None:
        from turingspace._analyses.simulation.analysis import Simulation

        size = expected_bytes(Simulation(checked).layout)
    method = "simulation alone"
    if checked.boundary != "absorbing" or checked.file.simulate is None:
        sweep = sweep_or_screen(checked)
        layout = sweep.layout_of(int(sweep.count * sweep.expected_share)) if isinstance(sweep, Screen) else sweep.layout
        size, completeness, method = (
            size + expected_bytes(layout),
            sweep.completeness,
            _METHODS[sweep.completeness],
        )
    summary = f"Cells: {checked.count:,}\nSize on disk: about {decimal(size)}\nMethod: {method}"
    text = "\n".join(filter(None, [_describe(checked), checked.undeclared_totals(), summary]))
    return Checked(checked.count, size, completeness, text, "" if _is_long(checked) else _as_latex(checked))


def _is_long(study: Study) -> bool:
    """Shorthands that use one another can double a formula's length with each step."""
    model = study.model
    return any(size_of(formula) > _LONGEST for formula in (*model.rates, *(model.diffusion or ())))


def _equations(study: Study) -> dict[str, list[str]]:
    model = study.model
    if not _is_long(study):
        return {"Equations": [f"{x}' = {written(rate)}" for x, rate in zip(model.state, model.rates, strict=True)]}
    return {
        "Equations": [f"{name}' = {text}" for name, text in model.written["equations"].items()],
        "Shorthands": [f"{name} = {text}" for name, text in model.written.get("define", {}).items()],
    }


def _as_latex(study: Study) -> str:
    """Its only text is numbers and declared names."""
    model, rows = study.model, []
    derivative = r"\partial" if model.diffusion is not None else "d"
    for i, (x, rate) in enumerate(zip(model.state, model.rates, strict=True)):
        terms = [_typeset(rate)]
        for j, other in enumerate(model.state if model.diffusion is not None else ()):
            if model.diffusion is not None and (coefficient := model.diffusion[i, j]) != 0:
                factor = "" if coefficient == 1 else _typeset(coefficient, bracketed=True)
                terms.append(rf"+ \nabla \cdot \left({factor} \nabla {_typeset(other)}\right)")
        if model.advection and model.advection[i] != 0:
            terms.append(rf"- {_typeset(model.advection[i], bracketed=True)} \, \partial_x {_typeset(x)}")
        rows.append(rf"\frac{{{derivative} {_typeset(x)}}}{{{derivative} t}} &= {' '.join(terms)}")
    return "$$\\begin{aligned}" + r" \\ ".join(rows) + "\\end{aligned}$$"


def _typeset(formula: sp.Expr, bracketed: bool = False) -> str:
    text = sp.latex(with_decimals(formula))
    return rf"\left({text}\right)" if bracketed and (formula.is_Add or text.startswith("-")) else str(text)


def _end(bound: sp.Expr) -> str:
    return f"{float(bound):g}" if bound.is_number else written(bound)


def _describe(study: Study) -> str:
    model, varied = study.model, study.cells.values
    species = list(zip(model.species, model.rates, strict=True))
    sections = _equations(study) | {
        "Species": [f"{s.name}: {s.label}, in [{_end(s.low)}, {_end(s.high)}]" for s, _ in species],
        "Diffusion": [
            f"{s.name}" + (f" along {other.name}" if s != other else "") + f": {written(model.diffusion[i, j])}"
            for i, s in enumerate(model.species)
            for j, other in enumerate(model.species)
            if model.diffusion is not None and (i == j or model.diffusion[i, j] != 0)
        ],
        "Advection": [f"{s.name}: {written(v)}" for s, v in zip(model.species, model.advection or (), strict=False)],
        "Conserved": [f"{total.name} = {written(total.of(model.state))}" for total in model.totals],
        "Network": [
            f"{len(net.names):,} patches and {len(net.weights):,} edges" for net in filter(None, [study.network])
        ],
        "Varying in a simulation": [
            f"{k} = {v}" for k, v in (study.file.simulate.vary if study.file.simulate else {}).items()
        ],
        "Parameters": [f"{name} = {written(value)}" for name, value in study.parameters.items() if name not in varied],
        "Labels": [f"{name}: {label}" for name, label in model.labels.items()],
        "Varied": [
            f"{name}: {study.count if study.screen else len(values):,} values from {values.min():g} to {values.max():g}"
            + (", logarithmic" if name in study.cells.logarithmic else "")
            for name, values in varied.items()
        ],
        "Baseline": [
            f"{name} = {written(value)}"
            for name, value in (study.baseline or {}).items()
            if value != study.parameters[name]
        ],
        "Mechanism": [study.mechanism] if study.baseline else [],
        "Theorems": [f"{theorem.name}, for all {', '.join(theorem.ranges)}" for theorem in study.theorems],
        "Assumed": [f"{s.name} = {written(f)}" for s, f in zip(model.species, study.assume or (), strict=False)],
    }
    blocks = (f"{title}:" + "".join(f"\n  {line}" for line in lines) for title, lines in sections.items() if lines)
    return "\n".join([study.title, *blocks])
