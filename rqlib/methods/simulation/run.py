"""Running the replications of a plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rqlib.methods import threads
from rqlib.methods.simulation.demand import Demand, PoissonDemand
from rqlib.methods.simulation.plan import (
    MAX_REPLICATIONS,
    MAX_WORK,
    Plan,
    customers_per_lead_time,
    require_within_limits,
    work,
)
from rqlib.methods.simulation.stock import Stock
from rqlib.methods.simulation.tallies import Tallies
from rqlib.model.arrays import Floats
from rqlib.model.policy import Policy
from rqlib.model.result import Progress, Result, no_progress, part_of
from rqlib.model.scenario import Scenario

_GROUP = 200  # policies served together: their book then stays in the fastest cache
_NUMBERS = 4_000_000  # the most numbers in one queue, or in the tallies that `simulate` holds at a time
_TOPPING_UP = MAX_WORK / 40  # the most work spent on reaching a precision: some twenty seconds


def tally(
    scenario: Scenario,
    policies: Sequence[Policy] | Floats,
    plan: Plan,
    demand: Demand | None = None,
    progress: Progress = no_progress,
) -> Tallies:
    """Simulate every policy, or row of (Q, r), on customers that depend only on seed and replication."""
    require_within_limits(scenario, plan, len(policies))
    source = demand or PoissonDemand(scenario)
    Q, r = (policies if isinstance(policies, np.ndarray) else np.array([(p.Q, p.r) for p in policies])).T
    types = len(scenario.customers)
    accounts = np.empty((plan.replications, 2 + 2 * types, len(policies)))
    asked = np.empty((plan.replications, types, 2))

    width = int(np.clip(_NUMBERS / (1 + customers_per_lead_time(scenario, plan)), 1, _GROUP))
    shares = min(plan.replications, threads.thread_count())
    tasks = [(slice(p, p + width), share) for p in range(0, len(policies), width) for share in range(shares)]
    done = np.zeros(len(tasks))

    def run(task: int) -> None:
        group, share = tasks[task]
        stock = Stock(scenario, Q[group], r[group])
        rows = range(share, plan.replications, shares)
        for finished, row in enumerate(rows):
            start, end = plan.period(plan.first + row)
            stock.open(start, end)
            for customers in source.blocks(plan.seed, plan.first + row, end):
                threads.checkpoint()
                stock.serve(customers)
                done[task] = (finished + stock.clock / end) / len(rows)
            # Every group is asked for the same; the first records it.
            stock.close(accounts[row, :, group], asked[row] if group.start == 0 else np.empty((types, 2)))
        done[task] = 1

    threads.run_tasks(run, len(tasks), lambda: progress(float(done.mean())))
    return Tallies(accounts, asked)


def simulate(
    scenario: Scenario,
    policies: list[Policy],
    plan: Plan,
    demand: Demand | None = None,
    progress: Progress = no_progress,
) -> list[Result]:
    """A result for each policy, taking so few of them at a time that memory stays bounded."""
    require_within_limits(scenario, plan, len(policies))
    at_a_time = max(1, _NUMBERS // (plan.replications * (2 + 2 * len(scenario.customers))))
    results: list[Result] = []
    while len(results) < len(policies):
        some = policies[len(results) : len(results) + at_a_time]
        part = part_of(progress, len(results) / len(policies), len(some) / len(policies))
        results += tally(scenario, some, plan, demand, part).results(scenario, some)
    return results


def simulate_to_precision(
    scenario: Scenario,
    policies: list[Policy],
    plan: Plan,
    precision: float,
    demand: Demand | None = None,
    progress: Progress = no_progress,
) -> list[Result]:
    """As `simulate`, with more replications until every error is within `precision` times its cost.

    It stops short of that where it would take long; the results' errors tell.
    """
    affordable = min(MAX_REPLICATIONS, plan.replications * _TOPPING_UP / work(scenario, plan, len(policies)))
    results = simulate(scenario, policies, plan, demand, part_of(progress, 0, 0.1))
    while True:
        excess = max(result.error / (precision * result.cost) if result.error else 0 for result in results)
        needed = int(min(1.2 * plan.replications * excess**2 + 1, affordable))
        if excess <= 1 or needed <= plan.replications:
            progress(1.0)
            return results
        plan = replace(plan, replications=needed)
        results = simulate(scenario, policies, plan, demand, part_of(progress, 0.1, 0.9))
