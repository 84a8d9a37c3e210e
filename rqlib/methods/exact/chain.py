"""Stock as a Markov chain on a list of levels, and the long-run averages that follow from it.

A cycle runs from one order to the next. Stock falls for the lead time, jumps by Q, and falls again
until it is r or less. The level at which a cycle ends depends only on where it began, so those levels
have a long-run distribution, and an average per day is a cycle's expected total over its expected length.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import pdtrc

from rqlib.methods import threads
from rqlib.methods.exact import kernel
from rqlib.model.arrays import Floats, Ints

_SETTLING_WORK = 5e10  # multiplications that may go into finding the long-run distribution


@dataclass(frozen=True)
class Chain:
    """Levels are numbered upwards, and the first `low` of them are at or below r.

    Level i falls to the levels from `lowest[i]` to i - 1 at the rates per day that begin at
    `rates[offset[i]]`, and `leaving[i]` is their sum. A delivery takes low level i to `landing[i]`,
    which may lie between two levels. While at a level, `held` is the stock charged for, and `losses`
    has two rows for each customer type: orders and units lost per day.
    """

    low: int
    rates: Floats
    offset: Ints
    lowest: Ints
    leaving: Floats
    landing: Floats
    held: Floats
    losses: Floats


@dataclass(frozen=True)
class LongRun:
    """The share of time at each level, lots per day, and how far the cycle is from repeating itself."""

    shares: Floats
    lots: float
    residual: float


def jumps_in(mean: float) -> int:
    """A count that a Poisson number with this mean exceeds with a chance below 1e-14."""
    return math.ceil(mean + 8 * math.sqrt(mean) + 12) if mean > 0 else 1


def cycle_work(lowest: Ints, low: int, customers_per_lead_time: float) -> float:
    """About how many multiplications one cycle takes."""
    per_level = np.arange(len(lowest)) - lowest + 30.0
    return float(jumps_in(customers_per_lead_time) * per_level[:low].sum() + per_level[low:].sum())


def long_run(chain: Chain, lead_time: float, tolerance: float) -> LongRun:
    """The long run of a chain that starts at its top level."""
    moves = (chain.rates, chain.offset, chain.lowest, chain.leaving)
    pace = float(chain.leaving[: chain.low].max()) or 1 / (lead_time or 1.0)
    more_ticks = pdtrc(np.arange(jumps_in(pace * lead_time)), pace * lead_time)

    def cycle(start: Floats) -> tuple[Floats, Floats]:
        """Where a cycle ends, and the days that it spends at each level. Stalled stock stays put."""
        threads.checkpoint()
        end, days = start.copy(), np.zeros(len(start))
        kernel.wait_for_lot(end, days, *moves, chain.landing, pace, more_ticks)
        kernel.fall_to_reorder_level(end, days, *moves, chain.low)
        return end, days

    start = np.zeros(len(chain.held))
    start[-1] = 1.0
    kernel.fall_to_reorder_level(start, np.zeros(len(start)), *moves, chain.low)
    end, days = cycle(start)
    for _ in range(3):  # with several orders in a lot, a cycle all but forgets where it began
        if np.abs(end - start).sum() > tolerance:
            start = end
            end, days = cycle(start)
    if np.abs(end - start).sum() > tolerance:
        # GMRES only adds changes that cycles can make, so it also finds the right average where the
        # chain goes round in circles or has levels that this start never reaches.
        from scipy.sparse.linalg import LinearOperator, gmres

        change = LinearOperator((len(start),) * 2, lambda v: v - cycle(v)[0], dtype=float)
        affordable = _SETTLING_WORK / cycle_work(chain.lowest, chain.low, pace * lead_time)
        steps = int(min(600, max(20, min(affordable, 2e7 / len(start)))))
        start = start + gmres(change, end - start, rtol=0, atol=tolerance / 10, restart=steps, maxiter=1)[0]
        end, days = cycle(start)

    stalled = np.where(np.arange(len(start)) < chain.low, 0.0, start)
    running = 1 - stalled.sum()
    if running < 1e-9:
        return LongRun(stalled / stalled.sum(), 0.0, float(np.abs(end - start).sum()))
    per_day = running / days.sum()
    return LongRun(stalled + days * per_day, running * per_day, float(np.abs(end - start).sum()))
