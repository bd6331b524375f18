"""Which parameters stay symbols, what is assumed of their signs, and the values that the others keep."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from turingspace._errors import InputError
from turingspace._exact.equations import Formulas
from turingspace._spec.document import Place
from turingspace._spec.formula import symbol
from turingspace._spec.names import match, overridden, resolve
from turingspace._spec.study import Parameters, Study, conserves_totals
from turingspace._system.building import system_of


@dataclass(frozen=True, eq=False)
class Symbols:
    study: Study
    names: tuple[str, ...]

    @classmethod
    def chosen(cls, study: Study, asked: Sequence[str] | str | None) -> "Symbols":
        if asked is None:
            every = cls._of(study, _numbers(study))
            return every if conserves_totals(study.model, every.parameters) else cls._of(study, study.varied_at)
        place, words = Place("symbols"), asked.replace(",", " ").split() if isinstance(asked, str) else asked
        symbols = cls._of(study, match(dict.fromkeys(map(str, words)), study.model.parameters, place, "parameter"))
        if not conserves_totals(study.model, symbols.parameters):
            raise InputError("symbols: the model's totals are conserved only at the values of some. Leave those out.")
        return symbols

    @classmethod
    def _of(cls, study: Study, names: Iterable[str]) -> "Symbols":
        wanted = set(names)
        return cls(study, tuple(name for name in study.model.parameters if name in wanted))

    @cached_property
    def fewer(self) -> "Symbols | None":
        """These are the varied ones, or else those of the mechanism. It is None unless they are fewer, and some."""
        names = self.study.varied_at.keys() or self.mechanism
        fewer = self._of(self.study, set(self.names) & set(names))
        return fewer if 0 < len(fewer.used) < len(self.used) else None

    @cached_property
    def mechanism(self) -> set[str]:
        study = self.study
        return {name for name, value in (study.baseline or {}).items() if value != study.parameters[name]}

    @cached_property
    def parameters(self) -> Parameters:
        return self.study.model.parameter_symbols | resolve(overridden(self.study.settings, {}, self.names))

    @cached_property
    def values_by_symbol(self) -> dict[sp.Symbol, sp.Expr]:
        return {symbol(name): value for name, value in self.parameters.items()}

    @cached_property
    def formulas(self) -> Formulas:
        return Formulas.of(system_of(self.study.model), self.parameters)

    @cached_property
    def typed_sums(self) -> set[sp.Expr]:
        return set(sp.Tuple(*self.formulas.rates).atoms(sp.Add)) - set(self.formulas.rates)

    @cached_property
    def used(self) -> list[str]:
        """These are the symbols that the equations hold."""
        present = sp.Tuple(*self.formulas.every).free_symbols
        return [name for name in self.names if symbol(name) in present]

    @cached_property
    def typical(self) -> dict[str, float]:
        """These are the values that the model and the study's `set` give."""
        settings = overridden(self.study.settings, {}, self.windows)
        middles = {symbol(name): sp.Rational((low + high) / 2) for name, (low, high) in self.windows.items()}
        values = self.study.model.parameter_symbols | resolve(settings)
        return {name: float(values[name].xreplace(middles)) for name in self.names}

    @cached_property
    def windows(self) -> dict[str, tuple[float, float]]:
        study = self.study
        ends = study.screen.sampler.ends if study.screen else study.cells.values
        return {name: (float(min(values)), float(max(values))) for name, values in ends.items()}

    @cached_property
    def signs(self) -> dict[str, int]:
        """A symbol keeps the sign that it has in the study, and 0 counts as positive. With 0 here, it has both."""
        ends = {name: self.windows.get(name) or (self.typical[name],) * 2 for name in self.used}
        return {name: 1 if low >= 0 else -1 if high <= 0 else 0 for name, (low, high) in ends.items()}

    def with_sign(self, sign: int) -> list[sp.Symbol]:
        return [symbol(name) for name, own in self.signs.items() if own == sign]

    def written_in(self, fewer: "Symbols") -> Parameters:
        """Return the values of the symbols that these others lack."""
        return {name: fewer.parameters[name] for name in self.used if name not in fewer.names}


def _numbers(study: Study) -> set[str]:
    """A parameter that the study sets to 0 switches something off, and one in an exponent keeps the model rational."""
    model, settings = study.model, study.settings
    numbers = {name for name, entry in settings.items() if entry.formula.is_number}
    off = {name for name in numbers if settings[name].formula == 0 and settings[name] is not model.parameters[name]}
    powers = sp.Tuple(*model.rates, *(model.diffusion or ())).atoms(sp.Pow)
    exponents = {s.name for power in powers if not power.exp.has(*model.state) for s in power.exp.free_symbols}
    return (numbers - off - exponents) | study.varied_at.keys()
