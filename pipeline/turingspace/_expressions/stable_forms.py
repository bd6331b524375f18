"""Formulas rewritten so that they do not cancel in floating point. Each rule is an exact identity.

    1 - exp(-u)            -expm1(-u)               u/(1 - exp(-u))        1/exprel(-u), which has no 0/0
    log(1 + u)             log1p(u)                 (1 + u)^k - 1          expm1(k log1p(u))
    1 - tanh(u)            2 logistic(-2 u)         1 - cos(u)             2 sin(u/2)^2
    1 - A/(A + B)          B/(A + B)                S - sqrt(S^2 - R)      R/(S + sqrt(S^2 - R))

As they were written, these lose all their digits at a rare species, a steep switch or tight binding. Roots are then
lost or invented.

Here expm1(u) is exp(u) - 1, log1p(u) is log(1 + u), exprel(u) is expm1(u)/u, and logistic(u) is 1/(1 + exp(-u)). In
this file, `total` is a SymPy sum, and a *radicand* is what stands under a square root.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence

import sympy as sp

from turingspace._expressions.special import expm1, exprel, log1p, logistic

_NEARLY_CANCELS = sp.Rational(1, 100)  # A constant this near the one that would cancel is treated as that plus a rest.
_LARGEST_RADICAND = 200  # One with more operations is not expanded, because that could take long.


class StableForms:
    """Calling it rewrites the parts of a formula that depend on the species."""

    def __init__(self, state: Sequence[sp.Symbol], nonnegative: Sequence[sp.Symbol]) -> None:
        self.state, self.signed = state, set(state) - set(nonnegative)
        self.rewrite = functools.cache(self._rewrite)

    def __call__(self, formula: sp.Expr) -> sp.Expr:
        return self.rewrite(formula)

    def _rewrite(self, node: sp.Expr) -> sp.Expr:
        """Return an equal formula that cancels less: rewrite its arguments, and then apply the rule for its operation.

        Parts without a species are left as they are. The recursion goes through `rewrite`, which caches this method.
        """
        if not node.args or not node.has(*self.state):
            return node
        parts = tuple(map(self.rewrite, node.args))
        node = node if parts == node.args else node.func(*parts)
        if node.is_Add:
            return self._conjugate_roots(self._complements(self._shifted_sigmoid(node)))
        if node.is_Mul:
            return without_zero_over_zero(_with_logistic(node))
        if node.func is sp.log:
            return self._logarithm(node)
        if node.is_Pow and node.exp.is_negative and node.base.is_Add and (node.base - 1).func is sp.exp:
            # For k > 0, (1 + exp(u))^-k is logistic(-u)^k, in which form the rules for sums and products know it.
            return logistic(-(node.base - 1).args[0]) ** -node.exp
        if node.is_Pow and abs(node.exp) == sp.S.Half and node.base.is_Add:
            # Under a square root, terms that cancel could leave a negative number by rounding.
            return sp.Pow(_as_sum_of_squares(node.base), node.exp)
        return node

    def _logarithm(self, node: sp.Expr) -> sp.Expr:
        """Rewrite log(A) as log1p(A - 1), if A has a term 1, or is a rational product that is 1 where all species are
        0.
        """
        (argument,) = node.args
        if sp.S.One in sp.Add.make_args(argument):
            return log1p(argument - 1)
        if argument.is_Mul and argument.is_rational_function() and argument.xreplace(dict.fromkeys(self.state, 0)) == 1:
            return log1p(sp.cancel(argument - 1))
        return node

    def _shifted_sigmoid(self, total: sp.Expr) -> sp.Expr:
        """Rewrite a sigmoid less a constant one, as Wilson and Cowan (1972) use to make 0 an equilibrium.

        With L for the logistic function, c (L(a) - L(b)) = c tanh((a - b)/2) (L(a) L(-b) + L(-a) L(b)). The right side
        subtracts only the arguments, so it keeps its digits where a is near b. `moving` is the term c L(a), and `fixed`
        is the term -c L(b), which holds no species. It is recognised by -c/fixed - 1 being exp(-b).
        """
        if total.has(logistic):
            for moving, fixed in itertools.permutations(total.args, 2):
                sigmoids = [f for f in sp.Mul.make_args(moving) if f.func is logistic]
                if len(sigmoids) != 1 or fixed.has(*self.state) or (c := moving / sigmoids[0]).has(*self.state):
                    continue
                if (odds := -c / fixed - 1).func is sp.exp:
                    a, b = sigmoids[0].args[0], -odds.args[0]
                    weight = logistic(a) / (1 + sp.exp(b)) + logistic(-a) / (1 + odds)
                    return total - moving - fixed + c * sp.tanh(sp.expand(a - b) / 2) * weight
        return total

    def _complements(self, total: sp.Expr) -> sp.Expr:
        """Join each pair of terms c f and c s, where s is 1 or -1, if f + s has a form that does not cancel.

        For example, c exp(u) - c becomes c expm1(u). A number within 1% of c s also serves as the second term, and the
        difference stays in the sum. The rule is repeated until no pair is left.
        """
        terms, constant = sp.Add.make_args(total), total.as_coeff_Add()[0]
        for term in terms:
            if term.has(*self.state):
                for cofactor, sign, stable in self._near_one(term):
                    nearly = cofactor.is_Number and abs(constant / (sign * cofactor) - 1) < _NEARLY_CANCELS
                    if nearly or sign * cofactor in terms:
                        return self._complements(total - term - sign * cofactor + cofactor * stable)
        return total

    def _near_one(self, term: sp.Expr) -> Iterator[tuple[sp.Expr, int, sp.Expr]]:
        """Yield each way to read a term as c f: the cofactor c, the sign s, and the stable form of f + s.

        f is a factor that can come close to -s, so that f + s would cancel. u is its argument, or the base of a power.
        """
        factors = sp.Mul.make_args(term)
        for f in (factor for factor in factors if factor.args and factor.has(*self.state)):
            c, u = sp.Mul(*(other for other in factors if other is not f)), f.args[0]
            if f.func is sp.exp:
                yield c, -1, expm1(u)
            elif f.func is sp.tanh:
                yield from ((c, -1, -2 * logistic(-2 * u)), (c, 1, 2 * logistic(2 * u)))
            elif f.func is logistic:
                yield c, -1, -logistic(-u)
            elif f.func in (sp.cos, sp.cosh):
                yield c, -1, -2 * sp.sin(u / 2) ** 2 if f.func is sp.cos else 2 * sp.sinh(u / 2) ** 2
            elif f.is_Pow and u.is_number and u.is_positive:
                yield c, -1, expm1(f.exp * sp.log(u))
            elif f.is_Pow and u.is_Add and f.exp == -1:
                # Here f is 1/u. For each term A of the sum u, c f is (c/A) (A/u), and A/u - 1 = -(u - A)/u.
                yield from ((c / part, -1, sp.Mul(-1, u - part, f)) for part in u.args)
            elif f.is_Pow and sp.S.One in sp.Add.make_args(u) and self._looks_positive(u):
                yield c, -1, expm1(f.exp * log1p(u - 1))

    def _looks_positive(self, formula: sp.Expr) -> bool:
        """Return whether it is a sum of products without a minus sign or a species that may be negative."""
        return not formula.has(*self.signed) and _has_no_minus(formula)

    def _conjugate_roots(self, total: sp.Expr) -> sp.Expr:
        """Rewrite c (sqrt(Q) - S) as c (Q - S^2) / (sqrt(Q) + S), where the square of S cancels part of Q.

        `s` is a candidate for S, `excess` is Q - S^2, and `rest` is the sum without c (sqrt(Q) - S). A candidate is
        taken if that leaves fewer terms both in `excess` than in Q and in `rest` than in `others`. It is refused if it
        shows no positive part, since sqrt(Q) - S does not cancel for S <= 0.
        """
        terms = sp.Add.make_args(total)
        for term in terms:
            for root in sp.Mul.make_args(term):
                if not (root.is_Pow and root.exp == sp.S.Half and root.base.is_Add and root.has(*self.state)):
                    continue
                c, others = term / root, total - term
                if sp.count_ops(total) > _LARGEST_RADICAND or c.has(*self.state):
                    continue
                radicand = sp.expand(root.base)
                for s in _possible_partners(root.base, sp.expand_mul(-others / c, deep=False)):
                    excess, rest = sp.expand(radicand - s**2), others + sp.expand_mul(c * s, deep=False)
                    if _terms(excess) < _terms(radicand) and _terms(rest) < _terms(others) and not _has_no_minus(-s):
                        if self._looks_positive(s):
                            return rest + sp.Mul(c, sp.factor(excess), 1 / (root + s))
                        # S may be negative, where root + S would cancel. So use |S|, and add |S| - S = 2 max(-S, 0).
                        return rest + sp.Mul(c, sp.factor(excess), 1 / (root + abs(s))) + 2 * c * sp.Max(-s, 0)
        return total


def _terms(formula: sp.Expr) -> int:
    return len(sp.Add.make_args(formula)) if formula != 0 else 0


def _has_no_minus(formula: sp.Expr) -> bool:
    if formula.is_Add or formula.is_Mul:
        return all(map(_has_no_minus, formula.args))
    if formula.is_Pow:
        return bool(formula.exp.is_even or _has_no_minus(formula.base))
    return bool(formula.is_Symbol or formula.is_positive)


def _possible_partners(radicand: sp.Expr, all_other_terms: sp.Expr) -> Iterator[sp.Expr]:
    """The root may cancel all the other terms, or only those whose square its radicand holds."""
    yield all_other_terms
    for part in radicand.args:
        if part.is_Pow and part.exp == 2:
            yield from (part.base, -part.base)
    yield sp.Add(*(term for term in sp.Add.make_args(all_other_terms) if term.free_symbols <= radicand.free_symbols))


def _as_sum_of_squares(radicand: sp.Expr) -> sp.Expr:
    """Complete a square, if that leaves no minus sign: (K + P + Q)^2 - 4 P Q is (K + P - Q)^2 + 4 K Q."""
    if _has_no_minus(radicand) or not radicand.is_polynomial() or sp.count_ops(radicand) > _LARGEST_RADICAND:
        return radicand
    for variable in sorted(radicand.free_symbols, key=sp.default_sort_key):
        coefficients = sp.Poly(radicand, variable).all_coeffs()
        if len(coefficients) == 3 and coefficients[0].is_Number and coefficients[0] > 0:
            # With v for the variable, a v^2 + b v + c = a (v + b/(2 a))^2 + rest.
            a, b, c = coefficients
            rest = sp.expand(c - b**2 / (4 * a))
            if _has_no_minus(rest):
                return a * sp.expand(variable + b / (2 * a)) ** 2 + sp.factor(rest)
    return radicand


def _with_logistic(product: sp.Expr) -> sp.Expr:
    """Rewrite exp(u) logistic(-u) as logistic(u), which does not overflow."""
    for factor in product.args:
        if factor.func is sp.exp and (other := logistic(-factor.args[0])) in product.args:
            return sp.Mul(*(f for f in product.args if f not in (factor, other)), logistic(factor.args[0]))
    return product


def without_zero_over_zero(product: sp.Expr) -> sp.Expr:
    """Rewrite expm1(u) as u exprel(u), where a factor of u then cancels against the rest of the product.

    For example, u / expm1(u) is 0/0 at u = 0, but 1 / exprel(u) is 1 there. `pieces` are the factors of u. The search
    is for a factor base^exponent on the other side of the fraction bar whose base is a number, `ratio`, times one of
    the pieces. Written with that piece, it cancels when SymPy multiplies the factors again.
    """
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(product)]
    for function, power in powers:
        if function.func is not expm1 or not power.is_Integer:
            continue
        (u,) = function.args
        pieces = sp.Mul.make_args(sp.factor(u) if u.is_rational_function() else u)
        for base, exponent in powers:
            if not (exponent.is_Integer and exponent * power < 0 and base.free_symbols and base.is_polynomial()):
                continue
            for piece in pieces:
                if piece.free_symbols and (ratio := sp.cancel(base / piece)).is_number:
                    kept = [b**e for b, e in powers if b not in (function, base)]
                    own = [ratio**exponent, piece**exponent, exprel(u) ** power, *(p**power for p in pieces)]
                    return without_zero_over_zero(sp.Mul(*kept, *own))
    return product
