"""The passages of a derivation that need no algebra of their own: the general part, existence, and thresholds."""

from collections.abc import Sequence

import sympy as sp

from turingspace._derivation.existence import Existence
from turingspace._derivation.solutions import Solution
from turingspace._derivation.stability import say_conditions
from turingspace._derivation.symbols import Symbols
from turingspace._derivation.tests import FOLD, HOPF, LONG_WAVES, PITCHFORK, SHORT_WAVES, TRANSCRITICAL, TURING
from turingspace._derivation.thresholds import Survey, Threshold
from turingspace._exact.equations import is_defined
from turingspace._exact.factored import MOST_FOR_A_READER
from turingspace._exact.spectrum import MOST_IN_CLOSED_FORM
from turingspace._expressions.calculus import derivative
from turingspace._spec.formula import symbol
from turingspace._spec.study import with_values
from turingspace._typeset.conventions import Letters, index
from turingspace._typeset.display import Typesetter
from turingspace._typeset.document import Row, Text, listed
from turingspace._typeset.model import values_in_words

_SHORT_COEFFICIENT = 14  # A wider coefficient of a polynomial gets a shorthand.

KINDS = {TRANSCRITICAL: "transcritical", PITCHFORK: "pitchfork", FOLD: "fold", HOPF: "Hopf", TURING: "Turing"}


def write_general(text: Text, setter: Typesetter, symbols: Symbols) -> None:
    formulas, letters, model = symbols.formulas, Letters.of(setter.notation), symbols.study.model
    sentences = []
    for sign, word in ((1, "positive"), (-1, "negative"), (0, "of either sign")):
        if own := symbols.with_sign(sign):
            sentences.append(f"The {'parameters' if own[1:] else 'parameter'} {setter.names(own)} ")
            sentences.append(f"{'are' if own[1:] else 'is'} taken to be {word}. ")
    present = sp.Tuple(*model.rates, *(model.diffusion or ()), *(model.advection or ()), *formulas.ends).free_symbols
    used = {s.name for s in present} | {total.name for total in model.totals}
    fixed = {name: value for name, value in symbols.parameters.items() if name in used and name not in symbols.names}
    text.say(*sentences, f"Throughout, {values_in_words(setter, fixed)}." if fixed else "")
    text.heading(2, "The Jacobian")
    entries = [[_term_by_term(setter, symbols, rate, x) for x in model.state] for rate in model.rates]
    if all(setter.is_printable(entry) for row in entries for entry in row):
        text.say("At any state, the Jacobian of the rates is")
        setter.show(text, setter.matrix(letters.jacobian, entries))
    else:
        text.say("The Jacobian is too long to print.")
    if formulas.jacobian.has(sp.sign, sp.Heaviside):
        text.say(
            "This holds away from the corners of abs, min and max. The function step is 1 above 0, and 0 below it."
        )
    if formulas.diffusion is not None:
        text.say("The matrix of diffusion" + (" and that of the velocities are" if formulas.advection else " is"))
        matrices = setter.matrix(letters.diffusion, formulas.diffusion.tolist())
        if formulas.advection:
            matrices += setter.matrix(letters.velocity, sp.diag(*formulas.advection).tolist())
        setter.show(text, matrices)
    origin = {x: low for x, (low, _) in zip(formulas.state, formulas.ranges, strict=True) if not low.is_infinite}
    is_singular = not is_defined(*(rate.xreplace(origin) for rate in formulas.rates))
    text.heading(2, "Equilibria and their stability")
    text.say(
        "From here on, a species' letter stands for its density at the equilibrium. A density is in range if it is "
        "positive, or within the range given above. Each formula holds where no denominator or leading coefficient in "
        "it is 0. The equation of a threshold in the parameters alone is necessary: it marks the threshold only where "
        "the equilibrium exists and the conditions stated beside it hold.",
        " A state at which a rate is undefined is not counted as an equilibrium." if is_singular else "",
    )


