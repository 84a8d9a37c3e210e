"""What the explorer shows for one setting of its sliders, worked out quickly enough to follow a hand."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from rqlib.display.plain import money
from rqlib.methods.evaluation import assess
from rqlib.methods.limits import broken
from rqlib.methods.simulation.trace import Trace
from rqlib.model.policy import Policy
from rqlib.model.result import Result, no_stock_result
from rqlib.model.scenario import Scenario
from rqlib.optimisation.search import cheapest_policy
from rqlib.optimisation.settings import STEADY
from rqlib.optimisation.surface import Surface, cost_surface

_SETTINGS = replace(STEADY, budget=0.2, exact=True)
_MAP_POINTS, _MAP_REPLICATIONS = 20, 4

Range = tuple[float, float]


@dataclass(frozen=True)
class View:
    scenario: Scenario
    result: Result
    optimum: Result
    surface: Surface
    trace: Trace

    @property
    def summary(self) -> str:
        result, optimum = self.result, self.optimum
        best = f"{optimum.policy}" if optimum.Q else "to keep no stock"
        return (
            f"{result.policy} costs {_cost_text(result)} per day, {self._distance}. "
            f"The optimum is {best}, at {_cost_text(optimum)}."
        )

    @property
    def _distance(self) -> str:
        result, optimum = self.result, self.optimum
        gap = result.cost - optimum.cost
        if broken(self.scenario, result):
            return "but breaks a limit or target"
        if result.stalls:
            return "but can stall"
        if abs(gap) <= max(result.error + optimum.error, 0.0005 * optimum.cost):
            return "as little as the optimum, as far as we can tell"
        if gap < 0:
            return f"{-gap / optimum.cost:.1%} less than the best that the quick search found"
        return f"{gap / optimum.cost:.1%} above the optimum" if optimum.cost else "where the optimum is free"

    @property
    def remarks(self) -> list[str]:
        served = ", ".join(f"{name} {rate:.2%}" for name, rate in self.result.fill_rates.items())
        return [f"Orders filled at once: {served}.", *self.result.notes]


def _cost_text(result: Result) -> str:
    cost = money(result.cost, digits=4)
    return cost if result.method == "exact" else f"{cost} ± {money(result.error, result.cost, digits=4)}"


def price(scenario: Scenario, policy: Policy) -> Result:
    """Exact where it can be, and otherwise by the scenario's protocol."""
    return assess(scenario, [policy], top_up=False)[0]


# The next two depend on the scenario and not on the policy, so moving Q or r repeats neither.
@lru_cache(maxsize=256)
def optimum_of(scenario: Scenario) -> Result:
    policy = cheapest_policy(scenario, _SETTINGS)
    return price(scenario, policy) if policy else no_stock_result(scenario)


@lru_cache(maxsize=256)
def map_of(scenario: Scenario, lots: Range, levels: Range) -> Surface:
    Q, r = np.linspace(*lots, _MAP_POINTS), np.linspace(*levels, _MAP_POINTS)
    if unit := scenario.unit:
        Q, r = np.unique(np.ceil(Q / unit)) * unit, np.unique(np.round(r / unit)) * unit
    return cost_surface(scenario.simulated_with(replications=_MAP_REPLICATIONS), Q, r, "simulation")
