"""The search for the cheapest policy, from no starting point."""

import contextlib
import math

import numpy as np

from rqlib.methods.heuristics.solve import heuristic_solution
from rqlib.methods.simulation.draws import Demand
from rqlib.model.arrays import Ints
from rqlib.model.errors import InputError
from rqlib.model.policy import Policy
from rqlib.model.result import Progress, no_progress
from rqlib.model.scenario import Scenario
from rqlib.optimisation.care import THOROUGH, Care
from rqlib.optimisation.evolution import Elite, evolve, race, valleys
from rqlib.optimisation.plane import Plane
from rqlib.optimisation.polish import Polisher
from rqlib.optimisation.sampler import LEAST_EFFORT, Sampler, standard_errors

_ROUGH = 0.04


def cheapest_policy(
    scenario: Scenario,
    *,
    demand: Demand | None = None,
    step: float | None = None,
    care: Care = THOROUGH,
    progress: Progress = no_progress,
) -> Policy | None:
    """The policy with the lowest long-run cost that does not stall; None if keeping no stock is cheaper.

    Q and r are multiples of `step`, by default the orders' common unit. With `demand` in place of the
    scenario's own customers, the search rests on simulation alone.
    """
    scenario.require_holding_cost()
    if scenario.no_stock_cost == 0:
        return None
    sampler = Sampler(scenario, demand)
    plane = Plane.under(scenario, _some_cost(scenario, sampler), step or scenario.unit)
    random = np.random.default_rng(scenario.simulation.seed)

    progress(0.05)
    found = [evolve(plane, sampler, valley, _ROUGH, care, random) for valley in valleys(plane, sampler, care)]
    if not found:
        return None
    progress(0.2)
    lowest = min(found, key=lambda elite: elite.cost)
    close = [elite.points for elite in found if elite.cost <= lowest.cost * (1 + 2 * _ROUGH)]
    merged = Elite(np.concatenate(close), lowest.cost, 2 * lowest.effort)
    elite = evolve(plane, sampler, merged, 2.5 * care.tolerance, care, random)
    progress(0.6)

    # On a smooth surface the middle of the kept points is better than the luckiest of them.
    finalists = plane.allowed(np.concatenate([elite.points.mean(axis=0, keepdims=True), elite.points]))
    polisher = Polisher(plane) if demand is None and care.polish else None
    if polisher and all(polisher.cost(point) < math.inf for point in finalists):
        best = min(finalists, key=polisher.cost)
    else:
        best = race(plane, sampler, finalists, elite.effort, care)
    progress(0.8)
    if polisher and polisher.cost(best) < math.inf:
        best = polisher.descend(best)
        return plane.policy(best) if polisher.cost(best) < scenario.no_stock_cost else None
    pays = any(_beats_no_stock(plane, sampler, best, effort) for effort in (LEAST_EFFORT, 8 * elite.effort))
    return plane.policy(best) if pays else None


def cheapest_near(scenario: Scenario, start: Policy) -> Policy:
    """The lowest exact cost downhill from `start`: enough when a known optimum's prices change a little."""
    plane = Plane.under(scenario, scenario.no_stock_cost, scenario.unit)
    return plane.policy(Polisher(plane).descend(plane.nearest(np.array([start.Q, start.r]) / plane.step)))


def _some_cost(scenario: Scenario, sampler: Sampler) -> float:
    """A cost that the best policy does not exceed: the gamma heuristic's, or that of keeping no stock."""
    cost = scenario.no_stock_cost
    with contextlib.suppress(InputError):  # the heuristic may give no policy
        solution = heuristic_solution(scenario, "gamma")
        costs, _ = sampler.costs(np.array([[solution.Q, solution.r]]), 5 * LEAST_EFFORT)
        cost = min(cost, float(costs.mean() + costs.std()) or cost)
    return cost


def _beats_no_stock(plane: Plane, sampler: Sampler, point: Ints, effort: float) -> bool:
    """Whether a policy is clearly cheaper than an empty shelf facing the same customers."""
    costs = np.column_stack(sampler.costs(plane.quantities(point[None]), effort))
    with_stock, without = costs.mean(axis=0)
    return bool(with_stock + 3 * standard_errors(costs, 1)[0] < without * (1 - 1e-4))
