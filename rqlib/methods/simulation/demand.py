"""Where the simulator's customers come from: Poisson arrivals, resampled weeks, or a list."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from rqlib.methods.simulation import draws
from rqlib.model.arrays import Floats, Ints
from rqlib.model.scenario import Scenario
from rqlib.model.sizes import Discrete, Gamma, Lognormal, OrderSize

BLOCK = 2**15  # customers at a time: few enough to stay in cache, and for Ctrl-C to be prompt


class Customers(NamedTuple):
    """Customers in order of arrival. `kinds` are places in the scenario's list of customer types."""

    times: Floats
    sizes: Floats
    kinds: Ints


class Demand(Protocol):
    def blocks(self, seed: int, replication: int, end: float) -> Iterator[Customers]:
        """The customers from day 0 to `end`. Each block is valid only until the next is asked for."""


class PoissonDemand:
    """The scenario's own customers."""

    def __init__(self, scenario: Scenario) -> None:
        self._rate = scenario.arrival_rate
        rows = [
            (customer.arrival_rate / self._rate * chance, kind, *recipe)
            for kind, customer in enumerate(scenario.customers)
            for chance, *recipe in _recipes(customer.order_size)
        ]
        chances, kind, family, shape, scale, fixed = map(np.array, zip(*rows, strict=True))
        self._table = draws.OrderTable(*_alias_method(chances), kind, family, shape, scale, fixed)

    def blocks(self, seed: int, replication: int, end: float) -> Iterator[Customers]:
        counters = draws.first_counters(seed, replication)
        expected = self._rate * end
        room = min(BLOCK, int(expected + 2 * math.sqrt(expected)) + 8)
        times, sizes, kinds = np.empty(room), np.empty(room), np.empty(room, np.int64)
        clock = 0.0
        while clock < end:
            draws.draw_poisson(counters, clock, 1 / self._rate, self._table, times, sizes, kinds)
            clock = times[-1]
            count = times.searchsorted(end)
            yield Customers(times[:count], sizes[:count], kinds[:count])


def _recipes(size: OrderSize) -> list[tuple[float, int, float, float, float]]:
    """Rows of (chance, family, shape, scale, fixed) that together make up the distribution."""
    if isinstance(size, Discrete):
        return [(chance, draws.FIXED, 0.0, 0.0, value) for value, chance in zip(*size.table, strict=True)]
    if isinstance(size, Gamma):
        return [(1.0, draws.GAMMA, size.shape, size.scale, 0.0)]
    if isinstance(size, Lognormal):
        return [(1.0, draws.LOGNORMAL, size.log_sd, size.median, 0.0)]
    return [(1.0, draws.EXPONENTIAL, 0.0, size.moment(1), 0.0)]


def _alias_method(chances: Floats) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """Walker's `keep` and `alias`: each row that is short of its share is topped up from an ample one."""
    keep, alias = chances * len(chances), np.arange(len(chances), dtype=np.uint64)
    short, ample = list(np.flatnonzero(keep < 1)), list(np.flatnonzero(keep >= 1))
    while short and ample:
        row, donor = short.pop(), ample.pop()
        alias[row] = donor
        keep[donor] -= 1 - keep[row]
        (short if keep[donor] < 1 else ample).append(donor)
    return np.rint(keep.clip(0, 1) * 2**32).astype(np.uint64), alias


@dataclass(frozen=True)
class WeeklyDemand:
    """Whole weeks of an order log, drawn with replacement, which keeps the bunching within a week.

    `weeks[w, d]` holds the first place and one past the last place in `sizes` and `kinds` of the orders
    on day d of week w.
    """

    weeks: Ints
    sizes: Floats
    kinds: Ints

    def blocks(self, seed: int, replication: int, end: float) -> Iterator[Customers]:
        counters = draws.first_counters(seed, replication)
        busiest = int((self.weeks[..., 1] - self.weeks[..., 0]).sum(axis=1).max())
        room = max(busiest, min(BLOCK, busiest * math.ceil(end / 7)))
        times, picks, day = np.empty(room), np.zeros(room, np.int64), 0
        while day < end:
            count, day = draws.draw_weeks(counters, day, end, self.weeks, busiest, times, picks)
            count = int(np.searchsorted(times[:count], end))
            yield Customers(times[:count], self.sizes[picks[:count]], self.kinds[picks[:count]])


@dataclass(frozen=True)
class ListedDemand:
    """The same given customers in every replication."""

    customers: Customers

    def blocks(self, seed: int, replication: int, end: float) -> Iterator[Customers]:
        count = int(np.searchsorted(self.customers.times, end))
        for first in range(0, max(count, 1), BLOCK):
            block = slice(first, min(first + BLOCK, count))
            yield Customers._make(np.array(column[block]) for column in self.customers)
