"""Drawing customers, compiled.

One policy spends as long on random numbers as on stock, and NumPy's generators cost too much to start
and to call for runs of a tenth of a millisecond. So the generator is here: SplitMix64 (Steele, Lea and
Flood), whose n-th number is a hash of n. No draw waits for the one before it, so the compiler makes
several in one instruction. Tests hold every distribution to SciPy's.

A function that takes a `counter` uses the numbers after it, and returns the last one used.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from rqlib.methods.compiler import brief, compiled, inlined
from rqlib.model.arrays import Floats, Ints

FIXED, EXPONENTIAL, GAMMA, LOGNORMAL = range(4)


class OrderTable(NamedTuple):
    """The possible orders: a row for each listed size, and for each continuous distribution.

    Rows are picked by Walker's alias method: take any row, keep it if 32 random bits are below `keep`, and
    otherwise take its `alias`. The size is `scale` times a standard draw of the row's family, plus `fixed`.
    """

    keep: NDArray[uint64]
    alias: NDArray[uint64]
    kind: Ints
    family: Ints
    shape: Floats
    scale: Floats
    fixed: Floats


_STEP = uint64(0x9E3779B97F4A7C15)
_ONE, _ROOT_HALF = np.array([1.0, math.sqrt(0.5)]).view(np.int64)


@inlined
def _hash(counter: uint64) -> uint64:
    z = counter * _STEP
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return z ^ (z >> uint64(31))


@inlined
def _uniform(counter: uint64) -> float:
    """The counter's number, strictly between 0 and 1: 52 bits fill the fraction of a number in [1, 2)."""
    return uint64(_hash(counter) >> uint64(12) | uint64(_ONE)).view(np.float64) - (1 - 2.0**-53)


@inlined
def _exponential(counter: uint64) -> float:
    """-log of the counter's uniform, to 12 digits. The library's log takes only one number at a time."""
    bits = np.float64(_uniform(counter)).view(np.int64)
    exponent = (bits - _ROOT_HALF) >> 52
    m = np.int64(bits - (exponent << 52)).view(np.float64)  # the uniform is m × 2^exponent, with m near 1
    s = (m - 1) / (m + 1)
    t = s * s
    atanh = s * (1 + t * (1 / 3 + t * (1 / 5 + t * (1 / 7 + t * (1 / 9 + t * (1 / 11 + t * (1 / 13)))))))
    return -2 * atanh - np.int32(exponent) * math.log(2)


@compiled
def _normal(counter: uint64) -> tuple[float, uint64]:
    """By rejection from the exponential, with a random sign."""
    while True:
        x, y = _exponential(counter + uint64(1)), _exponential(counter + uint64(2))
        counter += uint64(3)
        if 2 * y > (x - 1) ** 2:
            return math.copysign(x, _uniform(counter) - 0.5), counter


@compiled
def _gamma(shape: float, counter: uint64) -> tuple[float, uint64]:
    """By Marsaglia and Tsang's method."""
    factor = 1.0
    if shape < 1:
        counter += uint64(1)
        factor, shape = math.exp(-_exponential(counter) / shape), shape + 1
    d = shape - 1 / 3
    while True:
        z, counter = _normal(counter)
        counter += uint64(1)
        v = (1 + z / math.sqrt(9 * d)) ** 3
        if v > 0 and -_exponential(counter) < z * z / 2 + d * (1 - v + math.log(v)):
            return max(factor * d * v, 1e-200), counter


@inlined
def _row(bits: uint64, keep: NDArray[uint64], alias: NDArray[uint64]) -> uint64:
    """The row of an `OrderTable` that 64 random bits pick, without a branch for the processor to guess."""
    row = (bits >> uint64(32)) * uint64(len(keep)) >> uint64(32)
    return row + uint64(bits & uint64(0xFFFFFFFF) >= keep[row]) * (alias[row] - row)


@brief
def first_counters(seed: int, replication: int) -> NDArray[uint64]:
    """Where a replication's own streams start: for gaps, sizes, types, and draws by rejection."""
    key = _hash(_hash(uint64(seed) + uint64(1)) + uint64(replication))
    counters = np.empty(4, np.uint64)
    for stream in range(4):
        counters[stream] = _hash(key + uint64(stream))
    return counters


@compiled
def draw_poisson(
    counters: NDArray[uint64],
    clock: float,
    mean_gap: float,
    table: OrderTable,
    times: Floats,
    sizes: Floats,
    kinds: Ints,
) -> None:
    """Fill the arrays with the customers who come after `clock`. Short loops are the ones that vectorise."""
    gaps, amounts, rows, counter = counters[0], counters[1], counters[2], counters[3]
    keep, alias, kind, family, shape, scale, fixed = table
    for i in range(len(times)):
        times[i] = _exponential(gaps + uint64(i + 1)) * mean_gap
    for i in range(len(times)):
        sizes[i] = _exponential(amounts + uint64(i + 1))
    for i in range(len(times)):  # `kinds` holds random bits until the last loop
        kinds[i] = _hash(rows + uint64(i + 1))
    if family.max() > EXPONENTIAL:
        for i in range(len(times)):
            row = _row(uint64(kinds[i]), keep, alias)
            if family[row] == GAMMA:
                sizes[i], counter = _gamma(shape[row], counter)
            elif family[row] == LOGNORMAL:
                z, counter = _normal(counter)
                sizes[i] = math.exp(z * shape[row])
    for i in range(len(times)):
        row = _row(uint64(kinds[i]), keep, alias)
        clock += times[i]
        times[i], sizes[i], kinds[i] = clock, sizes[i] * scale[row] + fixed[row], kind[row]
    for stream in range(3):
        counters[stream] += uint64(len(times))
    counters[3] = counter


@compiled
def draw_weeks(
    counters: NDArray[uint64], day: int, end: float, weeks: Ints, busiest: int, times: Floats, picks: Ints
) -> tuple[int, int]:
    """Fill the arrays with randomly chosen weeks from `day` on, while the `busiest` of them would fit.

    `weeks[w, d]` is the range of the logged orders on day d of week w. Each day's orders come in random
    order at random times of that day. `picks` gets their places in the log. Returns their number, and
    the next day.
    """
    counter, count = counters[0], 0
    while day < end and count + busiest <= len(times):
        counter += uint64(1)
        week = int(_uniform(counter) * len(weeks))
        for weekday in range(7):
            first, orders = weeks[week, weekday, 0], weeks[week, weekday, 1] - weeks[week, weekday, 0]
            counter += uint64(1)
            total = _exponential(counter)
            for k in range(orders):  # running sums of exponentials, over their total, are sorted uniforms
                counter += uint64(2)
                times[count + k] = total
                total += _exponential(counter)
                other = count + int(_uniform(counter - uint64(1)) * (k + 1))
                picks[count + k] = picks[other]
                picks[other] = first + k
            for k in range(orders):
                times[count + k] = day + times[count + k] / total
            count, day = count + orders, day + 1
    counters[0] = counter
    return count, day
