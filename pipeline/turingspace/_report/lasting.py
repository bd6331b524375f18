"""What was found beyond the onset of patterns: where they last, and how fast a species spreads."""

from collections.abc import Iterator

import numpy as np

from turingspace._analyses.variables import Variable
from turingspace._classes import Answer, Regime, StablePattern
from turingspace._figures.hits import kept_note
from turingspace._report.extent import LASTING, RUNS, Extents, Finding, counted, range_of, sentence
from turingspace._spec.formula import written
from turingspace._spec.study import Study
from turingspace._store.cube import describe
from turingspace._store.tally import shares

_WHERE_THEY_LAST = {
    StablePattern.REPLACES: "a stable periodic pattern replaces the uniform state",
    StablePattern.COEXISTS: "a periodic pattern is stable beside a stable uniform equilibrium",
    StablePattern.RESCUES: "a stable periodic pattern rescues populations that no uniform attractor keeps together,",
}


def lasting_patterns(study: Study, cells: Extents) -> Iterator[Finding]:
    if not cells.has("stable_pattern"):
        return
    length = f" of length {written(study.with_values(study.lengths[0]))}" if study.lengths else ""
    line, variable = f"On a line{length}", cells.name("stable_pattern")
    for member, meaning in _WHERE_THEY_LAST.items():
        if cells.share("stable_pattern", [member]):
            text = f"{line}, {meaning} {cells.where('stable_pattern', [member])}."
            yield cells.finding(LASTING, text, "stable_pattern", [member])
    if cells.share("stable_pattern", [StablePattern.NONE]) == 1:
        yield Finding(LASTING, f"{line}, no stable periodic pattern was found.", variable=variable)
    if kept_note(cells.cube):  # The rest needs every sample.
        return
    if where := _where_turing_leaves_none(cells):
        claim = f"there is a Turing instability, but no stable periodic pattern was found, {where}"
        yield Finding(LASTING, f"{line}, {claim}.", variable=variable)
    least, greatest = cells.extremes("stable_wavenumber_low")[0], cells.extremes("stable_wavenumber_high")[1]
    if least <= greatest:
        lone = ", where 0 stands for peaks that lie any distance apart" if least == 0 else ""
        text = f"{line}, the stable patterns that were found have {range_of('wavenumber', least, greatest)}{lone}."
        yield Finding(LASTING, text, variable=variable)


def _where_turing_leaves_none(cells: Extents) -> str:
    is_so = (cells.array("regime") == Regime.TURING.value) & (cells.array("stable_pattern") == StablePattern.NONE.value)
    answers = is_so.astype(np.int8).compute().assign_attrs(describe(Variable("status", "", Answer)))
    cube = cells.cube[["status"]].assign(status=answers)
    cube.attrs = {key: value for key, value in cube.attrs.items() if key != "screen"}
    joint = Extents(cube, shares(cube), cells.noun)
    return joint.where("status", [Answer.YES]) if joint.share("status", [Answer.YES]) else ""


def invasions(study: Study, cells: Extents) -> Iterator[Finding]:
    if not cells.has("invasion_speed"):
        return
    kept, variable = "among the kept samples, " if kept_note(cells.cube) else "", cells.name("invasion_speed")
    for species in study.model.species:
        least, greatest = cells.extremes("invasion_speed", species.name)
        if least <= greatest:
            claim = f"{kept}the invasion by {species.label}, where it is possible, spreads at "
            text = sentence(cells, claim + range_of("speed", least, greatest))
            yield Finding("invasion", text, variable=variable, species=(species.name,))


def fronts(runs: Extents) -> Iterator[Finding]:
    if runs.has("front_speed") and (count := int(runs.array("front_speed").count())):
        speeds = range_of("speed", *runs.extremes("front_speed"))
        text = f"A front of {runs.cube.attrs['pattern_of']} was seen in {counted(count, 'run')}, at {speeds}"
        yield Finding("fronts", f"{text}; a positive speed means that the higher density advances.", variable=RUNS)
