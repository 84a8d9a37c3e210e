"""A row of the claims ledger, and the rule that turns evidence into a verdict."""

from dataclasses import dataclass

REPRODUCED = "reproduced"
ERRATUM = "erratum"
NOT_SUPPORTED = "not supported"
NOT_CHECKABLE = "not checkable"
VERDICTS = (REPRODUCED, ERRATUM, NOT_SUPPORTED, NOT_CHECKABLE)


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One statement of the paper beside our evidence. Every field is plain text, as in claims.csv."""

    id: str
    source: str
    printed: str
    ours: str
    tolerance: str
    verdict: str
    note: str = ""


def verdict(holds: bool | None, *, result_stands: bool = False) -> str:
    """`holds` is None without evidence. A failure is an erratum if what the paper builds on it stands."""
    if holds is None:
        return NOT_CHECKABLE
    if holds:
        return REPRODUCED
    return ERRATUM if result_stands else NOT_SUPPORTED


def number_claim(
    id: str,
    source: str,
    printed: float,
    ours: float,
    tolerance: float,
    *,
    decimals: int,
    note: str = "",
) -> Claim:
    """A number printed with `decimals` decimals, which holds if ours is within `tolerance` of it."""
    shown = max(decimals + 1, 2)
    return Claim(
        id=id,
        source=source,
        printed=f"{printed:.{decimals}f}",
        ours=f"{ours:.{shown}f}",
        tolerance=f"{tolerance:.{shown}f}",
        verdict=verdict(abs(ours - printed) <= tolerance),
        note=note,
    )


def bound_claim(
    id: str, source: str, bound: float, ours: float, tolerance: float, *, printed: str, note: str
) -> Claim:
    """An upper bound, worded as `printed`, which holds if ours exceeds it by no more than `tolerance`."""
    return Claim(
        id=id,
        source=source,
        printed=printed,
        ours=f"{ours:.2f}",
        tolerance=f"{tolerance:.2f}",
        verdict=verdict(ours <= bound + tolerance),
        note=note,
    )
