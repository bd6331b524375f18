"""The functions that stable forms of a formula are written with, as SymPy knows them. Users do not write them."""

from typing import Any

import mpmath
import sympy as sp


class _RealFunction(sp.Function):
    at_zero: sp.Expr

    @classmethod
    def eval(cls, u: sp.Expr) -> sp.Expr | None:
        return cls.at_zero if u.is_zero else None

    def _eval_is_real(self) -> bool | None:
        return self.args[0].is_real or None


class expm1(_RealFunction):
    """exp(u) - 1."""

    at_zero = sp.S.Zero

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(self.args[0])


class log1p(_RealFunction):
    """log(1 + u)."""

    at_zero = sp.S.Zero

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / (1 + self.args[0])

    def _eval_is_real(self) -> bool | None:
        return (self.args[0] + 1).is_positive or None


class logistic(_RealFunction):
    """1 / (1 + exp(-u))."""

    at_zero = sp.S.Half

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return self * logistic(-self.args[0])

    def _eval_mpmath(self) -> Any:
        return mpmath.sigmoid, self.args


class exprel(_RealFunction):
    """(exp(u) - 1) / u, which is 1 at u = 0. Its derivative of order k is the integral of t^k exp(u t) from 0 to 1."""

    at_zero, order = sp.S.One, 0

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return (exprel_slope, exprel_curvature)[self.order](self.args[0])

    def _eval_mpmath(self) -> Any:
        return (lambda u: mpmath.hyp1f1(self.order + 1, self.order + 2, u) / (self.order + 1)), self.args


class exprel_slope(exprel):
    at_zero, order = sp.S.Half, 1


class exprel_curvature(exprel):
    at_zero, order = sp.Rational(1, 3), 2
