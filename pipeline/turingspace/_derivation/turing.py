"""The passage on an interior family's Turing conditions and critical wavenumber."""

import itertools

import sympy as sp

from turingspace._derivation.stability import Passage
from turingspace._exact.equations import SQUARED_WAVENUMBER, Matrix
from turingspace._exact.factored import square_root
from turingspace._exact.quotient import Quotient
from turingspace._exact.rewriting import length
from turingspace._exact.spectrum import (
    MOST_IN_CLOSED_FORM,
    blocks,
    mode_matrix,
    signed_minor,
    wave_test_under_flow,
    whole,
)
from turingspace._typeset.conventions import index
from turingspace._typeset.document import listed

_SHORT = 30  # The critical wavenumber is written out up to this length.


def write_activators(passage: Passage, jacobian: Matrix) -> bool:
    """Say when any self-diffusion can destabilise the equilibrium. Return False if none can."""
    text, letters, species = passage.text, passage.letters, len(jacobian)
    if not 1 < species <= MOST_IN_CLOSED_FORM:
        return species > 1
    text.new_paragraph()
    diagonal = [(f"{letters.jacobian}_{index(i, i)}", jacobian[i][i]) for i in range(species)]
    signs = {name: passage.simplifier.sign(value) for name, value in diagonal if not value.is_zero}
    doubtful = [f"${name} > 0$" for name, sign in signs.items() if sign >= 0]
    passage.write_minors(jacobian, range(species) if species > 2 else ())
    doubtful += [
        f"${passage.setter.tex(passage.minor(*pair))} < 0$"
        for pair, sign in passage.signs_of_minors.items()
        if sign <= 0
    ]
    minors = r", or a $2 \times 2$ principal minor is negative" if species > 2 else ""
    subject = (
        "Some choice of self-diffusion" if passage.algebra.moves else "If the species diffused, some choice of rates"
    )
    text.say(
        f"{subject} would destabilise it, where it is stable, if and only if a diagonal entry of "
        f"${letters.jacobian}$ is positive{minors} (Cross 1978)."
    )
    if always := [name for name, sign in signs.items() if sign > 0]:
        text.say(f"That always holds, because ${always[0]} > 0$.")
    else:
        text.say(f"That needs {listed(doubtful, 'or')}." if doubtful else "That never holds.")
    return bool(doubtful)


def write_modes(passage: Passage, jacobian: Matrix) -> None:
    equations, letters, text = passage.algebra.on_face, passage.letters, passage.text
    k, flows = letters.wavenumber, bool(equations.formulas.advection)
    matrix = f"{letters.jacobian} - {k}^2 {letters.diffusion}"
    if flows:
        _write_flow(passage, jacobian, matrix)
        return
    relation = whole(mode_matrix(equations), equations.totals)
    if not relation.degree:
        return
    definition = rf"\det({k}^2 {letters.diffusion} - {letters.jacobian})"
    if relation.degree < len(jacobian):
        definition = f"{letters.coefficient}_{{{relation.degree}}}({k})"
    names, q = passage.entries(letters.jacobian, jacobian), SQUARED_WAVENUMBER
    spread = [list(map(passage.simplifier.formula, row)) for row in equations.diffusion]
    by_entries = [[entry - q * spread[i][j] for j, entry in enumerate(row)] for i, row in enumerate(names)]
    generic = sp.expand(signed_minor(by_entries, range(len(names)))) if relation.degree == len(names) else None
    if generic is not None and len(names) == 3 and equations.has_plain_diffusion:
        pairs = [(passage.minor(*pair), 3 - sum(pair)) for pair in itertools.combinations(range(3), 2)]
        generic = sp.expand(generic + q * (sum(minor * spread[i][i] for minor, i in pairs) - generic.coeff(q, 1)))
    text.say(f"A mode of wavenumber ${k}$ grows at the eigenvalues of ${matrix}$. A stationary one grows where")
    _write_band(passage, letters.stationary, definition, relation.coefficients[-1], generic)
    if relation.degree > 2:
        text.say(
            f"A wave starts to grow where the Hurwitz determinant ${letters.determinant}_{{{relation.degree - 1}}}$ of "
            f"${matrix}$ becomes negative with a pair of imaginary roots."
        )


