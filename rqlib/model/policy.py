"""A (Q, r) policy."""

from dataclasses import dataclass

from rqlib.model import checks


@dataclass(frozen=True)
class Policy:
    """Order a lot of Q units whenever stock on hand plus on order is r or less."""

    Q: float
    r: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "Q", checks.number("Q", self.Q, positive=True))
        object.__setattr__(self, "r", checks.number("r", self.r))

    def __str__(self) -> str:
        return f"Q = {quantity_text(self.Q)}, r = {quantity_text(self.r)}"


def quantity_text(value: float) -> str:
    """A quantity to about five digits, with thousands separated: 14,934 or 15.492."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.5g}"
