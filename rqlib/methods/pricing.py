"""From physical accounts to money and fill rates, for the exact method and the simulator alike.

Accounts are, in order: mean stock on hand, ordering costs paid per day, then by customer type the orders
and the units per day that were not supplied at once, and last the mean number of units owed.
"""

from itertools import chain

import numpy as np

from rqlib.model.arrays import Floats
from rqlib.model.policy import Policy
from rqlib.model.result import Result, order_up_to_level
from rqlib.model.scenario import Scenario

HELD, PAID, SHORT, OWED = 0, 1, slice(2, -1), -1


def account_count(scenario: Scenario) -> int:
    return 3 + 2 * len(scenario.customers)


def asked_per_day(scenario: Scenario) -> Floats:
    """A row for each customer type: the orders and the units that it asks for."""
    return np.array([(each.arrival_rate, each.arrival_rate * each.mean_size) for each in scenario.customers])


def prices(scenario: Scenario) -> Floats:
    """What one of each account costs."""
    losses = [(customer.shortage_cost, customer.shortage_cost_per_unit) for customer in scenario.customers]
    return np.array(
        [scenario.holding_cost, scenario.ordering_cost, *chain(*losses), scenario.backorder_cost], dtype=float
    )


def priced(
    scenario: Scenario,
    policy: Policy,
    accounts: Floats,
    asked: Floats,
    *,
    error: float,
    replications: int = 0,
) -> Result:
    """The result that the accounts amount to. `asked[type]` holds the orders and units asked for per day."""
    holding, ordering, *shortages, backorders = (accounts * prices(scenario)).tolist()
    names = [customer.name for customer in scenario.customers]
    lost = accounts[SHORT].reshape(-1, 2) / np.where(asked > 0, asked, 1.0)
    orders, units = (1 - lost).clip(0, 1).T.tolist()
    return Result(
        Q=policy.Q,
        r=policy.r,
        S=order_up_to_level(scenario, policy.Q, policy.r),
        method="simulation" if replications else "exact",
        cost=ordering + holding + sum(shortages) + backorders,
        error=float(error),
        ordering=ordering,
        holding=holding,
        shortage=sum(shortages),
        backorders=backorders,
        fill_rates=dict(zip(names, orders, strict=True)),
        unit_fill_rates=dict(zip(names, units, strict=True)),
        replications=replications,
        reserves=dict(policy.reserves) if policy.has_reserves else None,
    )
