"""Exact manipulations of a formula, in SymPy."""

import functools
import itertools

import sympy as sp

_LONG = 500  # SymPy would work out a part of a longer formula again wherever it recurs, as a shorthand does.


def is_longer(formula: sp.Basic, size: int) -> bool:
    return next(itertools.islice(sp.preorder_traversal(formula), size, None), None) is not None


@functools.lru_cache(maxsize=256)
def derivative(formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """Return a derivative that is valid wherever the formula is real, away from the corners of abs, min and max."""
    if not (is_longer(formula, _LONG) or formula.has(sp.Abs, sp.Min, sp.Max, sp.sign, sp.Heaviside)):
        return sp.diff(formula, variable)
    if formula.is_Add:
        return sp.Add(*(derivative(term, variable) for term in formula.args))
    if formula.func in (sp.sign, sp.Heaviside):
        return sp.S.Zero
    # Apply the chain rule over real stand-ins, because SymPy would otherwise allow for complex arguments.
    stand_ins = [sp.Dummy(real=True) if part.has(variable) else part for part in formula.args]
    shell, originals = formula.func(*stand_ins), dict(zip(stand_ins, formula.args, strict=True))
    inner = [(stand_in, part) for stand_in, part in originals.items() if part.has(variable)]
    return sp.Add(
        *(sp.diff(shell, stand_in).xreplace(originals) * derivative(part, variable) for stand_in, part in inner)
    )


def per_capita(rate: sp.Expr, species: sp.Symbol) -> sp.Expr:
    """Return rate / species, divided term by term so that the species cancels wherever it is a factor."""
    if rate.is_Add:
        return sp.Add(*(per_capita(term, species) for term in rate.args))
    if rate.is_Mul and not any(factor.as_base_exp()[0] == species for factor in rate.args):
        # The species is no factor of this product, but may be one of a sum inside it, as in a (x - x y).
        for factor in rate.args:
            if factor.is_Add and all(term.has(species) for term in factor.args):
                return sp.Mul(*(other for other in rate.args if other != factor), per_capita(factor, species))
    return rate / species
