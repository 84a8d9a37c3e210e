"""Replaying later orders under policies that were chosen without them."""

import math
from collections.abc import Iterable
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from rqlib.methods.pricing import priced
from rqlib.methods.simulation.demand import listed_demand
from rqlib.methods.simulation.draws import Demand
from rqlib.methods.simulation.plan import Plan
from rqlib.methods.simulation.run import tally
from rqlib.model.policy import Policy
from rqlib.model.result import Result, no_stock_result
from rqlib.model.scenario import Scenario
from rqlib.orders.history import History

RULES = ("recommended", "paper", "textbook")


def textbook_policy(scenario: Scenario, history: History) -> Policy:
    """The EOQ, and a reorder level that covers 95% of lead times if daily demand is normal."""
    daily, delay = history.daily(history.sizes), scenario.longest_wait
    Q = math.sqrt(2 * scenario.ordering_cost * daily.mean() / scenario.holding_cost)
    r = daily.mean() * delay + NormalDist().inv_cdf(0.95) * daily.std(ddof=1) * math.sqrt(delay)
    return Policy(max(round(Q), 1), round(r))


def _later_demand(scenario: Scenario, later: History) -> Demand:
    """The orders to replay. Where a day's orders have no times, they are spread over it in random order."""
    times, kinds = later.times - later.start, later.kinds([customer.name for customer in scenario.customers])
    if np.all(times % 1 == 0):
        times = times + np.random.default_rng(scenario.simulation.seed).random(len(times))
    order = np.argsort(times, kind="stable")
    return listed_demand(times[order], later.sizes[order], kinds[order])


def replay(scenario: Scenario, policies: Iterable[Policy | None], later: History) -> list[Result]:
    """Each one's cost per day on the later orders, starting with r + Q on hand. None means no stock."""
    demand = _later_demand(scenario, later)
    return [_replayed(scenario, policy, demand, later.days) for policy in policies]


def _replayed(scenario: Scenario, policy: Policy | None, demand: Demand, days: int) -> Result:
    tallies = tally(scenario, [policy or Policy(1, 0)], Plan(days, 0, 1, 0), demand)
    if policy is None:
        cost = float(tallies.no_stock_costs(scenario)[0])
        return replace(
            no_stock_result(scenario), method="simulation", cost=cost, shortage=cost, replications=1
        )
    return priced(scenario, policy, tallies.accounts[0, :, 0], tallies.asked[0], error=0, replications=1)
