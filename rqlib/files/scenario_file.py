"""The scenario file: TOML, as docs/files.md describes it."""

import re
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

from rqlib.files.text import decode, read_bytes
from rqlib.model import checks
from rqlib.model.errors import InputError, within
from rqlib.model.scenario import CustomerType, Scenario, Simulation
from rqlib.model.sizes import OrderSize, order_size

FORMAT = 1
MAX_MEGABYTES = 10

_REQUIRED = ("lead_time", "ordering_cost", "holding_cost", "customers")
_OPTIONAL = ("review_period", "simulation", "format")
_SHORTAGE = ("shortage_cost", "shortage_cost_per_unit")


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a scenario file. Any fault is an `InputError` that names the file and the field."""
    content = read_bytes(Path(path), max_megabytes=MAX_MEGABYTES)
    with within(str(path)):
        return _scenario(_parse(decode(content)))


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        lines = text.split("\n")
        found = re.search(r"at line (\d+)", str(error))
        line = lines[int(found[1]) - 1] if found else text.strip().rpartition("\n")[2]
        raise InputError(
            f"is not valid TOML: {error}, in {line.strip()[:120]!r}. Write each field once, text in "
            'straight quotes ("retail") and numbers plainly (1400.5)'
        ) from None


def _scenario(table: dict[str, Any]) -> Scenario:
    version = checks.whole_number("format", table.get("format", FORMAT), least=1)
    if version > FORMAT:
        raise InputError(f"format {version} is newer than this rqlib reads ({FORMAT}); upgrade rqlib")
    _refuse_misplaced(table)
    checks.field_names(table, _REQUIRED, _OPTIONAL)
    entries = table["customers"]
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError("customers must be written as one [[customers]] section for each type")
    with within("[simulation]"):
        simulation = _simulation(table.get("simulation", {}))
    return Scenario(
        lead_time=table["lead_time"],
        ordering_cost=table["ordering_cost"],
        holding_cost=table["holding_cost"],
        review_period=table.get("review_period", 0.0),
        customers=tuple(_customer(entry, place) for place, entry in enumerate(entries, start=1)),
        simulation=simulation,
    )


def _refuse_misplaced(table: dict[str, Any]) -> None:
    """In TOML a line added at the end of the file belongs to the last section, which surprises people."""
    customers = table.get("customers")
    for section in [table.get("simulation"), *(customers if isinstance(customers, list) else [])]:
        for name in (*_REQUIRED, *_OPTIONAL):
            if isinstance(section, dict) and name in section:
                raise InputError(f"{name} stands inside a section; move it to the top of the file")


def _customer(table: dict[str, Any], place: int) -> CustomerType:
    label = f" ({table['name']!r})" if isinstance(table.get("name"), str) else ""
    with within(f"[[customers]] number {place}{label}"):
        checks.field_names(table, ("name", "arrival_rate", "order_size"), _SHORTAGE)
        if not any(name in table for name in _SHORTAGE):
            raise InputError("shortage_cost is missing; add it, or shortage_cost_per_unit")
        with within("order_size"):
            size = _order_size(table["order_size"])
        return CustomerType(**{**table, "order_size": size})


def _order_size(table: object) -> OrderSize:
    if not isinstance(table, dict):
        raise InputError(f'must look like {{ distribution = "exponential", mean = 700 }}, not {table!r}')
    checks.field_names(table, ("distribution",), ("mean", "sd", "value", "values", "weights"))
    return order_size(**table)


def _simulation(table: object) -> Simulation:
    if not isinstance(table, dict):
        raise InputError("must be one section, headed [simulation]")
    checks.field_names(table, (), ("hours", "warm_up_hours", "replications", "seed"))
    return Simulation(**table)
