"""The part of the (Q, r) plane that can hold the cheapest policy, as a lattice of whole steps."""

import math
from dataclasses import dataclass

import numpy as np

from rqlib.methods.stall import stalling
from rqlib.model.arrays import Floats, Ints
from rqlib.model.policy import Policy
from rqlib.model.scenario import Scenario
from rqlib.model.units import from_units


@dataclass(frozen=True)
class Plane:
    """A point (i, j) stands for the policy Q = i × step, r = j × step."""

    scenario: Scenario
    step: float
    most_Q: float
    most_r: float

    @classmethod
    def under(cls, scenario: Scenario, cost: float, step: float | None) -> "Plane":
        """The plane of all policies that might cost less than `cost` per day.

        Stock is about Q / 2 or more on average, and at least r less the demand of a lead time. Holding
        either must cost less than `cost`. Without a `step`, it is a power of ten too small to matter.
        """
        stock = cost / scenario.holding_cost
        if step is None:
            smallest = min(customer.mean_size for customer in scenario.customers)
            finest = max(min(stock / 1000, smallest / 20), stock / 1e12)
            step = 10.0 ** math.floor(math.log10(finest) + 1e-9)
        delay = scenario.longest_wait
        return cls(scenario, step, 2.2 * stock + step, 1.1 * (scenario.demand_rate * delay + stock) + step)

    def quantities(self, points: Ints) -> Floats:
        return points.astype(np.float64) * self.step

    def policy(self, point: Ints) -> Policy:
        return Policy(from_units(point[0], self.step), from_units(point[1], self.step))

    def nearest(self, points: Floats) -> Ints:
        """The lattice points nearest to `points`, which are counted in steps."""
        # The odd offset settles halves the same way whatever the unit of stock.
        most = np.array([self.most_Q, self.most_r]) / self.step
        return np.floor(np.clip(points, [1, 0], most) + 0.5001).astype(np.int64)

    def allowed(self, points: Floats | Ints) -> Ints:
        """The distinct nearest points whose policies do not stall, in order of first appearance."""
        nearest = self.nearest(points.astype(float))
        first = np.unique(nearest[:, 0] + 1j * nearest[:, 1], return_index=True)[1]
        distinct = nearest[np.sort(first)]
        return distinct[~stalling(self.scenario, self.quantities(distinct))]

    def grid(self, side: int) -> Floats:
        """Points by row and column: by equal ratios, and for r also evenly around lead-time demand."""
        scenario = self.scenario
        smallest = min(customer.mean_size for customer in scenario.customers)
        least_Q = max(min(self.most_Q / 100, smallest / 2), self.most_Q / 1e5, self.step)
        least_r = max(min(self.most_r / 100, smallest / 5), self.most_r / 1e6, self.step / 2)
        delay = scenario.longest_wait
        short_of_demand = scenario.demand_rate * delay - 3 * math.sqrt(scenario.demand_moment(2) * delay)
        evenly = np.linspace(max(short_of_demand - self.most_Q / 4, 0), self.most_r, side // 2)
        r = np.sort([*np.geomspace(least_r, self.most_r, side // 2 + 1)[:-1], *evenly])
        Q = np.geomspace(least_Q, self.most_Q, side)
        return np.stack(np.meshgrid(Q, r, indexing="ij"), axis=-1) / self.step
