"""The two halves of a cycle, compiled. `Chain` describes the arguments that they share.

Both turn `chances`, the distribution over the levels, into the one at their end, and add the expected
time spent at each level to `days`.
"""

import numpy as np
from numpy import uint64

from rqlib.methods.compiler import compiled, inlined
from rqlib.model.arrays import Floats, Ints

_NEGLIGIBLE = 1e-30


@inlined
def _fall(chances: Floats, level: int, days: float, rates: Floats, offset: int, lowest: int) -> None:
    """Add to the levels below what flows down from `level` in `days`."""
    for k in range(level - lowest):
        chances[uint64(lowest + k)] += days * rates[uint64(offset + k)]


@compiled
def wait_for_lot(
    chances: Floats,
    days: Floats,
    rates: Floats,
    offset: Ints,
    lowest: Ints,
    leaving: Floats,
    landing: Floats,
    pace: float,
    more_ticks: Floats,
) -> None:
    """The lead time and the delivery, by uniformisation.

    A Poisson clock ticks `pace` times a day, and stock moves only on a tick. `more_ticks[n]` is the
    chance of more than n ticks in the lead time.
    """
    low = len(landing)
    now, at_delivery = chances[:low].copy(), np.zeros(low)
    at_least = 1.0
    for more in more_ticks:
        for level in range(low):  # upwards, so that what falls in this tick does not fall again
            chance = now[level]
            if abs(chance) > _NEGLIGIBLE:
                at_delivery[level] += chance * (at_least - more)
                days[level] += chance * more / pace
                now[level] = chance * (1 - leaving[level] / pace)
                _fall(now, level, chance / pace, rates, offset[level], lowest[level])
        at_least = more
    for level in range(low):
        chances[level] = 0.0
    for level in range(low):
        below = int(landing[level])
        above_share = landing[level] - below
        chances[below] += at_delivery[level] * (1 - above_share)
        if above_share > 0:
            chances[below + 1] += at_delivery[level] * above_share


@compiled
def fall_to_reorder_level(
    chances: Floats, days: Floats, rates: Floats, offset: Ints, lowest: Ints, leaving: Floats, low: int
) -> None:
    """From the delivery to the next order. Stock only falls, so each level is visited at most once."""
    for level in range(len(chances) - 1, low - 1, -1):
        if leaving[level] > 0 and abs(chances[level]) > _NEGLIGIBLE:
            stay = chances[level] / leaving[level]
            days[level] += stay
            chances[level] = 0.0
            _fall(chances, level, stay, rates, offset[level], lowest[level])
