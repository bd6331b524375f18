"""A theorem's statement in words, and its counterexample."""

import sympy as sp

from turingspace._classes import Effect
from turingspace._proofs.counterexample import Counterexample
from turingspace._proofs.phrases import in_words
from turingspace._proofs.problem import BASELINE, Problem
from turingspace._spec.formula import symbol
from turingspace._spec.theorems import Theorem
from turingspace._typeset.display import RELATIONS, Typesetter
from turingspace._typeset.document import Quoted, Text, listed
from turingspace._typeset.model import values_in_words

_WITHOUT_MOVEMENT = {Effect.STABILISES, Effect.DESTABILISES, Effect.RESCUES, Effect.ELIMINATES}
_SHOWN = {
    "no_cycles": "no periodic orbit lies inside the range",
    "bounded": "every orbit that starts in range is bounded",
    "global_stability": "one equilibrium attracts every start at which all species are present",
}


def statement_text(problem: Problem, verdict: str) -> Text:
    theorem, setter, text = problem.theorem, problem.setter, Text()
    sentences = [f"Let {_ranges(setter, theorem)}"]
    if theorem.where != sp.true:
        sentences.append(f", with {_condition(setter, theorem.where)}")
    sentences.append(". ")
    used = _parameters_in_use(theorem)
    if fixed := {name: theorem.parameters[name] for name in used if name not in theorem.ranges}:
        sentences.append(f"Fix {values_in_words(setter, fixed)}. ")
    if baseline := problem.values.get(BASELINE):
        changed = {name: baseline[name] for name in used if baseline[name] != theorem.parameters[name]}
        sentences.append(
            f"The baseline, without the mechanism, has {values_in_words(setter, changed)}. " if changed else ""
        )
    if theorem.without:
        sentences.append(f"Leave out {setter.names(list(map(symbol, theorem.without)))}. ")
    if _concerns_movement(theorem) and (problem.domain.lengths or problem.domain.network):
        sentences.append("Only the modes that fit the study's domain count. ")
    text.state(verdict, theorem.name, *sentences, _claim(theorem))
    return text


def _concerns_movement(theorem: Theorem) -> bool:
    effects = theorem.wanted["effect"].codes if "effect" in theorem.wanted else set()
    return bool(theorem.wanted.keys() & {"turing", "regime"} or effects - _WITHOUT_MOVEMENT)


def _parameters_in_use(theorem: Theorem) -> list[str]:
    model = theorem.model
    formulas = [*model.rates, *(end for species in model.species for end in (species.low, species.high))]
    formulas += [total.of(model.state) - symbol(total.name) for total in model.totals]
    crosses = model.diffusion is not None and (not model.diffusion.is_diagonal() or model.advection)
    if _concerns_movement(theorem) or (crosses and "turing_possible" in theorem.wanted):
        formulas += [*(model.diffusion or ()), *(model.advection or ())]
    # A parameter has no bearing if another, which is 0, switches its term off.
    off = {symbol(name): sp.S.Zero for name, value in theorem.parameters.items() if value == 0}
    written, left = sp.Tuple(*formulas), sp.Tuple(*formulas).xreplace(off)
    return [name for name in model.parameters if (written if symbol(name) in off else left).has(symbol(name))]


def _ranges(setter: Typesetter, theorem: Theorem) -> str:
    by_range: dict[tuple[sp.Expr, sp.Expr], list[str]] = {}
    for name, ends in theorem.ranges.items():
        by_range.setdefault(ends, []).append(setter.tex(symbol(name)))
    parts = []
    for (low, high), names in by_range.items():
        if low.is_infinite and high.is_infinite:
            parts.append(f"${', '.join(names)}$ be real")
        elif low.is_infinite or high.is_infinite:
            parts.append(
                f"${', '.join(names)} {f'< {setter.tex(high)}' if low.is_infinite else f'> {setter.tex(low)}'}$"
            )
        else:
            parts.append(f"${setter.tex(low)} < {', '.join(names)} < {setter.tex(high)}$")
    return listed(parts)


def _condition(setter: Typesetter, condition: sp.Basic) -> str:
    if isinstance(condition, sp.Or):
        return f"either {', or '.join(_condition(setter, part) for part in condition.args)}"
    if isinstance(condition, sp.And):
        return listed([_condition(setter, part) for part in condition.args])
    return f"${setter.tex(condition.lhs)} {RELATIONS[condition.rel_op]} {setter.tex(condition.rhs)}$"


def _claim(theorem: Theorem) -> str:
    if theorem.kind in _SHOWN:
        return f"Then{'' if theorem.model.diffusion is None else ', without movement,'} {_SHOWN[theorem.kind]}."
    parts = [in_words(variable, wanted.codes) for variable, wanted in theorem.wanted.items()]
    return f"Then {'it never happens that ' if theorem.kind == 'never' else ''}{listed(parts)}."


def counterexample_text(problem: Problem, found: Counterexample) -> Text:
    text, values = Text(), {name: sp.Rational(v.numerator, v.denominator) for name, v in found.point.items()}
    text.say(f"A counterexample is {values_in_words(problem.setter, values)}. ", Quoted(found.reason))
    return text
