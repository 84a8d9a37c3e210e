"""Which column of a cost file holds what."""

import difflib
import re
from collections.abc import Sequence

from rqlib.model.errors import InputError
from rqlib.orders.reading.cells import listed, name_key, quoted, word_key
from rqlib.orders.reading.log_columns import best, candidates
from rqlib.orders.reading.numbers import CURRENCY

SHORTAGE_FIELDS = ("shortage_cost", "shortage_cost_per_unit")

_SHORTAGE = "(?:shortage|stock out|lost sales?) costs?"
# For each field: its names, the units that may follow them (without spaces), and what it means.
_FIELDS = {
    "lead_time": ("lead time|lieferzeit", "(?:in)?(?:days?|d|tage)", "in days"),
    "review_period": ("review (?:period|interval)", "(?:in)?(?:days?|d)", "in days"),
    "ordering_cost": ("(?:order(?:ing)?|set up) costs?|bestellkosten", "(?:per)?(?:order|lot)", "per order"),
    "holding_cost": (
        "(?:holding|carrying|storage) costs?|lagerkosten",
        "(?:(?:per)?unit)?(?:(?:per|and)?day)?",
        "per unit per day",
    ),
    "shortage_cost_per_unit": (rf"{_SHORTAGE} (?:per unit|unit(?![a-z]))", "", "per lost unit"),
    "shortage_cost": (rf"{_SHORTAGE}(?: per (?:lost )?order)?", "order", "per lost order"),
}
_STARTS = {field: re.compile(names.replace(" ", r"[\W_]*")) for field, (names, _, _) in _FIELDS.items()}
_CURRENCY = re.compile(rf"(?<![a-z])(?:in )?(?:{CURRENCY})(?![a-z])")
_NO_TYPE = re.compile(r"(?<![a-z])per(?![a-z])|perun|[/%]")


class CostLayout:
    """An item and at least one cost or time, and perhaps a customer type."""

    def fit(self, names: Sequence[str]) -> float:
        """The share of the required columns that are among `names`, misspelt or not."""
        has_field = any(_field(name) or _resembles(name) for name in names)
        return (bool(candidates("item", names)) + has_field) / 2

    def choose(self, names: Sequence[str]) -> tuple[dict[str, int], list[str]]:
        """Positions by role, where a cost's role is its field, and a note on the ignored columns."""
        chosen = {
            role: best(role, ranks, names, "rename or remove one")
            for role in ("item", "customer_type")
            if (ranks := candidates(role, names))
        }
        if "item" not in chosen:
            raise InputError(f"no item column among {listed(names)}; head the column of item codes 'item'")
        for position, name in enumerate(names):
            if (field := _field(name)) and chosen.setdefault(field, position) != position:
                raise InputError(f"{listed([names[chosen[field]], name])} both give {field}; remove one")
        ignored = [name for position, name in enumerate(names) if name and position not in chosen.values()]
        for name in ignored:
            # A yearly holding cost beside the daily one is a working column, not a slip.
            if (field := _resembles(name)) and (field not in chosen or field in SHORTAGE_FIELDS):
                per_type = f", or {field}:TYPE for one customer type" if field in SHORTAGE_FIELDS else ""
                raise InputError(
                    f"unknown column {quoted(name)}; did you mean {field} ({_FIELDS[field][2]}){per_type}? "
                    "Rename or remove it"
                )
        if not chosen.keys() - {"item", "customer_type"}:
            raise InputError(f"no costs among {listed(names)}; head them {', '.join(_FIELDS)}")
        return chosen, [f"ignored columns: {listed(ignored)}"] if ignored else []


def _field(name: str) -> str | None:
    """The field that a header names, with the customer type after a colon."""
    head, _, kind = (part.strip() for part in name_key(name).partition(":"))
    head = _CURRENCY.sub("", head)
    for field, start in _STARTS.items():
        if not (found := start.match(head)):
            continue
        rest = head[found.end() :]
        plain = re.fullmatch(f"(?:{_FIELDS[field][1]})?", word_key(rest)) and "%" not in rest
        if plain and not kind:
            return field
        if field not in SHORTAGE_FIELDS or (kind and not plain):
            return None
        kind = kind or rest.strip(" _-.,()[]")
        return f"{field}:{kind}" if plain or not _NO_TYPE.search(kind) else None
    return None


def _resembles(name: str) -> str | None:
    """The field that a header is probably meant as."""
    key = word_key(name)[:100]
    fields = {word_key(field): field for field in _FIELDS}
    if near := difflib.get_close_matches(key, fields, n=1, cutoff=0.8):
        return fields[near[0]]
    start = word_key(re.split(r"[:(\[]", name)[0])[:100]
    for squashed, field in fields.items():
        typo = difflib.SequenceMatcher(None, start[: len(squashed)], squashed).ratio() >= 0.9
        if typo or _STARTS[field].search(key) or key == field.partition("_")[0]:
            return field.removesuffix("" if "unit" in key else "_per_unit")
    return None
