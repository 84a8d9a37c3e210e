"""The order log: a row per order, with a date and a quantity, and perhaps an item and a customer type."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rqlib.model.errors import InputError, within
from rqlib.orders.reading.cells import Column, Mask
from rqlib.orders.reading.dates import read_times
from rqlib.orders.reading.log_columns import LogLayout
from rqlib.orders.reading.names import encoding_notes, merged_names
from rqlib.orders.reading.numbers import PIECES, read_numbers
from rqlib.orders.reading.options import DEFAULTS, ReadOptions
from rqlib.orders.reading.screening import screen
from rqlib.orders.reading.table import MAX_MEGABYTES, Source, Table, read_table

ALL = "all"
UNSPECIFIED = "unspecified"


@dataclass(frozen=True)
class OrderLog:
    """The usable orders of a log, and an account of its other rows."""

    name: str
    orders: pd.DataFrame  # item, customer_type, time, quantity; sorted by item, time, type and quantity
    items: tuple[str, ...]  # including those without a usable order
    rows: int  # the orders and the rows set aside
    set_aside: dict[str, int]  # rows by reason
    notes: tuple[str, ...]


def read_log(source: Source, options: ReadOptions = DEFAULTS) -> OrderLog:
    """Read a CSV file, an xlsx workbook or a data frame. Any fault is an `InputError` with its cure."""
    name, table = read_table(source, "log", LogLayout(options), options, MAX_MEGABYTES)
    with within(name):
        return _log(name, table, options)


def _log(name: str, table: Table, options: ReadOptions) -> OrderLog:
    columns, rows = table.columns, len(table.surplus)
    if rows == 0:
        raise InputError("has a header but no orders; add a row for each order")
    times, date_notes = read_times(columns["date"], columns.get("time"), options.date_order)
    quantities, number_notes = read_numbers(columns["quantity"], PIECES, options.decimal, table, table.prices)
    screened = screen(table, times, quantities)
    items = _names(columns.get("item"), screened.orders)
    types = _names(columns.get("customer_type"), screened.orders)
    types[types == ""] = UNSPECIFIED
    usable = screened.usable
    orders = pd.DataFrame(
        {
            "item": items[usable],
            "customer_type": types[usable],
            "time": times[usable],
            "quantity": quantities[usable],
        }
    ).sort_values(["item", "time", "customer_type", "quantity"], ignore_index=True)
    notes = [*table.notes, *encoding_notes(table), *date_notes, *number_notes, *screened.notes]
    seen = tuple(sorted(set(items[screened.orders]) - {""}))
    return OrderLog(name, orders, seen, rows, screened.set_aside, tuple(notes))


def _names(column: Column | None, counted: Mask) -> NDArray[np.object_]:
    return np.array([ALL] * len(counted), dtype=object) if column is None else merged_names(column, counted)
