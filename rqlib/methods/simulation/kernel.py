"""The rules of the stock, compiled: the one loop that every simulation runs.

There is no event list. All policies meet the same customers, and the lead time is fixed, so lots
ordered after the same customer arrive together whatever the policy. One queue therefore serves them
all, with a row for each moment at which any policy ordered. Each customer then takes three short
loops over the policies (deliver, serve, reorder), which the compiler runs on several policies in one
instruction.

Periodic review needs no events either. Position only falls between reviews, so ordering at once, but
dating the order at the next review, gives the same lots at the same times.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from rqlib.methods.compiler import compiled, inlined
from rqlib.model.arrays import Floats, Ints

# The rows of `book`, which has a column for each policy. TRIGGER is r less the stock on order, so that
# position <= r reads on hand <= TRIGGER. From LOSSES on, each customer type has two rows: orders, units.
LOT_SIZE, ON_HAND, TRIGGER, UNIT_DAYS, LOTS, LOSSES = range(6)


class State(NamedTuple):
    """What one replication carries from customer to customer.

    `asked[type]` counts orders and units. `queue` (units) and `due` (days) form a ring whose length is a
    power of two, and `cursor` counts the rows delivered and the rows ordered.
    """

    book: Floats
    asked: Floats
    queue: Floats
    due: Floats
    cursor: Ints


class Rules(NamedTuple):
    """Accounts are kept for the days from `start` to `end`."""

    lead_time: float
    review_period: float
    start: float
    end: float


@compiled
def serve(times: Floats, sizes: Floats, kinds: Ints, clock: float, rules: Rules, state: State) -> bool:
    """Serve the customers who come after `clock`, under every policy. Returns False if the ring fills up."""
    if state.book.shape[1] == 1:  # the same code, but told so the compiler drops the loops over policies
        return _serve(times, sizes, kinds, clock, rules, state, 1)
    return _serve(times, sizes, kinds, clock, rules, state, state.book.shape[1])


@inlined
def _serve(
    times: Floats, sizes: Floats, kinds: Ints, clock: float, rules: Rules, state: State, policies: int
) -> bool:
    lead_time, review_period, start, end = rules
    book, asked, queue, due, cursor = state
    delivered, ordered, ring = uint64(cursor[0]), uint64(cursor[1]), uint64(len(due) - 1)
    clock = max(clock, start)
    for i in range(len(times)):
        time, size, kind = times[i], sizes[i], uint64(kinds[i])
        while delivered < ordered and due[delivered & ring] <= time:
            row = delivered & ring
            not_yet_here = max(due[row], start) - clock  # serving counts all stock as held since `clock`
            for p in range(policies):
                units = queue[row, p]
                book[ON_HAND, p] += units
                book[TRIGGER, p] += units
                book[UNIT_DAYS, p] -= units * not_yet_here
            delivered += uint64(1)
        if ordered - delivered > ring:
            return False

        elapsed, clock = max(time, start) - clock, max(time, start)
        counts = 1.0 if time >= start else 0.0
        asked[kind, 0] += counts
        asked[kind, 1] += counts * size
        lost_orders, lost_units = uint64(LOSSES + 2 * kind), uint64(LOSSES + 2 * kind + 1)
        anyone_low = False
        for p in range(policies):
            stock = book[ON_HAND, p]
            short = stock < size
            book[UNIT_DAYS, p] += stock * elapsed
            if short or policies != 1:  # one policy is faster for skipping this, several for not asking
                book[lost_orders, p] += counts if short else 0.0
                book[lost_units, p] += counts * size if short else 0.0
            book[ON_HAND, p] = stock = stock if short else stock - size
            anyone_low |= stock <= book[TRIGGER, p]

        if anyone_low:
            placed = np.ceil(time / review_period) * review_period if review_period > 0 else time
            counts = 1.0 if start <= placed < end else 0.0
            row = ordered & ring
            due[row] = placed + lead_time
            for p in range(policies):
                Q = book[LOT_SIZE, p]
                lots = max(np.floor((book[TRIGGER, p] - book[ON_HAND, p]) / Q) + 1, 0.0)
                queue[row, p] = lots * Q
                book[TRIGGER, p] -= lots * Q
                book[LOTS, p] += lots * counts
            ordered += uint64(1)
    cursor[0], cursor[1] = delivered, ordered
    return True


@compiled
def reopen(state: State, opening: Floats) -> None:
    """Go back to day 0, whose book is `opening`."""
    for row in range(len(opening)):
        for p in range(opening.shape[1]):
            state.book[row, p] = opening[row, p]
    for kind in range(len(state.asked)):
        state.asked[kind, 0] = state.asked[kind, 1] = 0.0
    state.cursor[0] = state.cursor[1] = 0


@compiled
def close(clock: float, rules: Rules, state: State, accounts: Floats, asked: Floats) -> None:
    """Write per day the book from UNIT_DAYS down, and what was asked. The last customer came at `clock`."""
    _, _, start, end = rules
    book, _, queue, due, cursor = state
    for p in range(accounts.shape[1]):
        book[UNIT_DAYS, p] += book[ON_HAND, p] * (end - max(clock, start))
        for under_way in range(cursor[0], cursor[1]):  # lots can still arrive before the end
            row = under_way & (len(due) - 1)
            book[UNIT_DAYS, p] += queue[row, p] * max(end - max(due[row], start), 0.0)
        for account in range(len(accounts)):
            accounts[account, p] = book[UNIT_DAYS + account, p] / (end - start)
    for kind in range(len(asked)):
        for what in range(2):
            asked[kind, what] = state.asked[kind, what] / (end - start)
