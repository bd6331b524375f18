"""What an SBML model means: its quantities, their values at the start, and the rates of those that change."""

import math
from collections import Counter
from collections.abc import Container, Iterator
from contextlib import contextmanager
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from turingspace import _limits as limits
from turingspace._expressions.calculus import is_longer
from turingspace._expressions.operations import BY_NAME
from turingspace._spec.document import Place
from turingspace._spec.formula import symbol
from turingspace._spec.sbml.mathml import TIME, expression, number
from turingspace._spec.tokens import FormulaError

_IN_FORMULAS = ("pi", "time", "space_x", "space_y")


class Equations:
    """Every quantity is a symbol. One with a rate is a species of ours, and one with a definition is a shorthand.

    A species stands for its concentration, unless it has only substance units.
    """

    def __init__(self, model: Any, place: Place, reserved: Container[str]) -> None:
        """No parameter gets a `reserved` name."""
        self.model, self.place, self.reserved = model, place, reserved
        self.ids = {element.getId() for element in self._quantities()}
        self.ids |= {each.getId() for each in (*model.getListOfReactions(), *model.getListOfFunctionDefinitions())}
        self.taken: set[str] = set()
        self.names: dict[str, Any] = {}  # By id, this is a symbol, or a function.
        self.labels: dict[sp.Symbol, str] = {}
        self.functions: dict[Any, sp.Lambda] = {}
        self.definitions: dict[sp.Symbol, sp.Expr] = {}
        self.rates: dict[sp.Symbol, sp.Expr] = {}
        self.starts: dict[sp.Symbol, sp.Expr | None] = {}  # These are formulas in any symbols, as the file has them.
        for element in self._quantities():
            is_species = element.getElementName() == "species" and not _is_held(element)
            own = self.names[element.getId()] = symbol(self.new_name(element.getId(), True, not is_species))
            self.labels[own] = element.getName()
        for reaction in model.getListOfReactions():
            self.names[reaction.getId()] = symbol(self.new_name(reaction.getId(), True, False))
        self._read_functions()
        self._read_starts()
        self._read_rules()
        self._read_reactions()

    def new_name(self, wanted: str, is_id: bool = False, is_parameter: bool = True) -> str:
        """Underscores are added until the name is free. Only an id may be one of the file's."""
        name = f"p{wanted}" if is_parameter and wanted.startswith("__") else wanted
        taken = {*self.taken, *_IN_FORMULAS, *(self.ids - {wanted} if is_id else self.ids)}
        while name in taken or (is_parameter and name in self.reserved):
            name += "_"
        self.taken.add(name)
        return name

    def written_out(self, formula: sp.Expr) -> sp.Expr:
        """Return a formula without shorthands."""
        return self._replaced(formula, self.definitions)

    def at_the_start(self, quantity: sp.Symbol) -> sp.Expr:
        """Return a quantity's first value, as a formula in those that never change."""
        changing = {own: self._start(own) for own in (quantity, *self.rates)}
        return self._replaced(quantity, changing | self.definitions).xreplace({TIME: sp.S.Zero})

    def _start(self, quantity: sp.Symbol) -> sp.Expr:
        if (start := self.starts.get(quantity)) is None:
            raise self.place.error(f"'{quantity}' has no value. Give it one in the file.")
        return start

    def _replaced(self, formula: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        for _ in range(len(values) + len(self.functions) + 1):
            calls = {call: self.functions[call.func](*call.args) for call in formula.atoms(AppliedUndef)}
            if not calls and not formula.free_symbols & values.keys():
                return formula
            formula = formula.xreplace(calls).xreplace(values)
            if is_longer(formula, limits.FORMULA_SIZE):
                break
        raise self.place.error("its rules or functions are defined in a circle, or are too long. Simplify them.")

    @contextmanager
    def _within(self, what: str) -> Iterator[None]:
        try:
            yield
        except FormulaError as error:
            raise self.place.error(f"in {what}, {error}") from None

    def _references(self, reaction: Any) -> list[tuple[int, Any]]:
        sides = (-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts())
        return [(sign, reference) for sign, references in sides for reference in references]

    def _quantities(self) -> list[Any]:
        """In Level 3, a stoichiometry that has an id is a quantity too."""
        model = self.model
        references = [reference for each in model.getListOfReactions() for _, reference in self._references(each)]
        named = [reference for reference in references if reference.isSetId() and model.getLevel() == 3]
        return [*model.getListOfSpecies(), *model.getListOfCompartments(), *model.getListOfParameters(), *named]

    def _read_functions(self) -> None:
        definitions = [each for each in self.model.getListOfFunctionDefinitions() if each.getBody() is not None]
        for each in definitions:
            name = self.new_name(each.getId(), is_id=each.getId() not in BY_NAME, is_parameter=False)
            self.names[each.getId()] = sp.Function(name) if each.getNumArguments() else _constant(symbol(name))
        for each in definitions:
            with self._within(f"the function '{each.getId()}'"):
                ids = [each.getArgument(index).getName() for index in range(each.getNumArguments())]
                arguments = {own: symbol(own + ("_" if own in _IN_FORMULAS else "")) for own in ids}
                body, function = expression(each.getBody(), self.names | arguments), self.names[each.getId()]
                if arguments:
                    self.functions[function] = sp.Lambda(tuple(arguments.values()), body)
                else:
                    self.definitions[function()] = body

    def _volume(self, species: Any) -> sp.Expr:
        """Return the amount of a species for each unit of its symbol."""
        compartment = self.model.getCompartment(species.getCompartment())
        if compartment is None:
            raise self.place.error(f"the species '{species.getId()}' is in no compartment. Give it one in the file.")
        has_size = not species.getHasOnlySubstanceUnits() and compartment.getSpatialDimensionsAsDouble() != 0
        return self.names[compartment.getId()] if has_size else sp.S.One

    def _read_starts(self) -> None:
        """A value that a rule or an initial assignment overrides is not read. Some programs write NaN there."""
        overridden = {
            rule.getVariable() for rule in self.model.getListOfRules() if rule.isAssignment() and rule.isSetMath()
        }
        overridden |= {each.getSymbol() for each in self.model.getListOfInitialAssignments() if each.isSetMath()}
        for element in self._quantities():
            with self._within(f"the value of '{element.getId()}'"):
                value = None if element.getId() in overridden else self._given_value(element)
                self.starts[self.names[element.getId()]] = value
        for assignment in self.model.getListOfInitialAssignments():
            with self._within(f"the initial assignment of '{assignment.getSymbol()}'"):
                if assignment.isSetMath():
                    self.starts[self._target(assignment.getSymbol())] = expression(assignment.getMath(), self.names)

    def _target(self, name: str) -> sp.Symbol:
        if self.names.get(name) not in self.starts:
            raise FormulaError(f"'{name}' is no species, compartment or parameter. Define it in the file.")
        return self.names[name]

    def _given_value(self, element: Any) -> sp.Expr | None:
        match element.getElementName():
            case "species" if element.isSetInitialAmount():
                return number(element.getInitialAmount()) / self._volume(element)
            case "species" if element.isSetInitialConcentration():
                size = self.names.get(element.getCompartment(), sp.S.One)
                return number(element.getInitialConcentration()) * size / self._volume(element)
            case "compartment" if element.isSetSize():
                return number(element.getSize())
            case "parameter" | "localParameter" if element.isSetValue() and not math.isnan(element.getValue()):
                return number(element.getValue())
            case "speciesReference" if element.isSetStoichiometry():
                return number(element.getStoichiometry())
        return None

    def _read_rules(self) -> None:
        for rule in self.model.getListOfRules():
            with self._within(f"the rule for '{rule.getVariable()}'"):
                if rule.isSetMath():
                    target = self.rates if rule.isRate() else self.definitions
                    target[self._target(rule.getVariable())] = expression(rule.getMath(), self.names)

    def _read_reactions(self) -> None:
        """A local parameter keeps its id if no other has it, and otherwise gets its reaction's in front."""
        reactions = self.model.getListOfReactions()
        changes: dict[sp.Symbol, sp.Expr] = {}
        laws = [reaction.getKineticLaw() for reaction in reactions]
        by_law = [[law.getParameter(index) for index in range(law.getNumParameters())] for law in laws]
        uses = Counter(parameter.getId() for parameters in by_law for parameter in parameters)
        for reaction, law, parameters in zip(reactions, laws, by_law, strict=True):
            with self._within(f"the reaction '{reaction.getId()}'"):
                local, rate = {}, self.names[reaction.getId()]
                for parameter in parameters:
                    name = parameter.getId()
                    shared = uses[name] > 1 or name in self.ids
                    local[name] = symbol(self.new_name(f"{reaction.getId()}_{name}" if shared else name))
                    self.starts[local[name]] = self._given_value(parameter)
                self.definitions[rate] = expression(law.getMath(), self.names | local)
                for sign, reference in self._references(reaction):
                    own = self._target(reference.getSpecies())
                    changes[own] = changes.get(own, 0) + sign * self._stoichiometry(reference) * rate
        self._add_species(changes)

    def _stoichiometry(self, reference: Any) -> sp.Expr:
        if reference.isSetStoichiometryMath():
            return expression(reference.getStoichiometryMath().getMath(), self.names)
        if reference.isSetId() and self.model.getLevel() == 3:
            return self.names[reference.getId()]
        return number(reference.getStoichiometry()) / reference.getDenominator()

    def _add_species(self, changes: dict[sp.Symbol, sp.Expr]) -> None:
        """Reactions change amounts, so a compartment that grows dilutes its species."""
        model = self.model
        free = [s for s in model.getListOfSpecies() if self.names[s.getId()] not in self.rates | self.definitions]
        for species in (species for species in free if not _is_held(species)):
            own, named = self.names[species.getId()], species.getConversionFactor() or model.getConversionFactor()
            with self._within(f"the conversion factor of '{species.getId()}'"):
                factor = (self._target(named) if named else 1) / self._volume(species)
            self.rates[own] = sp.Add(*(term * factor for term in sp.Add.make_args(changes.get(own, sp.S.Zero))))
        diluted = {self.names[s.getId()]: self.written_out(self._volume(s)) for s in free}
        for own, volume in diluted.items():
            if any(volume.has(other) and size.free_symbols & {TIME, *self.rates} for other, size in diluted.items()):
                raise self.place.error(f"the compartment of '{own}' follows what it dilutes. Rewrite its rule.")
        growth = {
            own: sp.diff(volume, TIME) + sp.Add(*(sp.diff(volume, x) * rate for x, rate in self.rates.items()))
            for own, volume in diluted.items()
        }
        for own, volume in diluted.items():
            if growth[own] != 0:
                self.rates[own] = self.rates.get(own, sp.S.Zero) - own * growth[own] / volume
        self.rates = {own: self.rates[own] for own in self.starts if own in self.rates}  # This is the file's order.


def _is_held(species: Any) -> bool:
    return bool(species.getBoundaryCondition() or species.getConstant())


def _constant(own: sp.Symbol) -> Any:
    return lambda: own
