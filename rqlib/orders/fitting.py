"""From one item's outlook to its advice."""

from dataclasses import replace

import numpy as np

from rqlib.methods.limits import broken, broken_notes
from rqlib.methods.simulation.plan import Plan, time_scale
from rqlib.methods.simulation.run import simulate, tally
from rqlib.methods.stall import stall_note, stalls
from rqlib.model.policy import Policy
from rqlib.model.result import Result, no_stock_result
from rqlib.optimisation.grid import Grid
from rqlib.optimisation.optimize import NO_STOCK_NOTE
from rqlib.orders.advice import Advice
from rqlib.orders.diagnostics import warnings_for
from rqlib.orders.forecast import forecast
from rqlib.orders.history import WEEK
from rqlib.orders.outcomes import fill_rates, interval, policy_rows
from rqlib.orders.outlook import Outlook
from rqlib.orders.rivals import paper_policy

_REPLICATIONS, _OTHER_LOGS, _MOST_CYCLES = 20, 100, 400
_STOPPED_NOTE = "Order no more: the item has stopped selling."


def advise(outlook: Outlook) -> Advice:
    """The cheapest policy on resampled weeks, priced on weeks that the search did not draw."""
    item, known, scenario = outlook.item, outlook.known, outlook.scenario
    candidates = _with_more_stock(outlook, outlook.cheapest_policy())
    paper, current, *ours = _long_run(
        outlook, [paper_policy(scenario, known.step), item.current, *candidates]
    )
    result = next((each for each in ours if each and not broken(scenario, each)), ours[0])
    best = result.policy if result else None
    if result is None:
        note = _STOPPED_NOTE if outlook.stopped else NO_STOCK_NOTE
        result = replace(no_stock_result(scenario), notes=(note,))
    elif missed := broken_notes(scenario, result):
        result = replace(result, notes=missed)
    if current:
        stall = [stall_note(current.policy)] if current.stalls else []
        current = replace(current, notes=(*stall, *broken_notes(scenario, current)))
    rates = [customer.arrival_rate for customer in scenario.customers]
    fill_rate = float(np.average(list(result.fill_rates.values()), weights=rates))

    plan = _plan(outlook, _OTHER_LOGS, first=_REPLICATIONS, logs=5, least=12)
    others = tally(scenario, policy_rows(scenario, [best]), plan, outlook.demand(other_logs=True, dealt=True))
    return Advice(
        **vars(result),
        item=item.name,
        location=item.location,
        orders=len(known.sizes),
        units=float(f"{known.sizes.sum():.12g}"),
        weeks=round(known.days / WEEK, 1),
        orders_per_day=scenario.arrival_rate,
        pace=outlook.pace.rate * known.days / len(known.sizes) if outlook.pace else None,
        cost_interval=interval(others.costs(scenario), result.cost),
        fill_rate=fill_rate,
        fill_rate_interval=interval(fill_rates(others), fill_rate) if best else (0.0, 0.0),
        forecast=forecast(outlook, best, outlook.days) if outlook.days else None,
        heuristic=paper,
        current=current,
        warnings=tuple(warnings_for(outlook, result.Q)),
        weekly_units=_weekly_units(outlook),
    )


def _with_more_stock(outlook: Outlook, best: Policy | None) -> list[Policy | None]:
    """The search's policy and, in case it just misses a target on other weeks, some with a higher r."""
    if not best or not outlook.scenario.has_targets:
        return [best]
    grid = Grid.suited_to(outlook.scenario, best.Q + best.r, outlook.step)
    stride = max((best.Q + best.r) / 500, grid.step)
    rows = np.array([(best.Q, best.r + strides * stride) for strides in (0, 1, 2, 4, 8)])
    return [grid.policy(point) for point in grid.allowed(grid.counted(rows))]


def _plan(outlook: Outlook, replications: int, *, first: int = 0, logs: int, least: int) -> Plan:
    """Each run is as long as so many `logs`, so that its own luck adds little to the log's.

    It counts `least` cycles or more.
    """
    cycle, seed = max(time_scale(outlook.scenario), WEEK), outlook.scenario.simulation.seed
    counted = min(max(logs * outlook.known.days, least * cycle), _MOST_CYCLES * cycle)
    warm_up = 3 * cycle + counted / 50
    return Plan(warm_up + counted, warm_up, replications, seed, first, staggered=True, any_opening=True)


def _long_run(outlook: Outlook, policies: list[Policy | None]) -> list[Result | None]:
    """Of each policy that there is, on the same customers."""
    scenario, given = outlook.scenario, [policy for policy in policies if policy]
    plan = _plan(outlook, _REPLICATIONS, logs=40, least=60)
    results = iter(simulate(scenario, given, plan, outlook.demand(dealt=True)) if given else [])
    return [replace(next(results), stalls=stalls(scenario, each)) if each else None for each in policies]


def _weekly_units(outlook: Outlook) -> tuple[float, ...]:
    """From the log's first week on, and with any days out of stock, so that all items share a calendar."""
    history = outlook.item.history.between(0, outlook.day)
    return tuple(history.weekly(history.sizes).round(9).tolist())
