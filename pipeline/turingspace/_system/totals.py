"""A system whose equations conserve totals, as the analyses without space see it.

Its equilibria lie on continua, one point of each on the *level set* where every total has its declared value. No
species is dropped to get there, for each must keep its range and its own logarithm. Instead, a term is added that is 0
on the level set and draws every orbit towards it. The dynamics on the level set stay exactly as they were, and each
total's eigenvalue of 0 becomes a negative one. The term is proportional to each density, so absent species stay absent.

A *total* is a weighted sum of species, and its *level* is the value at which it is held.
"""

import functools
from dataclasses import replace

import sympy as sp

from turingspace._expressions.calculus import per_capita
from turingspace._spec.formula import symbol
from turingspace._spec.totals import Total, independent_rows
from turingspace._system.system import System

_ATTRACTION = "attraction of the level set"  # No user's name can hold a space.
_TINY = sp.Float(1e-150)  # This keeps a quotient defined where every species of a total is 0.
_LEAST_TOTAL = sp.Float(1e-30)


def level_name(total: Total) -> str:
    """The level is a parameter of its own, since a simulation keeps the one that its start has."""
    return f"level of {total.name}"


def on_level_set(local: System) -> System:
    """Return the system with the attracting term added. `local` has the equations without it.

    For each total, species i gains weight_i share_i pull, where its share is its density, or 1 if its range does not
    start at 0. The pull is divided by the sum of weight^2 share, so that it changes its total at the rate attraction *
    (level - total). The levels and the attraction become further parameters.
    """
    derived = {level_name(total): symbol(total.name) for total in local.totals} | {_ATTRACTION: _typical_rate(local)}
    local = replace(local, parameters=(*local.parameters, *map(symbol, derived)), derived=derived)
    shares = [species.symbol if species.low == 0 else sp.S.One for species in local.species]
    pulls = [sp.S.Zero] * local.n
    for total in local.totals:
        pull = symbol(_ATTRACTION) * _shortfall(local, total)
        pull /= sp.Add(*(weight**2 * share for weight, share in zip(total.weights, shares, strict=True)), _TINY)
        pulls = [other + weight * pull for other, weight in zip(pulls, total.weights, strict=True)]
    rates = tuple(rate + share * pull for rate, share, pull in zip(local.rates, shares, pulls, strict=True))
    return replace(local, rates=rates, plain_rates=rates, unconstrained=local)


def balances(system: System) -> System:
    """Return equations with the same equilibria that are simpler to solve. Each total replaces one species' rate.

    That species' equation becomes level - total = 0. Nothing is lost, because conservation makes its rate 0 wherever
    the other rates are.
    """
    if not system.totals:
        return system
    local = system.local
    replaced = dict(zip(pivots(system), (_shortfall(local, total) for total in system.totals), strict=True))
    rates, plain = (
        tuple(replaced.get(i, rate) for i, rate in enumerate(each)) for each in (local.rates, local.plain_rates)
    )
    return replace(local, rates=rates, plain_rates=plain, totals=())


@functools.lru_cache(maxsize=64)
def pivots(system: System) -> list[int]:
    """Return as many species as there are totals, whose rates follow from those of the others.

    Species whose weights are plain numbers are preferred, since a weight with a parameter could be 0. Among them the
    longest rates come first, so that `balances` is rid of those.
    """
    weights = sp.Matrix([total.weights for total in system.totals])
    order = sorted(
        range(system.n), key=lambda i: (bool(weights[:, i].free_symbols), -sp.count_ops(system.local.rates[i]))
    )
    return [order[column] for column in independent_rows(weights[:, order].T)]


def _shortfall(system: System, total: Total) -> sp.Expr:
    return symbol(level_name(total)) - total.of(system.state)


def _typical_rate(system: System) -> sp.Expr:
    """Return the size of the terms of the rates per head, where each total is shared out evenly.

    Any positive rate gives the same verdicts. One like the model's own adds no stiffness, and loses no digits.
    """
    typical = dict.fromkeys(system.state, sp.S.One)
    for total in system.totals:
        members = [x for x, weight in zip(system.state, total.weights, strict=True) if weight != 0]
        typical |= dict.fromkeys(members, sp.sqrt(symbol(total.name) ** 2 + _LEAST_TOTAL**2) / len(members))
    rates = zip(system.state, system.plain_rates, strict=True)
    terms = [per_capita(term, x).xreplace(typical) for x, rate in rates for term in sp.Add.make_args(rate)]
    # The size is the root of a sum of squares, so terms cannot cancel, and the floor keeps it positive.
    return sp.sqrt(sp.Add(*(term**2 for term in terms), _LEAST_TOTAL**2))
