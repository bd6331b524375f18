"""Weights worth trying in a sum over species: those that make the gain of one cancel the loss of another."""

import itertools
from collections.abc import Callable, Iterator, Sequence

from turingspace._exact.equations import Equations
from turingspace._exact.quotient import Quotient
from turingspace._exact.rewriting import length
from turingspace._spec.totals import terms_by_shape

_MOST_TRIED = 300

Ratios = Callable[[int, int], list[Quotient]]  # For two species, some weights of the second if the first has 1.


def cancelling_ratios(equations: Equations, first: int, second: int) -> list[Quotient]:
    """Each of these cancels a kind of term that both rates have."""
    formulas, ring = equations.formulas, equations.ring
    mine, theirs = (terms_by_shape(formulas.rates[species], formulas.state) for species in (first, second))
    # Terms that hold more species come first, because nothing else can bound them.
    shared = sorted(
        (shape for shape in mine if shape in theirs), key=lambda shape: -len(shape.free_symbols & {*formulas.state})
    )
    pairs = ((ring(mine[shape]), ring(theirs[shape])) for shape in shared)
    return [-gain / loss for gain, loss in pairs if not (gain.is_zero or loss.is_zero)]


def weightings(equations: Equations, members: Sequence[int], ratios: Ratios) -> Iterator[dict[int, Quotient]]:
    """Tie each species to an earlier one that it meets, by one of their ratios, or give it the same weight.

    The plainest come first.
    """
    jacobian, one = equations.jacobian, equations.ring(1)

    def meets(first: int, second: int) -> bool:
        return not (jacobian[first][second].is_zero and jacobian[second][first].is_zero)

    order, options = [members[0]], []
    while others := [species for species in members if species not in order]:
        species = next((each for each in others if any(meets(each, earlier) for earlier in order)), others[0])
        partners = [earlier for earlier in order if meets(earlier, species)] or order[:1]
        options.append(
            [(earlier, ratio) for earlier in partners for ratio in _distinct([*ratios(earlier, species), one])]
        )
        order.append(species)
    choices = itertools.islice(itertools.product(*options), _MOST_TRIED)
    for choice in sorted(choices, key=lambda choice: sum(length(ratio) for _, ratio in choice)):
        weights = {order[0]: one}
        for species, (earlier, ratio) in zip(order[1:], choice, strict=True):
            weights[species] = weights[earlier] * ratio
        yield weights


def _distinct(values: list[Quotient]) -> list[Quotient]:
    return [value for index, value in enumerate(values) if not any((value - other).is_zero for other in values[:index])]
