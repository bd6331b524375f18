"""The polynomials of triangular chains as tables, and their coefficients in a cell, with bounds on the rounding.

The *inputs* of a polynomial are the formulas in the varied parameters on which it depends. All values are lanes,
which hold one number for each of several cells.
"""

from typing import Annotated, NamedTuple

import numpy as np

from turingspace._algebra.polynomials import MOST_COEFFICIENTS
from turingspace._compile.kernels import EPS, Array, inlined
from turingspace._compile.lanes import WIDTH, Lanes, as_lanes
from turingspace._compile.records import BySpecies, Index, Record, Stored, dtype_of


class Product(Record):
    """A product of inputs, or of species, as the list of its factors."""

    order: int
    factors: Annotated[Array, Stored("u2", MOST_COEFFICIENTS)]


class Weight(Record):
    weight: float
    monomial: Index


class Term(Record):
    """(The sum of weights[start:stop], each times its monomial) * (a product of solved species) * unknown^power."""

    start: Index
    stop: Index
    power: Index
    order: int
    factors: Annotated[Array, Stored("u2", MOST_COEFFICIENTS)]


class Polynomial(Record):
    """It is the sum of terms[start:stop]. If its degree is 0, its species is free, and `trials` values are tried."""

    start: Index
    stop: Index
    species: int
    degree: int
    trials: int


class Chain(Record):
    """It solves polynomials[start:poles] in turn for its `free` species, and polynomials[poles:stop] must not be 0."""

    start: int
    poles: int
    stop: int
    free: int
    isolated: int
    held: BySpecies


MONOMIAL, WEIGHT, TERM, POLYNOMIAL, CHAIN = map(dtype_of, (Product, Weight, Term, Polynomial, Chain))

COEFFICIENT_ROUNDING = 8 * EPS  # This bounds the error of a coefficient, relative to the size of its terms.


class Tables(NamedTuple):
    monomials: Array
    weights: Array
    terms: Array
    polynomials: Array
    chains: Array
    guards: int  # So many of the first polynomials are guards: the chains hold only where none of them is 0.


class CellValues(NamedTuple):
    """What depends on the cells but not on the species. Each array has a row of lanes for each item."""

    inputs: Array
    monomials: Array
    sums: Array  # Each term has this factor in the inputs,
    sizes: Array  # and this is the size of what was summed for it.

    @classmethod
    def empty(cls, tables: Tables, inputs: int) -> "CellValues":
        counts = inputs, len(tables.monomials), len(tables.terms), len(tables.terms)
        return cls(*(np.empty((count, WIDTH)) for count in counts))


@inlined
def _product(product: Product | Term, values: Array) -> Lanes:
    result = 1.0
    for index in range(product.order):
        result *= values[product.factors[index]]
    return result


@inlined
def evaluate_terms(tables: Tables, values: CellValues) -> None:
    """Fill in the rest of `values` from its inputs.

    Each term gets its factor in the inputs, and the sum of the magnitudes of that factor's parts, which bounds its
    rounding error.
    """
    monomials = as_lanes(values.monomials)
    for index in range(len(tables.monomials)):
        monomials[index] = _product(tables.monomials[index], as_lanes(values.inputs))
    for index in range(len(tables.terms)):
        term, value, size = tables.terms[index], 0.0, 0.0
        for position in range(term.start, term.stop):
            part = tables.weights[position].weight * monomials[tables.weights[position].monomial]
            value += part
            size += abs(part)
        as_lanes(values.sums)[index], as_lanes(values.sizes)[index] = value, size


@inlined
def collect_coefficients(
    tables: Tables, index: int, values: CellValues, x: Array, x_error: Lanes, coefficient: Array, error: Array
) -> None:
    """Write a polynomial's coefficients and errors, given the species solved so far and their relative error.

    The polynomial is number `index` of the tables. `coefficient` and the absolute `error` are by power of its unknown.
    A term's error is the rounding of its sum, plus `x_error` of its value for each of its `order` factors in x.
    """
    polynomial, sums, sizes = tables.polynomials[index], as_lanes(values.sums), as_lanes(values.sizes)
    value, bound = 0.0, 0.0
    for position in range(polynomial.start, polynomial.stop):  # Every power has a term, and they are in order.
        term = tables.terms[position]
        if position > polynomial.start and term.power != tables.terms[position - np.uint64(1)].power:
            value, bound = 0.0, 0.0
        product = _product(term, x)
        value += sums[position] * product
        bound += abs(product) * (sizes[position] * COEFFICIENT_ROUNDING + abs(sums[position]) * term.order * x_error)
        coefficient[term.power], error[term.power] = value, bound
