"""From equations to policies. Roots are isolated exactly, so none is missed and no guess is needed."""

from typing import NamedTuple

import sympy as sp

from rqlib.symbolic.reduction import best_W, cubic
from rqlib.symbolic.symbols import D, L, Q, Values, Z

_DIGITS = 40


class Point(NamedTuple):
    """A pair (Q, r). Unlike a policy it may have Q <= 0."""

    Q: float
    r: float


def solutions(first: sp.Expr, second: sp.Expr, values: Values) -> list[Point]:
    """Every Q > 0 and r >= 0 at which two polynomials in Q and Z are both 0, for rational `values`."""
    polynomials = [sp.Poly(each.xreplace(values), Q, Z, domain=sp.QQ) for each in (first, second)]
    found = []
    for share in _shares(polynomials[0].resultant(polynomials[1])):
        ones, others = (_real_roots(each.eval(Z, share), 0, None) for each in polynomials)
        common = [lot for lot in ones if lot > 0 and any(abs(lot - other) < 1e-15 * lot for other in others)]
        found += [Point(float(lot), _level(share, values)) for lot in common]
    return found


def minimum(values: Values) -> Point:
    """Where Equation (2) is least over r >= 0: at the cubic's root in (0, 1], or else at Z = 1."""
    (share,) = _shares(sp.Poly(cubic().as_expr().xreplace(values), Z)) or [sp.S.One]
    lot = (best_W() - L * D * Z).xreplace(values | {Z: share})
    return Point(float(lot.evalf(_DIGITS)), _level(share, values))


def _shares(polynomial: sp.Poly) -> list[sp.Rational]:
    return [root for root in _real_roots(polynomial, 0, 1) if root > 0]


def _real_roots(polynomial: sp.Poly, lowest: int, highest: int | None) -> list[sp.Rational]:
    intervals = polynomial.intervals(inf=lowest, sup=highest, eps=sp.Rational(1, 10**_DIGITS), fast=True)
    return [(low + high) / 2 for (low, high), _ in intervals]


def _level(share: sp.Expr, values: Values) -> float:
    return float(-(L * D).xreplace(values) * sp.log(share.evalf(_DIGITS)))
