"""The rows of the sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rqlib.model.errors import InputError
from rqlib.orders.reading.cells import Rows, listed, name_key

MAX_UNPACKED_MEGABYTES = 400

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FORMULA_WITHOUT_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def is_workbook(content: bytes) -> bool:
    """Whether the content is a spreadsheet program's own format, whatever the file is called."""
    return content.startswith((_ZIP, _OLD_OFFICE))


@contextmanager
def sheets(content: bytes, wanted: str | None) -> Iterator[dict[str, Rows]]:
    """The rows of the `wanted` sheet, or of every sheet with the hidden ones last, by sheet name."""
    if content.startswith(_OLD_OFFICE):
        raise InputError("is an old .xls workbook or has a password; save it as plain .xlsx or as CSV")
    # Text files are spared the time that this import takes.
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with _damage_reported():
            uncomputed = _inspect(content)
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            formulas = load_workbook(io.BytesIO(content), read_only=True) if uncomputed else None
        names = [s.title for s in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")]
        chosen = [name for name in names if wanted is None or name_key(name) == name_key(wanted)]
        if not chosen:
            raise InputError(f"has no sheet {wanted!r}; give --sheet one of {listed(names)}")
        yield {name: _rows(book[name], formulas[name] if formulas else None) for name in chosen}


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl share no narrower class
        raise InputError("is damaged or is not an xlsx workbook; save it again as .xlsx or CSV") from error


def _inspect(content: bytes) -> bool:
    """Refuse a workbook that is too large, and tell whether it has formulas that were never computed."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 2**20:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_MEGABYTES} MB; save it as CSV")
        for name in archive.namelist():
            if "worksheets/" in name:
                with archive.open(name) as part:
                    tail = b""
                    while chunk := part.read(2**20):
                        if _FORMULA_WITHOUT_RESULT.search(tail + chunk):
                            return True
                        tail = chunk[-20:]
    return False


def _rows(sheet: Any, formulas: Any) -> Rows:
    """A formula without a stored result is given as its text, so that it does not pass for an empty cell."""
    with _damage_reported():
        # Some programs declare a smaller sheet than they write.
        sheet.reset_dimensions()
        rows = ([_shown(cell) for cell in row] for row in sheet.iter_rows())
        if formulas is not None:
            formulas.reset_dimensions()
            rows = (
                [text if cell is None else cell for cell, text in zip(row, texts, strict=True)]
                for row, texts in zip(rows, formulas.iter_rows(values_only=True), strict=True)
            )
        for number, row in enumerate(rows, start=1):
            if any(cell is not None and str(cell).strip() for cell in row):
                yield number, ["" if cell is None else cell for cell in row]


def _shown(cell: Any) -> object:
    """The cell's value, or its text where the format changes the meaning: 00123, 20%, TRUE."""
    value = cell.value
    if value is None and cell.data_type == "str":
        return ""  # a formula whose result is empty text
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        style = cell.number_format
        if style.endswith("%"):
            return f"{100 * value:g}%"
        if isinstance(value, int) and style.startswith("00") and not style.strip("0"):
            return str(value).zfill(len(style))
    return value
