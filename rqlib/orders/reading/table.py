"""The wanted columns of a text file, a workbook or a data frame, in one form."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from rqlib.files.text import read_bytes
from rqlib.model.errors import InputError, within
from rqlib.orders.reading import delimited, workbook
from rqlib.orders.reading.cells import Cell, Column, Mask, as_cell, as_text, listed, quoted, word_key
from rqlib.orders.reading.header import Header, Layout, best_split, find_header
from rqlib.orders.reading.options import ReadOptions

MAX_MEGABYTES = 200
MAX_ROWS = 2_000_000

_MONEY = re.compile("price|amount|total|revenue|preis|betrag|prix|montant|precio|prezzo|prijs")

Source: TypeAlias = str | PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class Table:
    """The rows below the header that are not empty."""

    columns: dict[str, Column]  # by role
    surplus: Mask  # rows with more cells than the header, which may therefore have shifted
    notes: list[str]
    prices: Sequence[Cell] = ()  # a sample of the sums of money, which betray the decimal mark
    delimiter: str | None = None
    guessed_encoding: bool = False


def read_table(
    source: Source, what: str, layout: Layout, options: ReadOptions, max_megabytes: int
) -> tuple[str, Table]:
    """The source's name for messages, and its table."""
    if isinstance(source, pd.DataFrame):
        with within(name := f"the {what} data frame"):
            return name, _frame_table(source, layout)
    if not isinstance(source, str | PathLike):
        raise InputError(f"the {what} must be a path or a pandas DataFrame, not {type(source).__name__}")
    content = read_bytes(Path(source), max_megabytes=max_megabytes)
    with within(name := str(Path(source))):
        return name, _file_table(content, layout, options)


def _file_table(content: bytes, layout: Layout, options: ReadOptions) -> Table:
    """The table in a file's content."""
    if workbook.is_workbook(content):
        return _workbook_table(content, layout, options.sheet)
    text, guessed = delimited.text_of(content, options.encoding)
    _limit_rows(text.count("\n") - 1)
    splits = {mark: delimited.text_rows(text, mark) for mark in delimited.delimiters(text)}
    delimiter, header = best_split(splits, layout)
    if not header.fit and text.lstrip().startswith(("<", "{", "[", "%PDF")):
        raise InputError("holds HTML, XML, JSON or PDF rather than a table; save it as CSV or .xlsx")
    return _collect(header, layout, delimiter, guessed)


def _frame_table(frame: pd.DataFrame, layout: Layout) -> Table:
    """The table in a data frame, whose rows are numbered from 1. A named index counts as a column."""
    _limit_rows(len(frame))
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    names = [as_text(name) for name in frame.columns]
    positions, notes = layout.choose(names)
    filled = (frame.notna() & ~frame.isin([""])).any(axis=1).to_numpy(dtype=bool)
    numbers = np.flatnonzero(filled) + 1
    columns = {}
    for role, position in positions.items():
        try:
            codes, values = pd.factorize(frame.iloc[filled, position])
        except TypeError:
            raise InputError(f"column {quoted(names[position])} holds lists; give one value a row") from None
        # A missing value has the code -1.
        columns[role] = Column(names[position], ["", *map(as_cell, values)], codes + 1, numbers)
    return Table(columns, np.zeros(len(numbers), dtype=bool), notes)


def _workbook_table(content: bytes, layout: Layout, wanted: str | None) -> Table:
    with workbook.sheets(content, wanted) as sheets:
        headers = {name: find_header(rows, layout) for name, rows in sheets.items()}
        fitting = [name for name, header in headers.items() if header.fit == 1]
        name = fitting[0] if fitting else max(headers, key=lambda name: headers[name].merit)
        with within(f"sheet {quoted(name)}"):
            table = _collect(headers[name], layout)
    if len(fitting) > 1:
        table.notes.append(
            f"only sheet {quoted(name)} was read, not {listed(fitting[1:])}; "
            "copy the rows into one sheet, or choose the log's with --sheet"
        )
    return table


def _collect(header: Header, layout: Layout, delimiter: str | None = None, guessed: bool = False) -> Table:
    if not header.names:
        raise InputError("is empty; it needs a header row and rows of data below it")
    with within(f"header in row {header.number}"):
        positions, notes = layout.choose(header.names)
    sample, rows = header.body()
    width = len(header.names)
    # Surplus cells that are empty are just trailing delimiters, unless this row alone has them and
    # its last column, which can be empty, is filled: then the row may have shifted into that column.
    usual = np.median([len(cells) for _, cells in sample] or [0])
    last_is_optional = any(not as_text(cells[width - 1]) for _, cells in sample if len(cells) >= width)
    numbers, surplus = array("i"), []
    stores: list[tuple[int, dict[Any, int], array[int]]] = [(p, {}, array("i")) for p in positions.values()]
    for number, cells in rows:
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        elif len(cells) > width and delimiter:
            start = width - 1 if last_is_optional and len(cells) > usual else width
            if "".join(cells[start:]).strip():
                surplus.append(number)
        numbers.append(number)
        for position, seen, codes in stores:
            codes.append(seen.setdefault(cells[position], len(seen)))
        if len(numbers) > MAX_ROWS:
            break
    _limit_rows(len(numbers))
    row_numbers = np.asarray(numbers)
    columns = {
        role: Column(header.names[position], list(map(as_cell, seen)), np.asarray(codes), row_numbers)
        for role, (position, seen, codes) in zip(positions, stores, strict=True)
    }
    money = [position for position, name in enumerate(header.names) if _MONEY.search(word_key(name))]
    prices = [as_cell(cells[position]) for _, cells in sample for position in money if position < len(cells)]
    return Table(columns, np.isin(row_numbers, surplus), notes, prices, delimiter, guessed)


def _limit_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows; split it by item")
