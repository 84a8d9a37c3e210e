"""The formulas that the paper prints. Only code that compares may import this module."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import sympy as sp

from rqlib.files.locations import PAPER_DATA
from rqlib.symbolic.comparison import Comparison, compare_condition, compare_identity
from rqlib.symbolic.notation import read, sides
from rqlib.symbolic.symbols import G1, G2, G, Values, lambda1, lambda2, positive


@dataclass(frozen=True, kw_only=True)
class Formula:
    """One entry of formulas.toml, whose header explains the fields."""

    id: str
    source: str
    printed: str
    label: str = ""
    definition: bool = False
    zero_slope: str = ""
    leads_to: str = ""

    @property
    def left(self) -> sp.Expr:
        """The left-hand side in the paper's abbreviations."""
        return read(sides(self.printed)[0])

    @property
    def right(self) -> sp.Expr:
        """The right-hand side in the paper's abbreviations."""
        return read(sides(self.printed)[1])

    @property
    def left_in_G(self) -> sp.Expr:
        """The left-hand side multiplied out, with G for G1 λ1 + G2 λ2."""
        return sp.expand(self.left.subs(G1, (G - G2 * lambda2) / lambda1))

    def compare(self, points: Sequence[Values] = ()) -> Comparison:
        """This formula set against the derivation. `points` are tried first for a counterexample."""
        if self.zero_slope:
            return compare_condition(self.printed, positive(self.zero_slope), points)
        return compare_identity(self.printed, points)


@cache
def formulas() -> dict[str, Formula]:
    """Every printed formula by its id, in the paper's order."""
    entries = tomllib.loads((PAPER_DATA / "formulas.toml").read_text(encoding="utf-8"))
    return {id: Formula(id=id, **entry) for id, entry in entries.items()}


def span(first: str, last: str) -> list[str]:
    """The ids of the formulas from `first` to `last`, both included."""
    ids = list(formulas())
    return ids[ids.index(first) : ids.index(last) + 1]
