"""The search for the cheapest policy, stage by stage.

1. Simple policies give a cost to beat, and with it a region that is proved to hold the optimum.
2. A scan of that region, and differential evolution from there, find its best part.
3. A response surface proposes the best points of that part.
4. Ranking and selection chooses among them, the survivors and the simple policies.
5. Exact costs polish the choice, where there are any.

Where all customers wait and the lead time is constant, branch and bound on exact costs takes their place.
"""

import math
from dataclasses import replace

import numpy as np

from rqlib.methods.simulation.draws import Demand
from rqlib.model.arrays import Ints
from rqlib.model.policy import Policy
from rqlib.model.result import Progress, no_progress, part_of
from rqlib.model.scenario import Scenario
from rqlib.optimisation import reserves, starts
from rqlib.optimisation.answer import Found, if_it_pays, no_stock, require_targets
from rqlib.optimisation.backorders import global_optimum
from rqlib.optimisation.evolution import evolve, first_cycles
from rqlib.optimisation.grid import Grid
from rqlib.optimisation.polish import polished
from rqlib.optimisation.region import LEAST_SAVING, Region, ceiling_for
from rqlib.optimisation.response import fit_cycles, fitted_optima
from rqlib.optimisation.sampler import SURE, Sampler
from rqlib.optimisation.scan import scan
from rqlib.optimisation.selection import select
from rqlib.optimisation.settings import THOROUGH, Settings

_SIMPLE_KEPT = 4  # the best of the simple policies, which go on to selection
_SIMPLE_CYCLES = 2_000  # enough to know a cost to a few percent, and a rough bound serves as well as any
_SIMPLE_SHARE = 1 / 100  # of the budget, at most
_SHORTAGES = 10  # if fewer than this come to the tolerance, luck in their number decides the ranking


def search(
    scenario: Scenario,
    *,
    demand: Demand | None = None,
    step: float | None = None,
    settings: Settings = THOROUGH,
    progress: Progress = no_progress,
) -> Found:
    """The policy with the lowest long-run cost that keeps the limits, meets the targets and does not stall.

    Q and r are multiples of `step`, by default the orders' common unit. With `demand` in place of the
    scenario's own customers, the search rests on simulation alone.
    """
    scenario.require_holding_cost()
    if scenario.no_stock_cost == 0 and not scenario.needs_stock:
        return no_stock(scenario)
    grid = grid_for(scenario, step)
    if demand is None and (best := global_optimum(grid)):
        require_targets(grid, best.point, best.loads)
        return if_it_pays(grid, best.point, scenario.no_stock_cost * (1 - LEAST_SAVING) - best.cost)
    settings = replace(settings, exact=settings.exact and demand is None)
    return _by_simulation(grid, Sampler(scenario, demand), starts.simple_points(grid), settings, progress)


def cheapest_policy(scenario: Scenario, settings: Settings = THOROUGH) -> Policy | None:
    return search(scenario, settings=settings).policy


def cheapest_with_reserves(
    scenario: Scenario, start: Policy | None, settings: Settings, progress: Progress = no_progress
) -> Policy | None:
    """As `cheapest_policy`, whose answer is `start`, with a reserve for each type."""
    if len(scenario.customers) == 1 or (scenario.no_stock_cost == 0 and not scenario.needs_stock):
        return start
    plain = grid_for(scenario)
    grid, simple = reserves.with_classes(plain), starts.simple_points(plain)
    simple = plain.nearest(plain.counted(np.array([[start.Q, start.r]]))) if start else simple
    simple = np.pad(simple, ((0, 0), (0, max(grid.classes) + 1)))
    found = _by_simulation(grid, Sampler(scenario), simple, replace(settings, exact=False), progress).policy
    return found if found and found.has_reserves else start


def grid_for(scenario: Scenario, step: float | None = None) -> Grid:
    stock = starts.simple_lot(scenario) + starts.spread(scenario)
    return Grid.suited_to(scenario, stock, step or scenario.unit)


def _by_simulation(
    grid: Grid, sampler: Sampler, simple: Ints, settings: Settings, progress: Progress
) -> Found:
    scenario, random = grid.scenario, np.random.default_rng(grid.scenario.simulation.seed)
    simple, cost = _ranked(grid, sampler, simple, settings)
    region, cycles = Region(scenario, ceiling_for(scenario, cost)), first_cycles(sampler, cost, settings)
    tries = (
        reserves.first_tries(grid, region, simple[:1], settings, random)
        if grid.classes
        else scan(grid, sampler, region, cycles, settings)
    )
    if not len(points := grid.allowed(np.vstack([simple, tries]))):
        return no_stock(scenario)
    progress(0.1)
    population = evolve(grid, sampler, region, points, cycles, settings, random)
    progress(0.3)
    cycles = fit_cycles(sampler, population, settings)
    proposed = fitted_optima(grid, sampler, population, cycles, settings, random)
    # Selection leaves the first of these only on evidence. So reserves must show that they pay.
    best_cost = population.estimates.means[0]
    trusted = list(simple[:1]) if grid.classes else _if_shortages_are_rare(grid, sampler, best_cost, settings)
    points = grid.allowed(
        np.vstack([*trusted, proposed, population.points, population.outliers, simple[:_SIMPLE_KEPT]])
    )
    chosen = select(sampler, grid.quantities(points), cycles / 4, settings, part_of(progress, 0.4, 0.6))

    points, estimates = points[chosen.places], chosen.estimates
    point, cost = polished(grid, points) if settings.exact else (points[0], math.inf)
    if cost < math.inf:
        saving = scenario.no_stock_cost - cost
    else:
        require_targets(grid, point, estimates.mean_loads[0], estimates.load_errors[0])
        baseline = estimates.no_stock_costs * (1 - LEAST_SAVING)
        saving = baseline.mean() - estimates.means[0] - SURE * estimates.errors(baseline)[0]
    return if_it_pays(grid, point, saving, chosen.doubt)


def _ranked(grid: Grid, sampler: Sampler, simple: Ints, settings: Settings) -> tuple[Ints, float]:
    """The simple policies from the best on, and a cost that the optimum all but surely does not exceed.

    If none is shown to meet the targets, max_stock bounds the region, or else the dearest has to.
    """
    if not len(simple):
        return simple, math.inf
    cycles = min(_SIMPLE_CYCLES, sampler.cycles_for(_SIMPLE_SHARE * settings.budget, len(simple)))
    estimates = sampler.estimate(grid.quantities(simple), cycles)
    ranked, costs = estimates.ranking(SURE), estimates.means + SURE * estimates.errors()
    if estimates.worst_loads(SURE)[ranked[0]] <= 1:
        return simple[ranked], costs[ranked[0]]
    return simple[ranked], costs.max() if grid.scenario.max_stock is None else math.inf


def _if_shortages_are_rare(grid: Grid, sampler: Sampler, cost: float, settings: Settings) -> list[Ints]:
    """Policies to prefer unless simulation shows a better, if the budget pays for only a few shortages.

    When they are that rare it matters little whether the customer waits, and that has an exact optimum.
    With a random lead time it has none, and simple policies with enough safety stock stand in.
    """
    scenario = grid.scenario
    needed = _SHORTAGES * sampler.one_shortage / (settings.tolerance * cost * sampler.cycle)
    if not settings.exact or needed < sampler.cycles_for(settings.budget, 1):
        return []
    waiting = tuple(replace(customer, when_short="wait") for customer in scenario.customers)
    best = global_optimum(replace(grid, scenario=replace(scenario, customers=waiting)))
    return [best.point] if best else list(starts.safe_points(grid))
