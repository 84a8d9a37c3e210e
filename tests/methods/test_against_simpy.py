"""The simulator against the plain SimPy model, on the very same customers."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.simpy_model import Warehouse
from rqlib import Policy, order_size, stock_trace
from rqlib.methods.simulation.demand import BLOCK, all_customers, listed_demand, poisson_demand
from rqlib.methods.simulation.plan import Plan
from rqlib.methods.simulation.run import tally
from rqlib.paper.study import paper_scenario
from tests.support.scenarios import drawn_policy, drawn_scenario, one_type

PAPER = paper_scenario()
CASES = {
    "the paper": (PAPER, Policy(14_934, 9_647)),
    "many shortages": (PAPER, Policy(5_000, 1_000)),
    "several lots under way": (PAPER, Policy(1_500, 6_000)),
    "orders larger than Q": (PAPER, Policy(200, 6_000)),
    "no lead time": (replace(PAPER, lead_time=0), Policy(3_000, 500)),
    "a long lead time": (replace(PAPER, lead_time=90), Policy(4_000, 80_000)),
    "daily review": (replace(PAPER, review_period=1), Policy(10_000, 5_000)),
    "slow review of small lots": (replace(PAPER, review_period=7.5), Policy(900, 9_000)),
    "review without lead time": (replace(PAPER, review_period=2, lead_time=0), Policy(3_000, 1_500)),
    "landing on r": (one_type(order_size("empirical", values=[1, 2, 5]), per_unit=3), Policy(6, 12)),
    "a fractional lot of whole units": (one_type(), Policy(15.25, 5.5)),
    **{f"drawn {n}": (drawn_scenario(n), drawn_policy(drawn_scenario(n), n)) for n in range(6)},
}


def in_simpy(scenario, policy, customers, days, warm_up=0.0):
    """The three costs, and after each customer: served or not, stock on hand, and lots so far."""
    warehouse, visits = Warehouse(scenario, policy, warm_up), []

    def arrivals():
        for time, size, kind in zip(*customers, strict=True):
            yield warehouse.env.timeout(time - warehouse.env.now)
            visits.append((warehouse.serve(kind, size), warehouse.on_hand, warehouse.lots))

    warehouse.env.process(arrivals())
    return warehouse.run(days), np.array(visits).T


def three_costs(scenario, tallies, replication, place):
    one = replace(tallies, accounts=tallies.accounts[[replication] * 2, :, place : place + 1])
    (result,) = one.results(scenario, [Policy(1, 1)])
    return result.ordering, result.holding, result.shortage


@pytest.mark.parametrize("case", CASES)
def test_customer_by_customer(case):
    scenario, policy = CASES[case]
    days = 3_000 / scenario.arrival_rate
    trace = stock_trace(scenario, policy, days=days)
    costs, (served, on_hand, lots) = in_simpy(scenario, policy, (trace.times, trace.sizes, trace.kinds), days)
    assert np.array_equal(trace.served, served)
    assert trace.on_hand == pytest.approx(on_hand, rel=1e-9, abs=1e-6)
    if not scenario.review_period:  # SimPy counts a lot at the review, and we at the customer who sets it off
        assert np.array_equal(trace.lots.cumsum(), lots)
    unit_days = np.sum(trace.stair_stock[:-1] * np.diff(trace.stair_days))
    assert scenario.holding_cost * unit_days / days == pytest.approx(costs[1], rel=1e-9)


@pytest.mark.parametrize("case", CASES)
def test_the_accounts_of_a_replication(case):
    """Over more than one block of customers, with a warm-up, alone and in a crowd of other policies."""
    scenario, policy = CASES[case]
    days = 1.3 * BLOCK / scenario.arrival_rate
    plan = Plan(days, days / 7, replications=3, seed=5)
    customers = all_customers(poisson_demand(scenario), plan.seed, 2, days)
    expected, _ = in_simpy(scenario, policy, customers, days, plan.warm_up)
    crowd = [Policy(policy.Q * (1 + n / 64), policy.r * (1 - n / 512)) for n in range(210)]
    for policies, place in (([policy], 0), ([crowd[9], policy], 1), ([*crowd, policy], 210)):
        tallies = tally(scenario, policies, plan)
        assert three_costs(scenario, tallies, 2, place) == pytest.approx(expected, rel=1e-9)


def test_a_burst_that_overfills_the_queue_of_lots():
    scenario, policy = one_type(rate=0.1), Policy(1, 900)
    customers = (np.linspace(1, 4, 2_000), np.ones(2_000), np.zeros(2_000, int))
    tallies = tally(scenario, [policy], Plan(10, 0, 2, 1), listed_demand(*customers))
    expected, _ = in_simpy(scenario, policy, customers, 10)
    assert three_costs(scenario, tallies, 0, 0) == pytest.approx(expected, rel=1e-9)
