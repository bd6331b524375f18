"""A whole derivation, step by step within its budget. This runs in the process that `_execution/apart.py` starts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from turingspace._derivation import tables, writing
from turingspace._derivation.existence import existence, unsimplified
from turingspace._derivation.result import Derived
from turingspace._derivation.scan import Crossing
from turingspace._derivation.simplifying import Simplifier, simplified_jacobian
from turingspace._derivation.solutions import Algebra, Solution, solutions
from turingspace._derivation.stability import Passage, write_stability
from turingspace._derivation.symbols import Symbols
from turingspace._derivation.tables import Analysed
from turingspace._derivation.thresholds import Threshold, kind_among_others, survey, thresholds
from turingspace._derivation.turing import write_activators, write_modes
from turingspace._exact.budget import OverBudgetError, allowing, attempt, extend, time_left, within
from turingspace._exact.equations import Face
from turingspace._spec.study import Study
from turingspace._typeset.display import Typesetter
from turingspace._typeset.document import Quoted, Text, listed

# One step may take these shares of the whole time.
_SHARE_OF_A_RESULTANT, _SHARE_OF_A_STEP = 1 / 30, 1 / 8
_SHARE_OF_STABILITY = 1 / 5  # This much is kept for the passages on stability, which are written last.


def derive_all(
    report: Callable[[str], None], study: Study, asked: Sequence[str] | None, seconds: float, gigabytes: float
) -> Derived:
    with allowing(seconds, gigabytes):
        deriver = _Deriver(report, Symbols.chosen(study, asked), seconds)
        extend(-seconds * _SHARE_OF_STABILITY)
        found = deriver.solve(may_use_fewer=asked is None)
        families = list(filter(None, map(deriver.analyse, found)))
        for family in families:
            deriver.add_thresholds(family)
        extend(seconds * _SHARE_OF_STABILITY)
        return deriver.result(families)


@dataclass
class _Deriver:
    report: Callable[[str], None]
    symbols: Symbols
    seconds: float
    notes: list[str] = field(default_factory=list)

    @property
    def step(self) -> float:
        return self.seconds * _SHARE_OF_A_STEP

    def _where(self, face: Face) -> str:
        if not face:
            return "the interior equilibria"
        return f"the equilibria of {listed(tables.present(self.symbols.formulas.state, face) or ['no species'])}"

    def solve(self, may_use_fewer: bool) -> list[Solution]:
        """The interior comes last, as in a paper. It is solved first, because it shows soonest what is too large."""
        found: list[Solution] = []
        missing = []
        for face in self.symbols.formulas.faces():
            self.report(f"solving for {self._where(face)}")
            try:
                found += within(self.step, solutions, self.symbols, face)
            except OverBudgetError as error:
                if may_use_fewer and (fewer := self.symbols.fewer) and time_left() > 0:
                    self.notes.append(f"With every parameter as a symbol {error}, so only {_stay(fewer.used)}.")
                    self.symbols = fewer
                    return self.solve(may_use_fewer=False)
                if (unsolved := attempt(self.step, solutions, self.symbols, face, False)) is None:
                    missing.append(self._where(face))
                found += unsolved or []
        if missing:
            which = listed(missing) if len(missing) <= 4 else f"the equilibria of {len(missing)} sets of species"
            self.notes.append(f"The budget did not reach for {which}, so those are missing. Try fewer symbols.")
        return sorted(found, key=lambda solution: (-len(solution.face), [-index for index in solution.face]))

    def analyse(self, solution: Solution) -> Analysed | None:
        self.report(f"finding where {self._where(solution.face)} exist")
        algebra = self._algebra(self.symbols, solution)
        try:
            found = within(self.step, existence, algebra)
        except OverBudgetError:
            found = unsimplified(algebra)
        return None if found is None else Analysed(algebra, found)

    def _algebra(self, symbols: Symbols, solution: Solution) -> Algebra:
        algebra = Algebra(symbols, solution)
        if algebra.has_jacobian and (simpler := attempt(self.step / 2, simplified_jacobian, algebra)) is not None:
            algebra.use(simpler)
        return algebra

    def add_thresholds(self, family: Analysed) -> None:
        solution, where = family.algebra.solution, self._where(family.algebra.solution.face)
        if solution.is_continuum or not family.algebra.has_jacobian:
            return
        if solution.unsolved:
            is_rational = all(each.is_rational_function(*self.symbols.formulas.state) for each in solution.unsolved)
            cause = "Elimination exceeded the budget" if is_rational else "The rates are not rational"
            self.notes.append(f"{cause}, and {where} have no closed form, so their thresholds have none.")
            return
        self.report(f"finding the thresholds of {where}")
        is_hopeless = family.algebra.is_heavy and self.symbols.fewer is not None
        if is_hopeless or (found := attempt(self.step, survey, family.algebra)) is None:
            family.thresholds = self._with_fewer_symbols(family, set())
            return
        family.survey = found
        is_last_resort = self.symbols.fewer is None or len(self.symbols.used) <= 2
        seconds = 2 * self.step if is_last_resort else self.seconds * _SHARE_OF_A_RESULTANT
        family.thresholds, failed = self._eliminate(family.algebra, found.crossings, seconds)
        if failed:
            family.thresholds += self._with_fewer_symbols(family, failed)

    def _eliminate(
        self, algebra: Algebra, crossings: Sequence[Crossing], seconds: float
    ) -> tuple[list[Threshold], set[str]]:
        """Return the thresholds, and the kinds of those that were given up."""
        groups: dict[tuple[int, str, str], list[Crossing]] = {}
        for crossing in crossings:
            groups.setdefault((crossing.test, crossing.kind, crossing.how), []).append(crossing)
        found, failed = [], set()
        for (_, kind, _), group in sorted(groups.items(), key=lambda item: item[0]):
            self.report(f"eliminating for the {writing.KINDS[kind]} threshold of {self._where(algebra.solution.face)}")
            if (more := attempt(seconds, thresholds, algebra, group)) is None:
                failed.add(kind)
            found += more or []
        return found, failed

    def _with_fewer_symbols(self, family: Analysed, kinds: set[str]) -> list[Threshold]:
        """Return thresholds of these kinds, or of every kind if none is named."""
        face, fewer = family.algebra.solution.face, self.symbols.fewer
        what = f"the {_kinds(kinds, 'and')}{'threshold' if len(kinds) == 1 else 'thresholds'} of {self._where(face)}"
        if fewer is None:
            self.notes.append(f"No condition could be had for {what}. Fewer symbols, or more time, may give one.")
            return []
        self.notes.append(f"With all the symbols, {what} exceeded the budget. For those, only {_stay(fewer.used)}.")
        ends = {species: end.xreplace(fewer.values_by_symbol) for species, end in face.items()}
        solved = attempt(self.step, solutions, fewer, ends)
        found: list[Threshold] = []
        missing: set[str] = set()
        is_whole = solved is not None
        for solution in solved or ():
            if solution.is_continuum or solution.unsolved:
                continue
            algebra = self._algebra(fewer, solution)
            seen = attempt(self.step, survey, algebra)
            crossings = [each for each in (seen.crossings if seen else ()) if each.kind in kinds or not kinds]
            more, failed = self._eliminate(algebra, crossings, 2 * self.step)
            found, missing, is_whole = found + more, missing | failed, is_whole and seen is not None
        if missing or not is_whole:
            self.notes.append(
                f"Even so, the {_kinds(missing, 'and')}thresholds of {self._where(face)} are not complete."
            )
        elif absent := kinds - {each.kind for each in found}:
            self.notes.append(f"At the values of the others, no {_kinds(absent, 'or')}threshold was found.")
        known = [each.condition.xreplace(fewer.values_by_symbol) for each in family.thresholds if each.kind in kinds]
        new = [each for each in found if not any(_is_multiple(other, each.condition) for other in known)]
        return [replace(each, fixed=self.symbols.written_in(fewer)) for each in new]

    def result(self, families: list[Analysed]) -> Derived:
        study, state = self.symbols.study, self.symbols.formulas.state
        setter, text = Typesetter(study.model), Text()
        self._tell_pitchforks(families)
        writing.write_general(text, setter, self.symbols)
        for number, family in enumerate(families):
            solution = family.algebra.solution
            self.report(f"writing the stability of {self._where(solution.face)}")
            writing.write_heading(text, setter, state, solution, number)
            writing.write_existence(text, setter, state, solution, family.existence)
            if not family.algebra.has_jacobian:
                text.say("The rates have no finite derivative there, so there is no linearisation.")
            elif not solution.is_continuum:
                if (written := attempt(self.step, _local_analysis, family.algebra, setter)) is None:
                    self.notes.append(f"The budget did not reach for the stability of {self._where(solution.face)}.")
                else:
                    passage, setter = written
                    text.go_on(passage)
            writing.write_thresholds(text, setter, state, solution, family.thresholds)
            if family.survey:
                writing.write_absences(text, solution, family.survey)
        if not families:
            text.say("No equilibrium was found in range.")
        if study.model.diffusion is not None and (study.lengths or study.network):
            self.notes.append(
                "The Turing thresholds are those of unbounded space. In the study's domain, only a band that holds one "
                "of its wavenumbers grows."
            )
        notes = list(dict.fromkeys(self.notes))
        if notes:
            text.heading(2, "Limits of this derivation")
            text.say(Quoted(" ".join(notes)))
        return tables.derived(self.symbols, families, setter.notation, notes, text)

    @staticmethod
    def _tell_pitchforks(families: list[Analysed]) -> None:
        found = [(family.algebra.solution.face, each) for family in families for each in family.thresholds]
        for family in families:
            others = [each for face, each in found if face == family.algebra.solution.face]
            family.thresholds = [replace(each, kind=kind_among_others(each, others)) for each in family.thresholds]


def _local_analysis(algebra: Algebra, setter: Typesetter) -> tuple[Text, Typesetter]:
    """The typesetter comes back too, with the shorthands that it has introduced."""
    passage = Passage(Simplifier(algebra), setter)
    jacobian = algebra.on_face.jacobian
    write_stability(passage)
    if not algebra.solution.face:
        has_activator = write_activators(passage, jacobian)
        if algebra.moves and (has_activator or not algebra.on_face.has_plain_diffusion):
            write_modes(passage, jacobian)
    return passage.text, setter


def _is_multiple(first: sp.Expr, second: sp.Expr) -> bool:
    """Two polynomials that have the same ratio at two odd points are taken to be multiples of one another."""
    names = sorted(first.free_symbols | second.free_symbols, key=str)
    points = [{name: sp.Rational(101 + 37 * place, prime) for place, name in enumerate(names)} for prime in (89, 97)]
    ratios = [(first / second).xreplace(point) for point in points]
    return bool(ratios[0] == ratios[1])


def _kinds(kinds: set[str], last: str) -> str:
    return f"{listed([writing.KINDS[kind] for kind in sorted(kinds)], last)} " if kinds else ""


def _stay(names: list[str]) -> str:
    return f"{listed(names)} stay symbols" if len(names) > 1 else f"{names[0]} stays a symbol"
