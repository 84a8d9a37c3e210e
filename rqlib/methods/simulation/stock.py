"""The state of one replication under many policies, carried from one block of customers to the next."""

import numpy as np

from rqlib.methods.simulation import kernel
from rqlib.methods.simulation.demand import Customers
from rqlib.model.arrays import Floats
from rqlib.model.scenario import Scenario
from rqlib.model.units import in_units, last_decimal

_VECTOR = 8  # numbers in the widest vector instruction, and in a cache line


class Stock:
    """The stock under each policy (Q[p], r[p]). A replication is `open`, `serve` in blocks, `close`."""

    def __init__(self, scenario: Scenario, Q: Floats, r: Floats) -> None:
        # Listed sizes can land on r exactly. Counting in whole thousandths of their last decimal keeps
        # such ties exact, even for sizes of 0.1 or a lot of 15.3.
        self._rounds = scenario.unit is not None
        self._unit = last_decimal(scenario.unit) / 1000 if scenario.unit else 1.0
        self._delays: tuple[float, float] = (float(scenario.lead_time), float(scenario.review_period))
        self._count = len(Q)
        columns = len(Q) if len(Q) <= 2 else -(-len(Q) // _VECTOR) * _VECTOR  # spare ones repeat policies
        Q, r = (np.resize(in_units(values, self._unit), columns) for values in (Q, r))
        self._opening = np.zeros((kernel.LOSSES + 2 * len(scenario.customers), columns))
        self._opening[[kernel.LOT_SIZE, kernel.ON_HAND, kernel.TRIGGER]] = Q, r + Q, r
        self._book = _aligned(*self._opening.shape)
        self._asked = np.zeros((len(scenario.customers), 2))
        self._queue, self._due = _aligned(8, columns), np.zeros(8)
        self._cursor = np.zeros(2, np.int64)
        self._period: tuple[float, float] = (0.0, 0.0)
        self.clock = 0.0

    def open(self, start: float, end: float) -> None:
        """Begin at day 0 with r + Q on hand and nothing on order, to keep accounts from `start` to `end`."""
        self._book[:] = self._opening
        self._asked.fill(0)
        self._cursor.fill(0)
        self._period, self.clock = (float(start), float(end)), 0.0

    def serve(self, customers: Customers) -> None:
        times, sizes, kinds = customers
        if self._rounds:
            sizes = np.rint(sizes / self._unit)
        while len(times):
            state = (self._book, self._asked, self._queue, self._due, self._cursor, self.clock)
            done = kernel.serve(times, sizes, kinds, *self._delays, *self._period, *state)
            self.clock = times[done - 1] if done else self.clock
            if done == len(times):
                break
            times, sizes, kinds = times[done:], sizes[done:], kinds[done:]
            # Two copies of a full ring hold every row in its right place in a ring twice as long.
            longer = _aligned(2 * len(self._due), self._queue.shape[1])
            self._queue = np.concatenate([self._queue, self._queue], out=longer)
            self._due = np.concatenate([self._due, self._due])

    def reading(self) -> tuple[float, float, float]:
        """For the first policy: stock on hand, and the lots and lost orders counted so far."""
        book = self._book[:, 0]
        return book[kernel.ON_HAND] * self._unit, book[kernel.LOTS], book[kernel.LOSSES :: 2].sum()

    def close(self, accounts: Floats, asked: Floats) -> None:
        """Write the accounts per day: the book from UNIT_DAYS down, and orders and units asked by type."""
        start, end = self._period
        kernel.settle(start, end, self._book, self._queue, self._due, self._cursor, self.clock)
        np.divide(self._book[kernel.UNIT_DAYS :, : self._count], end - start, out=accounts)
        np.divide(self._asked, end - start, out=asked)
        if self._rounds:
            accounts[0] *= self._unit
            accounts[3::2] *= self._unit
            asked[:, 1] *= self._unit


def _aligned(rows: int, columns: int) -> Floats:
    """Zeros that start on a cache line; a vector that straddles two lines is stored half as fast."""
    space = np.zeros(rows * columns + _VECTOR)
    first = -space.ctypes.data // space.itemsize % _VECTOR
    return space[first : first + rows * columns].reshape(rows, columns)
