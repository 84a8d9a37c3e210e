"""Is a formula true in the derived model?

"Equal" needs a difference that simplifies to zero, and "unequal" needs numbers at which the two sides
differ. With neither, the question is left open: a failure to simplify refutes nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import sympy as sp

from rqlib.symbolic.derivation import meanings, model
from rqlib.symbolic.notation import read, sides, symbols_in
from rqlib.symbolic.symbols import G1, G2, A, D, H, L, Q, Values, Z, lambda1, lambda2, mu1, mu2, r, x

_DIGITS = 40
_ROUNDING = 1e-25  # far above the error of 40-digit arithmetic

# All different and none 1, so that no misplaced factor goes unseen.
_PROBE: Values = {
    symbol: sp.Rational(prime, 10)
    for symbol, prime in zip(
        [A, H, L, Q, r, x, lambda1, lambda2, mu1, mu2, G1, G2],
        [53, 3, 13, 41, 29, 19, 7, 17, 23, 11, 37, 31],
        strict=True,
    )
}


@dataclass(frozen=True)
class Counterexample:
    """Values of the symbols, and what the two sides come to there."""

    point: Values
    printed: sp.Expr
    derived: sp.Expr


@dataclass(frozen=True)
class Comparison:
    """A printed expression beside the derived one. `points` are tried first for a counterexample."""

    printed: sp.Expr
    derived: sp.Expr
    points: Sequence[Values] = ()

    @cached_property
    def counterexample(self) -> Counterexample | None:
        for given in (*self.points, {}):
            point = _PROBE | given
            printed, derived = _value(self.printed, point), _value(self.derived, point)
            if _differ(printed, derived):
                return Counterexample(point, printed, derived)
        return None

    @cached_property
    def residual(self) -> sp.Expr:
        """Printed less derived, in factors, and written with D where that is shorter."""
        if self.printed == self.derived:  # also when both are infinite
            return sp.S.Zero
        difference = sp.together(_in_Z(self.printed - self.derived))
        if sp.expand(sp.numer(difference)) == 0:
            return sp.S.Zero
        without_mu2 = difference.subs(mu2, (D - lambda1 * mu1) / lambda2)
        forms = [sp.factor(difference).subs(model().demand, D), sp.factor(without_mu2)]
        return min(forms, key=sp.count_ops)

    @property
    def equal(self) -> bool | None:
        """True if proved, False if refuted, None if neither."""
        if self.counterexample:
            return False
        return True if self.residual == 0 else None


def same(first: sp.Expr, second: sp.Expr) -> bool:
    """Whether two expressions are provably equal, given what the paper's abbreviations stand for."""
    return Comparison(first.xreplace(meanings()), second.xreplace(meanings())).residual == 0


def compare_identity(formula: str, points: Sequence[Values] = ()) -> Comparison:
    """Judge "quantity = expression", which has to hold for all values of the symbols.

    >>> compare_identity("S = L*D*Z_r").equal, compare_identity("S = L*D/Z_r").equal
    (True, False)
    """
    quantity, expression = map(_spelt_out, sides(formula))
    return Comparison(expression, quantity, points)


def compare_condition(formula: str, variable: sp.Symbol, points: Sequence[Values] = ()) -> Comparison:
    """Judge "left = right" as the statement that the cost has zero slope in `variable`.

    An equation says the same when multiplied by a number other than 0, so the derived one is first
    scaled to have the printed one's Q² term.
    """
    left, right = map(_spelt_out, sides(formula))
    derived = _condition(variable)
    scale = sp.cancel(_in_Z(sp.diff(left - right, Q, 2) / sp.diff(derived, Q, 2)))
    return Comparison(left - right, (scale if scale.is_Rational and scale != 0 else 1) * derived, points)


@cache
def _condition(variable: sp.Symbol) -> sp.Expr:
    return model().condition_in_Z(variable).xreplace(meanings())


@cache
def _spelt_out(text: str) -> sp.Expr:
    if unknown := sorted(map(str, symbols_in(text) - {*_PROBE, *meanings()})):
        raise ValueError(f"{text.strip()!r} uses {', '.join(unknown)}, which the model does not define")
    return read(text, meanings())


def _in_Z(expression: sp.Expr) -> sp.Expr:
    """Write each power of Z as one, so that what remains is algebra on polynomials."""
    log_Z = sp.log(model().share_short)
    powers = {each: sp.cancel(each.exp / log_Z) for each in expression.atoms(sp.exp)}
    return expression.xreplace({each: Z**power for each, power in powers.items() if power.is_Rational})


def _value(expression: sp.Expr, point: Values) -> sp.Expr:
    return expression.xreplace({symbol: sp.Float(value, _DIGITS) for symbol, value in point.items()})


def _differ(first: sp.Expr, second: sp.Expr) -> bool:
    first, second = first.evalf(_DIGITS), second.evalf(_DIGITS)
    if not (first.is_number and second.is_number):
        return False
    if not (first.is_finite and second.is_finite):
        return bool(first != second)
    return bool(abs(first - second) > _ROUNDING * (1 + abs(first) + abs(second)))