def _term_by_term(setter: Typesetter, symbols: Symbols, rate: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return a derivative whose terms are in the order of those of the rate."""
    order, place = setter.notation.order, symbols.study.model.place
    terms = []
    for term in order.terms(rate):
        slope = with_values(derivative(term, x), symbols.parameters, place)
        if slope.is_Add and len(slope.args) == 2:  # The rule for a quotient gives two terms, which often make one.
            slope = min(slope, sp.factor(slope), key=sp.count_ops)
        terms += order.terms(slope)
    order.remember([(sp.Add(*terms), terms)])
    return sp.Add(*terms)


def write_heading(text: Text, setter: Typesetter, state: Sequence[sp.Symbol], solution: Solution, number: int) -> None:
    free = [x for place, x in enumerate(state) if place not in solution.face]
    if not solution.face:
        title = "interior"
    elif any(end != 0 for end in solution.face.values()):
        title = "at an end of the range"
    else:
        title = f"{setter.names(free)} alone" if free else "no species is present"
    text.heading(3, f"${Letters.of(setter.notation).equilibrium}_{{{number}}}$: {title}")


def write_existence(
    text: Text, setter: Typesetter, state: Sequence[sp.Symbol], solution: Solution, found: Existence
) -> None:
    values = dict(sorted((solution.face | solution.formulas).items()))
    if solution.steps != solution.formulas and solution.steps and not solution.is_explicit:
        values = solution.face | solution.steps
    if found.explicit:
        (species,) = solution.roots
        text.say("The equilibrium has" if len(found.explicit) == 1 else "There are two equilibria, with")
        setter.show(
            text, [setter.equation(setter.tex(state[species]), root) for root in found.explicit], "," if values else "."
        )
    elif solution.roots or solution.unsolved:
        unknown = [x for place, x in enumerate(state) if place not in values]
        text.say(f"Here {setter.names(unknown)} {'solves' if len(unknown) == 1 else 'solve'}")
        if setter.is_printable(*(part for parts in found.powers.values() for part in parts), *solution.unsolved):
            equations = [_polynomial(setter, state[species], parts) for species, parts in found.powers.items()]
            setter.show(text, equations + [setter.vanishing(each) for each in solution.unsolved])
        else:
            degrees = [f"a polynomial of degree {len(parts) - 1}" for parts in found.powers.values()] or ["an equation"]
            text.say(f"{listed(degrees)}, too long to print, which is in equilibria.csv.")
    opening = "and" if found.explicit else "Then" if solution.roots or solution.unsolved else "The equilibrium is"
    if values and all(map(setter.is_printable, values.values())):
        text.say(opening if not solution.is_continuum or solution.roots else "The equilibria have")
        _write_values(text, setter, {state[place]: value for place, value in values.items()})
    elif values:
        text.say("The formulas for the other species are too long to print. They are in equilibria.csv.")
    _write_conditions(text, setter, solution, found)


def _write_values(text: Text, setter: Typesetter, values: dict[sp.Symbol, sp.Expr]) -> None:
    if sum(setter.width(x) + setter.width(value) + 7 for x, value in values.items()) <= 75:
        setter.show(text, [[("", r", \qquad ".join(f"{setter.tex(x)} = {setter.tex(v)}" for x, v in values.items()))]])
    else:
        setter.name_repeated(list(values.values()))
        setter.show(text, [setter.equation(setter.tex(x), value) for x, value in values.items()])


def _polynomial(setter: Typesetter, x: sp.Symbol, parts: list[sp.Expr]) -> list[Row]:
    is_long = sum(map(setter.width, parts)) > 3 * _SHORT_COEFFICIENT
    named = [
        setter.name(part) if is_long and setter.width(part) > _SHORT_COEFFICIENT else part for part in reversed(parts)
    ]
    terms = [part * x**power for power, part in zip(range(len(parts) - 1, -1, -1), named, strict=True) if part != 0]
    setter.notation.order.in_powers(sp.Add(*terms), x)
    return setter.vanishing(sp.Add(*terms))


def _write_conditions(text: Text, setter: Typesetter, solution: Solution, found: Existence) -> None:
    is_implicit = not (solution.is_explicit or found.explicit)
    if not setter.is_printable(*found.conditions) or sum(map(sp.count_ops, found.conditions)) > MOST_FOR_A_READER * 2:
        text.say("It exists where these densities are in range.")
    elif found.conditions:
        opening = "A solution in range is an equilibrium where" if is_implicit else "It exists where"
        say_conditions(text, setter, "Each exists where" if found.explicit[1:] else opening, found.conditions)
    elif is_implicit and not solution.is_continuum:
        text.say("Each solution in range is an equilibrium.")
    else:
        text.say("They always exist." if solution.is_continuum or found.explicit[1:] else "It always exists.")
    if solution.is_continuum:
        text.say(
            "These equilibria form a continuum, so they are not hyperbolic. A conserved total would single one out."
        )
    elif is_implicit and found.crossing is not None and setter.is_printable(*found.crossing):
        how_many = "exactly one" if all(len(parts) == 3 for parts in found.powers.values()) else "at least one"
        opening = f"By the signs of the polynomial at the ends of that range, there is {how_many}"
        if found.crossing:
            ending = "The solver Z3 shows that elsewhere there is none." if found.only_if_crossing else ""
            say_conditions(text, setter, f"{opening} where", found.crossing, ending)
        else:
            text.say(f"{opening}, for all values of the parameters.")


def write_thresholds(
    text: Text, setter: Typesetter, state: Sequence[sp.Symbol], solution: Solution, found: Sequence[Threshold]
) -> None:
    for threshold in found:
        text.say(_meaning(setter, state, solution, threshold))
        opening = "Such points satisfy"
        if threshold.fixed:
            opening = f"With {values_in_words(setter, threshold.fixed)}, such points satisfy"
        formula = threshold.condition if threshold.value is None else threshold.value
        if threshold.terms > MOST_FOR_A_READER or not setter.is_printable(formula):
            places = [f"${setter.tex(x)} = {value:.5g}$" for x in formula.free_symbols for value in threshold.numbers]
            about = f" It gives about {listed(places)}." if places else ""
            text.say(
                f"{opening} a polynomial equation of {threshold.terms:,} terms, which is in thresholds.csv.", about
            )
            continue
        if threshold.value is None:
            equation = setter.vanishing(formula)
        else:
            equation = setter.equation(setter.tex(symbol(threshold.parameter)), formula)
        if len(equation) == 1 and setter.width(formula) < _SHORT_COEFFICIENT and r"\frac" not in equation[0][1]:
            text.say(f"{opening} ${' '.join(equation[0])}$.")
            setter.define_new(text)
        else:
            text.say(opening)
            setter.show(text, [equation])


def _meaning(setter: Typesetter, state: Sequence[sp.Symbol], solution: Solution, threshold: Threshold) -> str:
    """Return the sentence that gives a threshold in terms of the equilibrium."""
    letters, members = Letters.of(setter.notation), threshold.members
    if threshold.kind == TURING:
        modes = "waves" if threshold.is_wave else "stationary modes"
        which = {LONG_WAVES: f"the longest {modes}", SHORT_WAVES: f"the shortest {modes}"}.get(threshold.how, modes)
        unstable = "" if threshold.is_ever_stable else " It was found only at equilibria that are already unstable."
        where = " at a stable equilibrium" if threshold.is_ever_stable else ""
        return f"Movement starts to make a pattern where the band of {which} opens{where}.{unstable}"
    if threshold.kind == HOPF:
        test = (
            f"{letters.coefficient}_1" if threshold.degree == 2 else f"{letters.determinant}_{{{threshold.degree - 1}}}"
        )
        if threshold.degree > MOST_IN_CLOSED_FORM:
            return f"There is a Hopf bifurcation where ${test} = 0$ with a pair of imaginary roots."
        square = f"{letters.coefficient}_2"
        return (
            rf"There is a Hopf bifurcation where ${test} = 0$ and ${square} > 0$. Its frequency is $\sqrt{{{square}}}$."
        )
    test = f"{letters.coefficient}_{{{threshold.degree}}}"
    if len(members) == 1:
        test = f"{letters.jacobian}_{index(*members, *members)}" if len(state) > 1 else letters.jacobian
    if threshold.kind == FOLD:
        return f"Two of these equilibria meet in a fold where ${test} = 0$."
    absent = [state[member] for member in members if solution.face.get(member) == 0]
    invasion = f", at which {setter.names(absent)} can start to invade," if absent else ""
    return f"There is a {KINDS[threshold.kind]} bifurcation{invasion} where ${test} = 0$."


def write_absences(text: Text, solution: Solution, survey: Survey) -> None:
    sentences = []
    if not solution.face and TRANSCRITICAL in survey.impossible:
        sentences.append("The determinant of its Jacobian is never 0, so it has no fold. ")
    if HOPF in survey.impossible:
        sentences.append("It has no Hopf bifurcation. ")
    if survey.unsettled:
        kinds = {TRANSCRITICAL: "an eigenvalue of 0", HOPF: "a Hopf bifurcation"}
        what = listed([kinds[kind] for kind in sorted(survey.unsettled)], "or")
        sentences.append(f"A search found no other threshold with {what}, but did not rule one out.")
    text.new_paragraph()
    text.say(*sentences)
