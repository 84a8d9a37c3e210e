"""Ranking and selection: sequential elimination with an indifference zone, after Kim and Nelson (2001).

Replications are added in batches that double. A policy leaves once it clearly misses a target, or clearly
cannot beat the leader by the tolerance. The budget can end this early, so their guarantee is not claimed.
"""

import numpy as np

from rqlib.model.arrays import Floats, Ints
from rqlib.model.result import Progress, no_progress
from rqlib.optimisation.sampler import Estimates, Sampler
from rqlib.optimisation.settings import Settings

SURE = 3.0  # standard errors by which a target must be met; chance does that once in 700 times
_CLEAR = 2.0  # standard errors of a difference in cost
_FIRST_BATCH = 32
_LEAST_LENGTH = 8  # cycles in a replication


def select(
    sampler: Sampler, policies: Floats, cycles: float, settings: Settings, progress: Progress = no_progress
) -> tuple[Ints, Estimates]:
    """The places of the policies that remain, with the chosen one first, and their estimates.

    The first batch is `cycles` long. Among policies that cannot be told apart, the earliest is chosen.
    """
    length, running = max(cycles / _FIRST_BATCH, _LEAST_LENGTH), np.arange(len(policies))
    estimates = sampler.estimate(policies, length * _FIRST_BATCH, _FIRST_BATCH)
    while True:
        leader = _leader(estimates)
        stays, undecided = _rivals(estimates, leader, settings.tolerance)
        affordable = sampler.cycles_for(settings.budget - sampler.spent, stays.sum()) / length
        batch = int(min(estimates.costs.shape[1], affordable))
        if not undecided or batch < _FIRST_BATCH:
            order = np.append(leader, np.flatnonzero(stays & (running != running[leader])))
            return running[order], estimates.of(order)
        running, estimates = running[stays], estimates.of(np.flatnonzero(stays))
        estimates = estimates.joined(sampler.estimate(policies[running], length * batch, batch))
        progress(min(sampler.spent / settings.budget, 1))


def _leader(estimates: Estimates) -> int:
    """The earliest policy that surely meets the targets, and is not clearly dearer than the cheapest such."""
    best = estimates.ranking(SURE)[0]
    above, loads = estimates.means - estimates.means[best], estimates.worst_loads(SURE)
    allowance = _CLEAR * estimates.errors(estimates.costs[best])
    return int(np.argmax((loads <= max(loads[best], 1)) & (above <= allowance)))


def _rivals(estimates: Estimates, leader: int, tolerance: float) -> tuple[np.ndarray, bool]:
    """Which policies stay in, and whether any of them is worth more replications."""
    sure, means = estimates.worst_loads(SURE) <= 1, estimates.means
    stays = estimates.worst_loads(-SURE) <= 1
    if not sure[leader]:
        undecided = stays.any()
    else:
        hope = means[leader] - means + _CLEAR * estimates.errors(estimates.costs[leader])
        stays &= hope > 0
        undecided = np.any(stays & (hope > tolerance * means[leader]) & (estimates.worst_loads(0) <= 1))
        # The leader may yet prove to miss a target, and then a safer policy must be left to turn to.
        stays[estimates.ranking(2 * SURE)[0]] = True
    stays[leader] = True
    return stays, bool(undecided)
