"""The state of one replication under many policies, carried from one block of customers to the next."""

import numpy as np

from rqlib.methods.simulation import kernel
from rqlib.methods.simulation.demand import Customers
from rqlib.model.arrays import Floats
from rqlib.model.scenario import Scenario
from rqlib.model.units import in_units, last_decimal

_VECTOR = 8  # numbers in the widest vector instruction, and in a cache line
_FIRST_RING = 16  # rows


class Stock:
    """The stock under each policy (Q[p], r[p]). A replication is `open`, `serve` in blocks, `close`."""

    def __init__(self, scenario: Scenario, Q: Floats, r: Floats) -> None:
        # Listed sizes can land on r exactly. Counting in whole thousandths of their last decimal keeps
        # such ties exact, even for sizes of 0.1 or a lot of 15.3.
        self._rounds = scenario.unit is not None
        self._unit = last_decimal(scenario.unit) / 1000 if scenario.unit else 1.0
        self._count = len(Q)
        columns = len(Q) if len(Q) <= 2 else -(-len(Q) // _VECTOR) * _VECTOR
        policies = in_units(np.array([Q, r]), self._unit) if self._rounds else np.array([Q, r])
        Q, r = policies[:, np.arange(columns) % len(Q)]  # spare columns repeat policies
        types = len(scenario.customers)
        self._opening = np.zeros((kernel.LOSSES + 2 * types, columns))
        self._opening[[kernel.LOT_SIZE, kernel.ON_HAND, kernel.TRIGGER]] = Q, r + Q, r
        self._state = kernel.State(
            book=_aligned(*self._opening.shape),
            asked=np.zeros((types, 2)),
            queue=_aligned(_FIRST_RING, columns),
            due=np.zeros(_FIRST_RING),
            cursor=np.zeros(2, np.int64),
        )
        self._rules = kernel.Rules(float(scenario.lead_time), float(scenario.review_period), 0.0, 0.0)
        self.clock = 0.0

    def open(self, start: float, end: float) -> None:
        """Begin at day 0 with r + Q on hand and nothing on order, to keep accounts from `start` to `end`."""
        self._state.book[:] = self._opening
        self._state.asked.fill(0)
        self._state.cursor.fill(0)
        self._rules, self.clock = kernel.Rules(*self._rules[:2], float(start), float(end)), 0.0

    def serve(self, customers: Customers) -> None:
        times, sizes, kinds = customers
        if self._rounds:
            sizes = np.rint(sizes / self._unit)
        while len(times):
            done = kernel.serve(times, sizes, kinds, self.clock, self._rules, self._state)
            self.clock = times[done - 1] if done else self.clock
            if done == len(times):
                break
            times, sizes, kinds = times[done:], sizes[done:], kinds[done:]
            # Two copies of a full ring hold every row in its right place in a ring twice as long.
            queue, due = self._state.queue, self._state.due
            queue = np.concatenate([queue, queue], out=_aligned(2 * len(due), queue.shape[1]))
            self._state = self._state._replace(queue=queue, due=np.concatenate([due, due]))

    def reading(self) -> tuple[float, float, float]:
        """For the first policy: stock on hand, and the lots and lost orders counted so far."""
        book = self._state.book[:, 0]
        return book[kernel.ON_HAND] * self._unit, book[kernel.LOTS], book[kernel.LOSSES :: 2].sum()

    def close(self, accounts: Floats, asked: Floats) -> None:
        """Write the accounts per day: the book from UNIT_DAYS down, and orders and units asked by type."""
        kernel.settle(self.clock, self._rules, self._state)
        days = self._rules.end - self._rules.start
        np.divide(self._state.book[kernel.UNIT_DAYS :, : self._count], days, out=accounts)
        np.divide(self._state.asked, days, out=asked)
        if self._rounds:
            accounts[0] *= self._unit
            accounts[3::2] *= self._unit
            asked[:, 1] *= self._unit


def _aligned(rows: int, columns: int) -> Floats:
    """Zeros that start on a cache line; a vector that straddles two lines is stored half as fast."""
    space = np.zeros(rows * columns + _VECTOR)
    first = -space.ctypes.data // space.itemsize % _VECTOR
    return space[first : first + rows * columns].reshape(rows, columns)
