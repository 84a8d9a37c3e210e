"""One thread's share of the replications, compiled from end to end so that threads never wait for Python."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rqlib.methods.compiler import calling
from rqlib.methods.simulation import draws, kernel, randomness
from rqlib.model.arrays import Floats, Ints


class Share(NamedTuple):
    """Replication `numbers[i]` counts from `periods[i, 0]` to `periods[i, 1]`, into row i of the tallies."""

    numbers: Ints
    periods: Floats
    accounts: Floats
    asked: Floats


@calling(draws, kernel, randomness)
def replicate(
    demand: draws.Demand,
    seed: int,
    share: Share,
    delays: tuple[float, float],
    unit: float,
    state: kernel.State,
    opening: Floats,
    block: draws.Customers,
    counters: NDArray[np.uint64],
    done: Floats,
    stop: NDArray[np.bool_],
) -> bool:
    """Run the share from the book `opening`. Returns False if the queue proved too short.

    `done[0]` tells other threads how far it has come, and they can set `stop[0]` to end it early.
    """
    for i in range(len(share.numbers)):
        rules = kernel.Rules(delays[0], delays[1], share.periods[i, 0], share.periods[i, 1])
        draws.start(seed, share.numbers[i], counters)
        kernel.reopen(state, opening)
        drawn_until = last_customer = 0.0
        while drawn_until < rules.end:
            if stop[0]:
                return True
            count, drawn_until = draws.draw(demand, counters, drawn_until, rules.end, block)
            times, sizes, kinds = block.times[:count], block.sizes[:count], block.kinds[:count]
            for k in range(count if unit else 0):
                sizes[k] = np.rint(sizes[k] / unit)
            if not kernel.serve(times, sizes, kinds, last_customer, rules, state):
                return False
            last_customer = times[-1] if count else last_customer
            done[0] = (i + last_customer / rules.end) / len(share.numbers)
        kernel.close(last_customer, rules, state, share.accounts[i], share.asked[i])
    done[0] = 1.0
    return True
