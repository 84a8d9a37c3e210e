"""Simulated costs for a search, on customers that no reported result ever sees."""

import numpy as np

from rqlib.methods.simulation.demand import poisson_demand
from rqlib.methods.simulation.draws import Demand
from rqlib.methods.simulation.plan import DRAWING, MAX_REPLICATIONS, MAX_WORK, Plan, time_scale
from rqlib.methods.simulation.run import tally
from rqlib.model.arrays import Floats
from rqlib.model.errors import InputError
from rqlib.model.scenario import Scenario
from rqlib.optimisation.care import Care

REPLICATIONS = 8
LEAST_EFFORT = 200  # cycles, over all replications
_WARM_UP = 6  # cycles
_LEAST_SEARCH = 5_000  # policies that even the shortest search tries at the least effort


class Sampler:
    """Every call draws fresh customers, so that a lucky policy is not lucky twice."""

    def __init__(self, scenario: Scenario, demand: Demand | None) -> None:
        self._scenario, self._demand = scenario, poisson_demand(scenario) if demand is None else demand
        self._shortest_cycle = self._cycle = time_scale(scenario)
        self._next = MAX_REPLICATIONS  # reported results use the replications below this number
        self.spent = 0.0
        if self.work(_LEAST_SEARCH, LEAST_EFFORT) > MAX_WORK / 4:
            raise InputError(
                f"a cycle holds about {scenario.arrival_rate * self._cycle:.3g} customers, which is over the "
                "limit for a search; lower arrival_rate by merging small orders, or use solve with the "
                "gamma heuristic, which is at its best with so many"
            )

    def work(self, policies: int, effort: float) -> float:
        """The size of a call, in customers × policies."""
        return self._scenario.arrival_rate * self._cycle * effort * (policies + DRAWING)

    def limit(self, care: Care) -> float:
        """What `spent` may reach in a stage that starts now. However dense the demand, that is ten rounds."""
        return self.spent + max(care.budget, 10 * self.work(care.crowd, LEAST_EFFORT))

    def costs(self, policies: Floats, effort: float) -> tuple[Floats, Floats]:
        """By replication, the cost of each row of (Q, r) and of keeping no stock, over `effort` cycles."""
        counted = effort / REPLICATIONS * self._cycle
        warm_up = _WARM_UP * self._cycle + counted / 50
        seed = self._scenario.simulation.seed
        plan = Plan(warm_up + counted, warm_up, REPLICATIONS, seed, first=self._next, staggered=True)
        tallies = tally(self._scenario, policies, plan, self._demand)
        self._next += REPLICATIONS
        self.spent += self.work(len(policies), effort)

        costs = tallies.costs(self._scenario)
        # A policy that serves only the small orders has far longer cycles than demand suggests.
        lots = tallies.accounts[:, 1, costs.mean(axis=0).argmin()].mean()
        self._cycle = float(
            np.clip(1 / max(2 * lots, 1e-300), self._shortest_cycle, 10 * self._shortest_cycle)
        )
        return costs, tallies.no_stock_costs(self._scenario)


def standard_errors(costs: Floats, reference: int) -> Floats:
    """Of each policy's mean difference from the reference policy, which shares its customers."""
    return (costs - costs[:, [reference]]).std(axis=0, ddof=1) / np.sqrt(len(costs))
