"""What a user can say about a file where the file itself does not."""

from dataclasses import dataclass, fields

from rqlib.model.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = (".", ",")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. Whatever is left at None is found from the file's content."""

    date_column: str | None = None
    quantity_column: str | None = None
    item_column: str | None = None
    customer_type_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None and not (isinstance(value, str) and value.strip()):
                raise InputError(f"{flag(field.name)} must be text that is not empty, not {value!r}")
        if self.date_order is not None:
            if self.date_order.strip().lower() not in DATE_ORDERS:
                raise InputError(f"--date-order must be dmy, mdy or ymd, not {self.date_order!r}")
            object.__setattr__(self, "date_order", self.date_order.strip().lower())
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise InputError(f"--decimal must be '.' or ',', not {self.decimal!r}")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(
                    f"unknown --encoding {self.encoding!r}; give one such as utf-8 or cp1250"
                ) from None


def flag(option: str) -> str:
    """The command-line spelling of a field of `ReadOptions`."""
    return "--" + option.replace("_", "-")


DEFAULTS = ReadOptions()
