"""The global optimum where all customers wait and the lead time is constant, by branch and bound on r + Q.

For a fixed Q, a higher S = r + Q holds more stock, is short less often and orders as often. So between two
values of S, no policy costs less than the holding at the lower plus the shortages at the higher.
"""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from rqlib.methods.exact.backorders import Positions, all_wait, rounding_error, suitable_step
from rqlib.methods.limits import allowed_misses
from rqlib.methods.pricing import HELD, SHORT, asked_per_day, prices
from rqlib.model.arrays import Floats, Ints
from rqlib.model.units import in_units
from rqlib.optimisation import starts
from rqlib.optimisation.grid import Grid
from rqlib.optimisation.region import Region, ceiling_for

_MESH_GAP = 1e-4  # a share of the cost, about a mesh's own error, within which bounds are not closed
_SAFETY = 10  # standard deviations of safety stock within which the first policy is sought


@dataclass(frozen=True)
class Enumerated:
    """The best point or, if a load is above 1, the nearest to the targets.

    No feasible point costs less than `bound`, which a mesh does not give. So many `policies` were evaluated.
    """

    point: Ints
    cost: float
    loads: Floats
    bound: float | None
    policies: int


def global_optimum(grid: Grid) -> Enumerated | None:
    """None where the method does not apply, or the region is too wide for a mesh."""
    scenario = grid.scenario
    if not all_wait(scenario) or scenario.lead_time_variance:
        return None
    # The best policy with the simple lot bounds the region.
    Q = max(starts.simple_lot(scenario), grid.least_lots * grid.lot)
    top = scenario.demand_rate * scenario.longest_wait + _SAFETY * starts.spread(scenario) + Q
    first = _best_in_box(grid, (Q, Q), (0, min(top, starts.room(scenario))))
    if first is None or (first.loads.max(initial=0) > 1 and scenario.max_stock is None):
        return None
    region = Region(scenario, ceiling_for(scenario, first.cost if np.all(first.loads <= 1) else math.inf))
    low, high = max(region.lots[0], grid.least_lots * grid.lot), region.lots[1]
    if low > high:
        return first
    least, most = region.levels(np.array([high, low]))
    sums = (max(low + least[0], 0), min(high + most[1], starts.room(scenario)))
    return _best_in_box(grid, (low, high), sums) if math.isfinite(high) else None


def _best_in_box(grid: Grid, lots: tuple[float, float], sums: tuple[float, float]) -> Enumerated | None:
    """Among the policies whose Q, and whose r + Q, are in these ranges."""
    chosen = suitable_step(grid.scenario, sums[1], sums[0] - lots[1] - grid.lot, grid.step)
    if chosen is None:
        return None
    table = _Table(grid, lots, sums, *chosen)
    best = table.best(0)  # if the highest S misses a target with every Q, so do all the others
    intervals = [(0.0, 0, table.places)] if np.all(best.loads <= 1) else []
    while intervals and intervals[0][0] < best.cost * (1 - table.gap):
        _, high, low = heapq.heappop(intervals)
        middle = (high + low) // 2
        best = min(best, table.best(middle), key=lambda each: (each.loads.max(initial=1), each.cost))
        for pair in ((high, middle), (middle, low)):
            if pair[1] - pair[0] > 1:
                heapq.heappush(intervals, (table.bound(*pair), *pair))
    bound = best.cost - rounding_error(grid.scenario) if chosen[1] else None
    return Enumerated(best.point, best.cost, best.loads, bound, table.evaluated * len(table.lots))


class _Table:
    """Mean accounts for every Q at once, at each place that S can have, counted from the highest down."""

    def __init__(
        self, grid: Grid, lots: tuple[float, float], sums: tuple[float, float], step: float, whole: bool
    ) -> None:
        scenario, self._grid = grid.scenario, grid
        first = max(math.floor(in_units(lots[0], grid.lot)), grid.least_lots)
        last = max(math.floor(in_units(lots[1], grid.lot)), first)
        self.lots = np.arange(first, last + 1, max(int(step / grid.lot), 1))
        # From one place to the next are so many steps of the grid, and so many levels of the position.
        self._steps, self._levels = max(round(step / grid.step), 1), max(round(grid.step / step), 1)
        self._top = math.floor(in_units(sums[1], grid.step))
        self.places = max(int((self._top - sums[0] / grid.step) // self._steps), 0) + 1

        count = self.places * self._levels + math.ceil(last * grid.lot / step) + 1
        positions = Positions(scenario, self._top * grid.step, step, count)
        Q = self.lots.astype(float) * grid.lot
        self._depths, self._visits = positions.levels(Q), positions.visits
        self._ordering = scenario.ordering_cost * positions.orders_paid(Q)
        # Lots leave the position on multiples of the unit that Q and the orders have in common.
        unit = scenario.unit if whole and scenario.reorder == "lots" else None
        self._apart = np.gcd(self._depths, round((unit or step) / step))

        allowed, accounts = allowed_misses(scenario), positions.accounts
        loads = (accounts[SHORT] / (asked_per_day(scenario).ravel() * allowed)[:, None])[allowed < 1]
        costs = np.array([scenario.holding_cost * accounts[HELD], prices(scenario)[1:] @ accounts[1:]])
        # On a mesh the targets are judged one level lower, which outweighs its error.
        self._rows = np.vstack([costs[:, :-1], loads[:, :-1] if whole else loads[:, 1:]])
        self.gap = 0.0 if whole else _MESH_GAP
        self.evaluated = 0
        self._known: dict[int, Floats] = {}

    def best(self, place: int) -> Enumerated:
        holding, shortage, *_ = means = self._means(place)
        costs, excess = holding + shortage + self._ordering, means[2:].max(axis=0, initial=1)
        column = np.where(excess == excess.min(), costs, np.inf).argmin()
        r = self._top - place * self._steps - round(self.lots[column] * self._grid.lot / self._grid.step)
        self.evaluated += 1
        return Enumerated(np.array([self.lots[column], r]), costs[column], means[2:, column].copy(), None, 0)

    def bound(self, high: int, low: int) -> float:
        """On the cost of the feasible policies between two places."""
        above = self._means(high)
        costs = self._means(low)[0] + above[1] + self._ordering
        return float(costs[above[2:].max(axis=0, initial=1) <= 1].min(initial=np.inf))

    def _means(self, place: int) -> Floats:
        """Rows of the holding cost, the shortage cost and the loads, by Q."""
        if place not in self._known:
            rows = self._rows[:, place * self._levels :][:, : self._depths[-1]]
            means = np.empty((len(rows), len(self.lots)))
            for apart in np.unique(self._apart):
                some, visits = self._apart == apart, self._visits[: rows.shape[1] : apart]
                ends = (self._depths[some] - 1) // apart
                totals = np.cumsum(rows[:, ::apart] * visits, axis=1)
                means[:, some] = totals[:, ends] / np.cumsum(visits)[ends]
            self._known = {**dict(list(self._known.items())[-2:]), place: means}
        return self._known[place]
