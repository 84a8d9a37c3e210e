"""Columns of item codes and customer types."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from rqlib.model.errors import InputError
from rqlib.orders.reading.cells import Cell, Column, Mask, as_text, name_key
from rqlib.orders.reading.table import Table

_TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?:?", re.IGNORECASE)


def is_total(cell: Cell) -> bool:
    """Whether a cell holds the label of a totals row rather than a name."""
    return bool(_TOTAL.fullmatch(str(cell)))


def merged_names(column: Column, counted: Mask) -> NDArray[np.object_]:
    """Each row's name, in the spelling that most of the `counted` rows use (the first in sort order)."""
    texts = [as_text(value) for value in column.values]
    uses: Counter[str] = Counter()
    for text, count in zip(texts, np.bincount(column.codes[counted], minlength=len(texts)), strict=True):
        uses[text] += int(count)
    spellings: dict[str, str] = {}
    for text in sorted(uses, key=lambda text: (-uses[text], text)):
        spellings.setdefault(name_key(text), text)
    return column.spread([spellings[name_key(text)] for text in texts], object)


def encoding_notes(table: Table) -> list[str]:
    """A note if a name depends on a guessed code page. An `InputError` if the guess is plainly wrong."""
    columns = [table.columns[role] for role in ("item", "customer_type") if role in table.columns]
    for column in columns if table.guessed_encoding else ():
        if (rows := column.where(lambda cell: "\ufffd" in str(cell))).any():
            raise InputError(
                f"{column.first(rows)} is neither UTF-8 nor Windows-1252; "
                "name the file's encoding with --encoding, such as cp1250 or shift_jis"
            )
        if (rows := column.where(lambda cell: not str(cell).isascii())).any():
            return [f"not UTF-8, so taken as Windows-1252; if {column.first(rows)} is wrong, give --encoding"]
    return []


def repeated_headers(table: Table, *roles: str) -> Mask:
    """The rows in which the columns of `roles` hold their own names again."""
    rows = np.ones(len(table.surplus), dtype=bool)
    for role in roles:
        column = table.columns[role]
        key = name_key(column.name)
        rows &= column.spread([name_key(str(cell)) == key for cell in column.values], bool)
    return rows
