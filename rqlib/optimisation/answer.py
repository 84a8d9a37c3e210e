"""What a search concludes from its best point: that policy, no stock at all, or a refusal."""

import math
from dataclasses import dataclass

import numpy as np

from rqlib.methods.limits import allowed_misses, target_names
from rqlib.model.arrays import Floats, Ints
from rqlib.model.errors import InputError
from rqlib.model.policy import Policy, quantity_text
from rqlib.model.scenario import LIMITS, Scenario
from rqlib.optimisation.grid import Grid
from rqlib.optimisation.sampler import SURE

_WORTH_A_NOTE = 0.01  # a share of the cost


@dataclass(frozen=True)
class Found:
    """No policy means that keeping no stock is cheapest. The notes say what the search could not settle."""

    policy: Policy | None
    notes: tuple[str, ...] = ()


def require_targets(grid: Grid, nearest: Ints, loads: Floats, errors: Floats | float = 0.0) -> None:
    """More stock meets any target, so only max_stock can put one out of reach."""
    scenario = grid.scenario
    if scenario.max_stock is None or np.all(loads - SURE * errors <= 1):
        return
    worst = np.flatnonzero(allowed_misses(scenario) < 1)[loads.argmax()]
    reached = 1 - loads.max() * allowed_misses(scenario)[worst]
    raise InputError(
        f"{target_names(scenario)[worst]} cannot be met within {_limits(scenario)}: the nearest policy, "
        f"{grid.policy(nearest)}, reaches {reached:.2%}. Lower the target, or loosen a limit"
    )


def if_it_pays(grid: Grid, point: Ints, saving: float, doubt: float = 0.0) -> Found:
    """The point's policy, unless it saves nothing over an empty shelf. `doubt` is that of selection."""
    if saving <= 0 and not grid.scenario.needs_stock:
        return no_stock(grid.scenario)
    unsettled = (
        "that every target is met"
        if doubt == math.inf
        else f"that no policy is {min(doubt, 0.99):.0%} cheaper"
    )
    note = (
        f"Simulation could not confirm {unsettled}. Shortages here are too rare, or too near what a target "
        "allows, to settle that in seconds."
    )
    return Found(grid.policy(point), (note,) if doubt > _WORTH_A_NOTE else ())


def no_stock(scenario: Scenario) -> Found:
    """The answer for an empty shelf, unless that is out of the question."""
    if scenario.needs_stock:
        raise InputError(f"every policy within {_limits(scenario)} can stall; allow more stock")
    if scenario.has_backorders:
        raise InputError(
            'with when_short = "wait" it is cheapest never to deliver, because waiting longer costs nothing; '
            "give backorder_cost or min_fill_rate"
        )
    return Found(None)


def _limits(scenario: Scenario) -> str:
    given = ((name, getattr(scenario, name)) for name in LIMITS)
    return " and ".join(f"{name} = {quantity_text(value)}" for name, value in given if value is not None)
