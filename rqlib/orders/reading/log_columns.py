"""Which column of an order log holds what."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass

from rqlib.model.errors import InputError
from rqlib.orders.reading.cells import listed, name_key, quoted, word_key
from rqlib.orders.reading.options import ReadOptions, flag

# For each role, groups of equally good names, the best group first.
NAMES = {
    "date": (
        "date, order date, date ordered, date of order, ordered at, ordered on, order datetime, datum, "
        "bestelldatum, auftragsdatum, orderdatum, date de commande, date commande, fecha, fecha de pedido, "
        "fecha pedido, data ordine",
        "invoice date, sale date, sales date, date of sale, date sold, transaction date, purchase date, "
        "demand date, rechnungsdatum, belegdatum, factuurdatum, date de facture",
        "datetime, timestamp, order timestamp, created at, created, created on, created date, posting date, "
        "document date, zeitstempel, data, dato",
        "ship date, shipping date, shipment date, delivery date, lieferdatum",
        "day, time, order time, when",
    ),
    "quantity": (
        "quantity, qty, order quantity, order qty, quantity ordered, qty ordered, ordered quantity, "
        "ordered qty, units ordered, order size, demand, lineitem quantity, menge, bestellmenge, anzahl, "
        "stückzahl, quantité, qté, cantidad, quantità, quantidade, aantal, antal, ilość",
        "quantity sold, qty sold, sold quantity, sales quantity, sales qty, units sold, quantity purchased, "
        "item quantity, quantity shipped, qty shipped, shipped quantity, invoiced quantity",
        "units, pieces, pcs, stück, unidades",
    ),
    "item": (
        "sku, stock code, item code, item id, item no, item number, product code, product id, product no, "
        "product number, part no, part number, article no, article number, material number, lineitem sku, "
        "artikelnummer, artikelnr, art nr, code article, code produit, codice articolo",
        "item, product, article, part, artikel, produkt, produit, artículo, producto, articolo, prodotto, "
        "produto",
        "item name, product name, material, lineitem name",
    ),
    "customer_type": (
        "customer type, cust type, type of customer, client type, customer class, customer group, "
        "customer segment, customer category, kundentyp, kundenart, kundengruppe, type de client, "
        "type client, tipo de cliente, tipo cliente, klanttype",
        "segment",
    ),
    "time": (
        "time, order time, time of day, uhrzeit, zeit, heure, hora, ora, tijd",
        "invoice time, sale time, transaction time",
        "datetime, timestamp",
    ),
}
_RANKS = {
    role: {word_key(name): rank for rank, group in enumerate(groups) for name in group.split(",")}
    for role, groups in NAMES.items()
}
_REQUIRED = ("date", "quantity")
_PERHAPS_A_TYPE = ("type", "class", "customer", "channel")
_REMARK = re.compile(r"\(.*\)$|\[.*\]$")


def candidates(role: str, names: Sequence[str]) -> dict[int, float]:
    """The columns that may play `role`, with their rank: the lower the better."""
    ranks: dict[int, float] = {}
    for position, name in enumerate(names):
        if (key := word_key(name)) in _RANKS[role]:
            ranks[position] = _RANKS[role][key]
        elif len(name) < 100 and (key := word_key(_REMARK.sub("", name))) in _RANKS[role]:
            ranks[position] = _RANKS[role][key] + 0.5
    return ranks


def best(role: str, ranks: dict[int, float], names: Sequence[str], cure: str) -> int:
    """The one best of the candidates for `role`."""
    top = [position for position, rank in ranks.items() if rank == min(ranks.values())]
    if len(top) > 1:
        rivals = " and ".join(f"{quoted(names[position])} (column {position + 1})" for position in top[:4])
        raise InputError(f"{rivals} could each be the {role.replace('_', ' ')}; {cure}")
    return top[0]


@dataclass(frozen=True)
class LogLayout:
    """A date and a quantity, and perhaps an item, a customer type and a time of day."""

    options: ReadOptions

    def fit(self, names: Sequence[str]) -> float:
        """The share of the required columns that are among `names`."""
        return sum(bool(self._candidates(role, names)) for role in _REQUIRED) / len(_REQUIRED)

    def choose(self, names: Sequence[str]) -> tuple[dict[str, int], list[str]]:
        """Positions by role, and notes. The role "label" is the first column, where "Total" may stand."""
        chosen: dict[str, int] = {}
        notes = []
        for role in sorted((*_REQUIRED, "item", "customer_type"), key=lambda role: not self._given(role)):
            option, words, given = flag(f"{role}_column"), role.replace("_", " "), self._given(role)
            ranks = {p: rank for p, rank in self._candidates(role, names).items() if p not in chosen.values()}
            if ranks:
                twins = len({names[position] for position in ranks}) == 1
                chosen[role] = best(role, ranks, names, f"{'rename' if twins else 'name'} one for {option}")
                if rest := [names[p] for p in ranks if p != chosen[role] and not _is_time(names[p])]:
                    taken = quoted(names[chosen[role]])
                    notes.append(f"the {words} is taken from {taken}, not {listed(rest)}; see {option}")
            elif given:
                free = [name for position, name in enumerate(names) if position not in chosen.values()]
                raise InputError(f"no column {given!r} for {option}; choose from {listed(free)}")
            elif role in _REQUIRED:
                raise InputError(
                    f"no {words} column among {listed(names)}; name it with {option}, or head it '{role}'"
                )
        times = {p: rank for p, rank in candidates("time", names).items() if p not in chosen.values()}
        if times:
            chosen["time"] = best("time", times, names, "rename one")
        notes += _left_out(
            chosen, [name for p, name in enumerate(names) if name and p not in chosen.values()]
        )
        return {**chosen, "label": next((p for p, name in enumerate(names) if name), 0)}, notes

    def _given(self, role: str) -> str | None:
        given: str | None = getattr(self.options, f"{role}_column")
        return given

    def _candidates(self, role: str, names: Sequence[str]) -> dict[int, float]:
        if (given := self._given(role)) is None:
            return candidates(role, names)
        key = word_key(given)
        alike = [p for p, name in enumerate(names) if name and word_key(name) == key]
        return {p: 0 for p in alike if name_key(names[p]) == name_key(given)} or dict.fromkeys(alike, 0)


def _is_time(name: str) -> bool:
    return word_key(name) in _RANKS["time"]


def _left_out(chosen: dict[str, int], unused: list[str]) -> list[str]:
    """Notes on unused columns that the user may expect to matter."""
    notes = []
    if unused and "item" not in chosen:
        notes.append(
            f"all rows count as one item; if one of {listed(unused)} is the item, give --item-column"
        )
    alike = [
        name
        for name in unused
        if word_key(name) in _PERHAPS_A_TYPE
        or difflib.get_close_matches(word_key(name), ["customertype"], cutoff=0.85)
    ]
    if alike and "customer_type" not in chosen:
        notes.append(f"{listed(alike)} is not used; if it is the customer type, give --customer-type-column")
    if statuses := [name for name in unused if re.search("status|cancel", word_key(name))]:
        notes.append(f"{listed(statuses)} is not used; remove the rows of cancelled orders, or they count")
    return notes
