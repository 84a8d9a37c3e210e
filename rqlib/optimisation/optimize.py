"""The cheapest policy for a scenario, beside the heuristics'."""

from dataclasses import replace

from rqlib.methods.evaluation import assess
from rqlib.methods.heuristics.assumptions import ignored_notes
from rqlib.methods.heuristics.solve import usable_policy
from rqlib.methods.limits import idle_notes
from rqlib.methods.simulation.plan import require_within_limits, scenario_plan
from rqlib.model.errors import InputError
from rqlib.model.heuristic_names import HEURISTICS
from rqlib.model.result import CertifiedOptimum, Optimum, Progress, no_progress, no_stock_result, part_of
from rqlib.model.scenario import Scenario, require_scenario
from rqlib.optimisation import certificate
from rqlib.optimisation.search import search

_FOR_THE_BEST, _FOR_A_HEURISTIC = 2.5, 0.3  # the most nominal seconds for simulating a reported cost
NO_STOCK_NOTE = "Not stocking the item at all is cheapest: losing every order costs less than any policy."


def optimize(
    scenario: Scenario, *, seed: int | None = None, certify: bool = False, progress: Progress = no_progress
) -> Optimum:
    """The cheapest policy that the search finds within the scenario's limits and fill-rate targets.

    It minimises the true E[C(Q, r)] over Q > 0 and r >= 0, or any r where customers wait, among policies
    that do not stall. Q and r are whole multiples of the orders' common unit, if they have one. Where keeping
    no stock is cheapest, Q and r are 0 and a note says so. The reported costs are those of `evaluate`: exact,
    or simulated on customers that the search never saw. `seed` replaces the scenario's.

    Where all customers wait and the lead time is constant, the optimum is the global one. Elsewhere it rests
    on simulation, and a note says so if that could not settle the choice.

    With `certify` the result also has a `certificate`, whose `lower_bound` no allowed policy in multiples of
    its `step` can beat, with its `confidence`; so many `policies` were evaluated. It is None, and a note says
    why, where it would take too long.

    Raises `InputError`, and names the conflict, if the limits and targets cannot all be met.

    >>> from rqlib.lab import paper_scenario
    >>> round(optimize(paper_scenario()).cost, 1)
    289.4
    """
    require_scenario(scenario)
    scenario = scenario.simulated_with(seed=seed)
    scenario.require_holding_cost()
    require_within_limits(scenario, scenario_plan(scenario), 1 + len(HEURISTICS))
    if not certify:
        return _optimum(scenario, progress)
    optimum = _optimum(scenario, part_of(progress, 0, 0.3))
    try:
        found = certificate.certify(scenario, optimum, progress=part_of(progress, 0.3, 0.7))
    except InputError as reason:  # the optimum stands, even if a limit of the simulator stops its certificate
        found, optimum = None, replace(optimum, notes=(*optimum.notes, f"No certificate, because {reason}."))
    return CertifiedOptimum(**vars(optimum), certificate=found)


def _optimum(scenario: Scenario, progress: Progress) -> Optimum:
    found = search(scenario, progress=part_of(progress, 0, 0.8))

    policies, notes = ({"best": found.policy}, []) if found.policy else ({}, [NO_STOCK_NOTE])
    notes += found.notes
    for name in HEURISTICS:
        try:
            policies[name] = usable_policy(scenario, name, scenario.unit)
        except InputError:
            notes.append(f"The {name} heuristic gives no policy here: its Q is not positive.")
    seconds = {
        each: _FOR_THE_BEST if each == found.policy else _FOR_A_HEURISTIC for each in policies.values()
    }
    assessed = assess(
        scenario, list(policies.values()), seconds=seconds, progress=part_of(progress, 0.8, 0.2)
    )
    results = dict(zip(policies, assessed, strict=True))
    result = results.get("best") or replace(no_stock_result(scenario), notes=idle_notes(scenario))
    result = replace(result, notes=(*notes, *result.notes))
    heuristics = {
        name: (own := results.get(name)) and replace(own, notes=(*ignored_notes(scenario, name), *own.notes))
        for name in HEURISTICS
    }
    return Optimum(**vars(result), heuristics=heuristics)
