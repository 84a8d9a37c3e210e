"""Which rows of a log are usable orders, and why the others are not."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rqlib.model import checks
from rqlib.model.errors import InputError
from rqlib.orders.reading.cells import Column, Mask
from rqlib.orders.reading.names import is_total, repeated_headers
from rqlib.orders.reading.table import Table

# Reading stops if more than this share of the orders is faulty. In a short log a few rows may be,
# as long as they are no majority.
MAX_FAULTY_SHARE = 0.2
FEW_ROWS = 5
_STRAY = "date far from all others"

_UNSPLIT_ROW = re.compile(r"\d.*[,;\t|].*\d")
_TOTAL_WORD = re.compile(
    r"\b(?:(?:sub)?tota(?:ls?|le|al|ux)|sum|\w*summe|gesamt\w*|\w*ergebnis|somme|suma)\b", re.IGNORECASE
)
_DATE_CURE = "write dates like 2011-01-31, or check --date-column and --date-order"
_QUANTITY_CURE = "write plain numbers rather than text or formulas, or check --quantity-column and --decimal"
# For each fault, the column that shows it and the cure.
_FAULTS = {
    "more cells than the header": ("label", "put quotes around cells that contain the delimiter"),
    "not split into cells": ("label", "use the header's delimiter in every row"),
    "no date": ("date", "give every row its date, or check --date-column"),
    "unreadable date": ("date", _DATE_CURE),
    _STRAY: ("date", "check its year"),
    "no quantity": ("quantity", "give every row its quantity, or check --quantity-column"),
    "unreadable quantity": ("quantity", _QUANTITY_CURE),
    "no item": ("item", "give every row its item, or check --item-column"),
}
_RETURN = "negative quantity (return)"


@dataclass(frozen=True)
class Screened:
    """The verdict on a log's rows."""

    orders: Mask  # rows that are meant as orders, usable or not
    usable: Mask
    set_aside: dict[str, int]
    notes: list[str]


def screen(table: Table, times: NDArray[np.datetime64], quantities: NDArray[np.float64]) -> Screened:
    """Set each row aside for the first reason that applies. An `InputError` if too little is left."""
    columns, undated, size = table.columns, np.isnat(times), np.abs(quantities)
    no_number = ~((size == 0) | ((size >= checks.SMALLEST) & (size <= checks.LARGEST)))
    # A footer stands in the first column, which may be the date's.
    no_date = undated if columns["label"].name == columns["date"].name else columns["date"].blank()
    bare = no_date & columns["quantity"].blank()
    unsplit = columns["label"].where(lambda cell: _UNSPLIT_ROW.search(str(cell)[:200]), among=bare)
    not_orders = {
        "repeated header": repeated_headers(table, "quantity") & undated,
        "totals row": _totals(table, undated),
        "more cells than the header": table.surplus,
        "not split into cells": unsplit,
        "remark (neither date nor quantity)": bare,
    }
    tests = not_orders | {
        _RETURN: ~no_number & (quantities < 0),
        "zero quantity": quantities == 0,
        "no date": columns["date"].blank(),
        "unreadable date": undated,
        "no quantity": columns["quantity"].blank(),
        "unreadable quantity": no_number,
        "no item": columns["item"].blank() if "item" in columns else np.zeros_like(undated),
    }
    usable, reasons = np.ones_like(undated), {}
    for reason, rows in tests.items():
        if (rows := rows & usable).any():
            reasons[reason] = rows
            usable &= ~rows
    if (rows := _strays(times, usable)).any():
        reasons[_STRAY] = rows
        usable &= ~rows
    counts = {reason: int(rows.sum()) for reason, rows in reasons.items()}
    faults = {reason: _describe(table, reason, rows) for reason, rows in reasons.items() if reason in _FAULTS}
    _refuse_unreadable(counts, faults, int(usable.sum()))
    notes = [*faults.values(), *_long_gap(columns["date"], times, usable)]
    if counts.get(_RETURN, 0) > usable.sum():
        notes.append("most quantities are negative and count as returns; if they are sales, drop the sign")
    # A row of units below the header has no date and no number, and its "item" is none.
    orders = ~np.logical_or.reduce([*not_orders.values(), columns["date"].blank() & no_number])
    return Screened(orders, usable, counts, notes)


def _totals(table: Table, undated: Mask) -> Mask:
    """Rows without a date that speak of a total, and dated ones that say nothing else, as daily sums do."""
    columns = table.columns
    rows = columns.get("item", columns["label"]).where(is_total)
    if "item" in columns:
        rows |= columns["item"].blank() & columns["label"].where(is_total)
    if "customer_type" in columns:
        rows |= columns["customer_type"].where(is_total)
    for column in columns.values():
        rows |= column.where(lambda cell: _TOTAL_WORD.search(str(cell)[:200]), among=undated)
    return rows


def _strays(times: NDArray[np.datetime64], usable: Mask) -> Mask:
    """A mistyped year would stretch the history, and so lower every item's rate of demand.

    Strays are at most a fiftieth of the orders at either end, cut off from the rest by over 60 days and
    by over ten times the longest pause among those.
    """
    ordered = np.sort(times[usable])
    if not (few := len(ordered) // 50):
        return np.zeros_like(usable)
    gaps = np.diff(ordered) / np.timedelta64(1, "D")
    cuts = np.flatnonzero(gaps > max(60, 10 * gaps[few:-few].max()))
    first, last = max(cuts[cuts < few] + 1, default=0), min(cuts[cuts >= few], default=-1)
    return usable & ((times < ordered[first]) | (times > ordered[last]))


def _long_gap(dates: Column, times: NDArray[np.datetime64], usable: Mask) -> list[str]:
    """In a sparse log a long gap may be real, so it only gets a note."""
    ordered = np.sort(times[usable])
    gaps = np.diff(ordered) / np.timedelta64(1, "D")
    if gaps.size == 0 or gaps.max() <= max(300, gaps.sum() / 3):
        return []
    before = int(gaps.argmax())
    stray = ordered[before] if before < len(gaps) / 2 else ordered[before + 1]
    cell = dates.first(usable & (times == stray))
    return [f"{cell} lies across a gap of {gaps.max():,.0f} days from most orders; check its year"]


def _describe(table: Table, reason: str, rows: Mask) -> str:
    role, cure = _FAULTS[reason]
    column, count, position = table.columns[role], int(rows.sum()), int(rows.argmax())
    if role == "label":
        first = f"row {column.row_numbers[position]}"
    else:
        first = column.place(position) if column.cell(position) == "" else column.first(rows)
    return f"{reason}: {first}{f', and {count - 1:,} more' if count > 1 else ''}; {cure}"


def _refuse_unreadable(counts: dict[str, int], faults: dict[str, str], usable: int) -> None:
    faulty = sum(counts[reason] for reason in faults)
    total = faulty + usable
    if faulty > usable or faulty > max(FEW_ROWS, MAX_FAULTY_SHARE * total):
        worst = max(faults, key=lambda reason: counts[reason])
        raise InputError(f"{faulty:,} of {total:,} orders cannot be read; {faults[worst]}")
    if not usable:
        found = ", ".join(f"{reason}: {count:,}" for reason, count in counts.items())
        raise InputError(f"has no usable order ({found}); an order needs a date and a quantity above 0")