def _write_flow(passage: Passage, jacobian: Matrix, matrix: str) -> None:
    letters, k = passage.letters, passage.letters.wavenumber
    opening = (
        f"A mode of wavenumber ${k}$ along the flow grows at the eigenvalues of ${matrix} - i {k} {letters.velocity}$."
    )
    if len(jacobian) != 2:
        passage.text.say(opening, " Under flow, the condition for that is derived only for two species.")
        return
    passage.text.say(opening, f" Where the trace of ${matrix}$ is negative, Hermite's criterion says that it grows if")
    _write_band(passage, letters.wave, "", wave_test_under_flow(passage.algebra.on_face), None)


def _write_band(passage: Passage, letter: str, definition: str, value: Quotient, generic: sp.Expr | None) -> None:
    """Write a polynomial in k^2, and the condition that it is negative somewhere."""
    setter, text, k = passage.setter, passage.text, passage.letters.wavenumber
    parts = value.by_power(passage.ring.index[SQUARED_WAVENUMBER])
    shortest = {power: passage.simplifier.shortest(part) for power, part in enumerate(parts)}
    kept = {power: part for power, part in shortest.items() if not part.is_zero}
    names = {power: f"{letter}_{{{power}}}" for power in kept}
    terms = [f"{names[power]} {k}^{{{2 * power}}}" if power else names[power] for power in reversed(kept)]
    text.display([(definition, f"{'=' if definition else ''} {' + '.join(terms) or '0'} < 0,")])
    rows, signs = [], {}
    for power in reversed(kept):
        by_entries = None if generic is None else generic.coeff(SQUARED_WAVENUMBER, power)
        if power == 0 and generic is not None and len(blocks(passage.algebra.on_face.jacobian, 0)) == 1:
            by_entries = setter.notation.own(f"{passage.letters.coefficient}_{{{len(passage.ring.species)}}}")
        own, signs[power] = passage.value(names[power], kept[power], by_entries)
        rows += [own] if own else []
    text.say("with" if rows else "whose coefficients are too long to print.")
    setter.show(text, rows)
    if all(sign > 0 for sign in signs.values()):
        text.say("No coefficient is negative, so there is no such mode.")
        return
    low, high = min(kept), max(kept)
    if low > 0 and signs[low] <= 0:
        text.say(f"The longest waves grow where ${names[low]} < 0$, so that band opens at ${k} = 0$.")
    if high > low and signs[high] <= 0:
        text.say(f"The shortest waves grow where ${names[high]} < 0$, so that band has no upper end.")
    if high - low > 1 and any(signs[power] <= 0 for power in kept if low < power < high):
        middle = [f"${names[power]} < 0$" for power in kept if low < power < high and signs[power] <= 0]
        every = [names.get(power, "0") for power in range(low, high + 1)]
        _write_opening(passage, every, listed(middle, "or"), kept[low] / kept[high])


def _write_opening(passage: Passage, names: list[str], needed: str, ratio: Quotient) -> None:
    """Describe a band that opens at a positive wavenumber. `ratio` is the first coefficient over the last."""
    text, setter, critical = passage.text, passage.setter, f"{passage.letters.wavenumber}_c^2"
    if len(names) == 3:
        first, middle, last = names
        text.say(
            f"At a stable equilibrium, a band of such modes therefore grows where ${middle} < 0$ and ",
            f"${middle}^2 > 4 {first} {last}$. It opens at the critical wavenumber, which is given by",
        )
        ratio, rows = passage.simplifier.plainest(ratio), [(critical, rf"= \sqrt{{{first} / {last}}}")]
        if length(ratio) <= _SHORT:
            (_, written), *more = setter.equation("", square_root(passage.ring, ratio, passage.algebra.on_face.known))
            rows = [(critical, f"{rows[0][1]} {written}"), *more]
        setter.show(text, [rows])
    elif len(names) == 4:
        _, first, second, third = names
        text.say(
            f"At a stable equilibrium, a band of such modes therefore needs {needed}. It grows where the polynomial ",
            "is negative at its minimum. That gives the critical wavenumber,",
        )
        setter.show(
            text, [[(critical, rf"= \frac{{-{second} + \sqrt{{{second}^2 - 3 {first} {third}}}}}{{3 {third}}}")]]
        )
    else:
        text.say(
            f"A band of such modes opens where the polynomial has a double root, which is the critical ${critical}$."
        )
