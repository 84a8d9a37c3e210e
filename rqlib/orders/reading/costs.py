"""The cost file: a row per item, with its lead time and costs."""

import math
from dataclasses import dataclass, replace

from rqlib.model import checks
from rqlib.model.errors import InputError, within
from rqlib.orders.reading.cells import as_text, name_key, quoted
from rqlib.orders.reading.cost_columns import SHORTAGE_FIELDS, CostLayout
from rqlib.orders.reading.names import encoding_notes, is_total, repeated_headers
from rqlib.orders.reading.numbers import CURRENCY, DAYS, marks_shown, read_numbers
from rqlib.orders.reading.options import DEFAULTS, ReadOptions
from rqlib.orders.reading.table import Source, Table, read_table

MAX_MEGABYTES = 20


@dataclass(frozen=True)
class CostFile:
    """Costs by `name_key` of the item. An item is in `items` or in `faults`, never in both."""

    name: str
    items: dict[str, dict[str, float]]  # the fields given; one type's cost is "shortage_cost:retail"
    faults: dict[str, str]  # why the item's costs cannot be used
    notes: tuple[str, ...]


def read_costs(source: Source, options: ReadOptions = DEFAULTS) -> CostFile:
    """Read a CSV file, an xlsx workbook or a data frame. Only the options `decimal` and `encoding` apply."""
    name, table = read_table(source, "costs", CostLayout(), replace(options, sheet=None), MAX_MEGABYTES)
    with within(name):
        notes = [*table.notes, *encoding_notes(table)]
        numbers = _numbers(table, options.decimal, notes)
        items, faults = _items(table, numbers, notes)
        if not items:
            cause = next(iter(faults.values()), "add a row for each item, with its code in the item column")
            raise InputError(f"has no usable row; {cause}")
    return CostFile(name, items, {key: f"{name}: {fault}" for key, fault in faults.items()}, tuple(notes))


def _numbers(table: Table, decimal: str | None, notes: list[str]) -> dict[str, list[float]]:
    """Each field's number in each row."""
    fields = {role: column for role, column in table.columns.items() if role not in ("item", "customer_type")}
    cells = [cell for column in fields.values() for cell in column.values]
    # --decimal serves the log as well, and the two files need not come from the same program.
    if decimal and len(shown := marks_shown(cells, CURRENCY)) == 1 and decimal not in shown:
        decimal = shown.pop()
        notes.append(f"its numbers show the decimal mark {decimal!r}, so --decimal is not applied to it")
    numbers = {}
    for field, column in fields.items():
        units = CURRENCY if "cost" in field else DAYS
        values, remarks = read_numbers(column, units, decimal, table, [*cells, *table.prices])
        numbers[field] = values.tolist()
        notes += remarks
    return numbers


def _items(
    table: Table, numbers: dict[str, list[float]], notes: list[str]
) -> tuple[dict[str, dict[str, float]], dict[str, str]]:
    """The costs of the usable items, and the first fault of each other one."""
    codes = table.columns["item"]
    unnamed = codes.blank()
    if unnamed.any():
        first = codes.place(int(unnamed.argmax()))
        notes.append(f"rows without an item are ignored ({unnamed.sum():,}), first {first}")
    given: dict[str, dict[str, tuple[float, int]]] = {}
    faults: dict[str, str] = {}
    skipped = unnamed | codes.where(is_total) | repeated_headers(table, "item", next(iter(numbers)))
    for position in (~skipped).nonzero()[0].tolist():
        key = name_key(as_text(codes.cell(position)))
        try:
            _add_row(given.setdefault(key, {}), table, numbers, position)
        except InputError as error:
            faults.setdefault(key, str(error))
    items = {
        key: {field: value for field, (value, _) in fields.items()}
        for key, fields in given.items()
        if key not in faults
    }
    return items, faults


def _add_row(
    given: dict[str, tuple[float, int]], table: Table, numbers: dict[str, list[float]], position: int
) -> None:
    """Add a row to the values already `given` for its item, each of which is kept with its row number."""
    row = int(table.columns["item"].row_numbers[position])
    if table.surplus[position]:
        raise InputError(
            f"row {row} has more cells than the header; put quotes around cells that contain the delimiter"
        )
    types = table.columns.get("customer_type")
    kind = name_key(as_text(types.cell(position))) if types else ""
    for field, values in numbers.items():
        column, value = table.columns[field], values[position]
        if (cell := column.cell(position)) == "":
            continue
        with within(column.place(position)):
            if math.isnan(value):
                raise InputError(f"{quoted(cell)} is not a number; write one like 12.5, or leave it empty")
            checks.number(field, value)
            target = f"{field}:{kind}" if kind and field in SHORTAGE_FIELDS else field
            earlier, earlier_row = given.setdefault(target, (value, row))
            if earlier != value:
                raise InputError(
                    f"{target} is {value:.15g} here but {earlier:.15g} in row {earlier_row}; "
                    "give the item one value"
                )
