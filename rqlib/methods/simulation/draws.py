"""Drawing blocks of customers, compiled."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from rqlib.methods.compiler import calling, inlined
from rqlib.methods.simulation import randomness
from rqlib.methods.simulation.randomness import exponential, gamma, hashed, normal, uniform
from rqlib.model.arrays import Floats, Ints

FIXED, EXPONENTIAL, GAMMA, LOGNORMAL = range(4)
POISSON, WEEKS, OTHER_LOG, LISTED = range(4)


class Customers(NamedTuple):
    """Customers in order of arrival. `kinds` are places in the scenario's list of customer types."""

    times: Floats
    sizes: Floats
    kinds: Ints


class OrderTable(NamedTuple):
    """The possible orders: a row for each listed size, and for each continuous distribution.

    Rows are picked by Walker's alias method: take any row, and go to `choices[row, 0]` (itself) if 32 random
    bits are below `keep`, or else to `choices[row, 1]`. The size is `scale` times a standard draw of that
    row's family, plus `fixed`.
    """

    keep: NDArray[uint64]
    choices: NDArray[uint64]
    kind: Ints
    family: Ints
    shape: Floats
    scale: Floats
    fixed: Floats


class Demand(NamedTuple):
    """A source of customers, made by the functions of `demand`. Each `mode` uses only some fields."""

    mode: int
    block: int  # the customers that one call of `draw` must have room for
    rate: float
    table: OrderTable
    log: Customers
    weeks: Ints


@inlined
def _row(bits: uint64, keep: NDArray[uint64], choices: NDArray[uint64]) -> uint64:
    """The row of an `OrderTable` that 64 random bits pick. A look-up, because a branch is guessed wrong."""
    row = (bits >> uint64(32)) * uint64(len(keep)) >> uint64(32)
    return choices[row, uint64(bits & uint64(0xFFFFFFFF) >= keep[row])]


@calling(randomness)
def start(seed: int, replication: int, counters: NDArray[uint64]) -> None:
    """Set a replication's five counters: four random streams of its own, and its place in a list."""
    key = hashed(hashed(uint64(seed) + uint64(1)) + uint64(replication))
    for stream in range(4):
        counters[stream] = hashed(key + uint64(stream))
    counters[4] = 0


@calling(randomness)
def draw(
    demand: Demand, counters: NDArray[uint64], clock: float, end: float, out: Customers
) -> tuple[int, float]:
    """Put the customers after `clock` into `out`. Returns how many come before `end`, and the new clock."""
    if demand.mode == POISSON:
        expected = demand.rate * (end - clock)
        count = int(min(demand.block, expected + 2 * math.sqrt(expected) + 8))
        _poisson(demand, counters, clock, count, out)
        clock = out.times[count - 1]
    elif demand.mode == LISTED:
        first = np.int64(counters[4])
        count = min(demand.block, len(demand.log.times) - int(first))
        for i in range(count):
            out.times[i], out.sizes[i] = demand.log.times[first + i], demand.log.sizes[first + i]
            out.kinds[i] = demand.log.kinds[first + i]
        counters[4] += uint64(count)
        clock = out.times[count - 1] if count == demand.block else end
    else:
        count, clock = _weeks(demand, counters, clock, end, out)
    while count > 0 and out.times[count - 1] >= end:
        count -= 1
    return count, clock


@calling(randomness)
def _poisson(demand: Demand, counters: NDArray[uint64], clock: float, count: int, out: Customers) -> None:
    """In several short loops, because those are the ones that vectorise."""
    gaps, amounts, rows, counter = counters[0], counters[1], counters[2], counters[3]
    keep, choices, kind, family, shape, scale, fixed = demand.table
    times, sizes, kinds = out
    mean_gap = 1 / demand.rate
    for i in range(count):
        times[i] = exponential(gaps + uint64(i + 1)) * mean_gap
    for i in range(count):
        sizes[i] = exponential(amounts + uint64(i + 1))
    for i in range(count):  # `kinds` holds random bits until the last loop
        kinds[i] = hashed(rows + uint64(i + 1))
    if family[-1] > EXPONENTIAL:  # rows are sorted by family
        for i in range(count):
            row = _row(uint64(kinds[i]), keep, choices)
            if family[row] == GAMMA:
                sizes[i], counter = gamma(shape[row], counter)
            elif family[row] == LOGNORMAL:
                z, counter = normal(counter)
                sizes[i] = math.exp(z * shape[row])
    for i in range(count):
        row = _row(uint64(kinds[i]), keep, choices)
        clock += times[i]
        times[i], sizes[i], kinds[i] = clock, sizes[i] * scale[row] + fixed[row], kind[row]
    for stream in range(3):
        counters[stream] += uint64(count)
    counters[3] = counter


@calling(randomness)
def _weeks(
    demand: Demand, counters: NDArray[uint64], day: float, end: float, out: Customers
) -> tuple[int, float]:
    """Random weeks of the log, each day's orders in random order at random times of that day."""
    weeks, (times, sizes, kinds) = demand.weeks, out
    counter, count = counters[0], 0
    while day < end and count <= demand.block // 2:  # any week fits into the other half
        counter += uint64(1)
        week = int(uniform(counter) * len(weeks))
        if demand.mode == OTHER_LOG:  # which week this replication's own log has in that place
            week = int(uniform(counters[1] + uint64(week)) * len(weeks))
        for weekday in range(7):
            first, orders = weeks[week, weekday, 0], weeks[week, weekday, 1] - weeks[week, weekday, 0]
            counter += uint64(1)
            total = exponential(counter)
            for k in range(orders):  # running sums of exponentials, over their total, are sorted uniforms
                counter += uint64(2)
                here, other = uint64(count + k), uint64(count + int(uniform(counter - uint64(1)) * (k + 1)))
                times[here], sizes[here], kinds[here] = total, sizes[other], kinds[other]
                sizes[other], kinds[other] = demand.log.sizes[first + k], demand.log.kinds[first + k]
                total += exponential(counter)
            for k in range(orders):
                times[count + k] = day + times[count + k] / total
            count, day = count + orders, day + 1
    counters[0] = counter
    return count, day
