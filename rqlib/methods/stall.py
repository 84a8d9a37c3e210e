"""Whether a policy can stall: stock stays above r, no customer can be served, and nothing is ordered."""

import math
import warnings

import numpy as np
from numpy.typing import NDArray

from rqlib.model.arrays import Floats
from rqlib.model.errors import StallWarning
from rqlib.model.policy import Policy
from rqlib.model.scenario import Scenario
from rqlib.model.units import common_unit, in_units

# Continuous sizes stall for ever only at r = 0. Waiting for one customer in a million is as bad.
RARE_FIT = 1e-6
_MOST_LEVELS = 100_000


def stalls(scenario: Scenario, policy: Policy) -> bool:
    """Whether a run that starts with r + Q on hand can get stuck."""
    return bool(stalling(scenario, np.array([[policy.Q, policy.r]]))[0])


def stalling(scenario: Scenario, policies: Floats) -> NDArray[np.bool_]:
    """`stalls` for each row of (Q, r)."""
    sizes = scenario.listed_sizes
    if sizes is None:
        return scenario.chance_of_fit(policies[:, 1]) < RARE_FIT
    return np.array([r < sizes[0] and _listed_sizes_stall(Q, r, sizes) for Q, r in policies.tolist()], bool)


def _listed_sizes_stall(Q: float, r: float, sizes: Floats) -> bool:
    unit = common_unit([Q, *sizes])
    if unit is None:
        return True  # the leftovers of successive lots fall everywhere, so also between r and the least size
    whole_sizes = [int(size) for size in in_units(sizes, unit)]
    return _reaches_dead_level(int(in_units(Q, unit)), int(in_units(r, unit)), whole_sizes)


def _reaches_dead_level(Q: int, r: int, sizes: list[int]) -> bool:
    """Follow every sale from r + Q, looking for a position above r and below the smallest order."""
    smallest = sizes[0]
    if r + 1 >= smallest:
        return False
    if r + math.gcd(Q, smallest) < smallest:
        return True  # the smallest orders alone get there
    seen, pending = {r + Q}, [r + Q]
    while pending:
        position = pending.pop()
        if position < smallest or len(seen) > _MOST_LEVELS:
            return True
        after_sale = {r + Q - (r - position + size) % Q for size in sizes if size <= position}
        pending += after_sale - seen
        seen |= after_sale
    return False


def stall_note(policy: Policy) -> str:
    return (
        f"The policy {policy} can stall: stock can stay above r yet be too small for any order, "
        "and then nothing is ordered again. Raise r to about the size of a small order."
    )


def warn_of_stall(policy: Policy) -> None:
    """Warn the caller of the public function that calls this one."""
    warnings.warn(stall_note(policy), StallWarning, stacklevel=3)
