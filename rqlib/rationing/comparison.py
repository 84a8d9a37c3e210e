"""Equal priority, the best reserves and the best of all rules, side by side."""

from dataclasses import dataclass, replace
from typing import Any

from rqlib.methods.evaluation import assess
from rqlib.model.result import Optimum, Progress, Result, no_progress, part_of
from rqlib.model.scenario import Scenario, require_scenario
from rqlib.optimisation.optimize import optimize
from rqlib.optimisation.search import cheapest_with_reserves
from rqlib.optimisation.settings import QUICK, STEADY, THOROUGH, Settings
from rqlib.rationing.best import PRECISION, BestRule, best_rule
from rqlib.rationing.scope import NoBestRule, scope_notes

# Reserves are priced to ±0.1%, so the last hundredth of a percent is not worth seconds of searching.
_SETTINGS = replace(THOROUGH, budget=3.0)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`best` is None where it cannot be had. `notes` say why, or else among which rules it is the best."""

    equal: Optimum
    reserved: Result
    best: BestRule | None
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, as `--json` prints them."""
        return {
            "equal": self.equal.to_dict(),
            "reserved": self.reserved.to_dict(),
            "best": self.best and {"cost": self.best.cost, "error": self.best.error},
            "notes": list(self.notes),
        }


def priority(scenario: Scenario, *, seed: int | None = None, progress: Progress = no_progress) -> Comparison:
    """What the paper's assumption of equal priority costs, in three answers.

    `equal` is that of `optimize`. `reserved` is the cheapest (Q, r) policy found if stock may be kept from
    some customer types; its `reserves` are all 0 where none pays. `best` has the `cost` per day, and its
    `error`, of the best rule that has at most one lot under way. That rule takes or refuses each order by its
    type and size, the stock and the time since the lot was ordered, and chooses each lot freely.

    `best` is None, and a note says why, with periodic review, backorders or fill-rate targets, where
    several lots under way are cheaper, or where the problem is too large. `seed` replaces the scenario's.

    >>> from rqlib import load_scenario
    >>> from rqlib.lab import EXAMPLES
    >>> found = priority(load_scenario(EXAMPLES / "spare_part.toml"))
    >>> round(found.equal.cost, 2), round(found.best.cost, 2)
    (7.31, 6.8)
    """
    require_scenario(scenario)
    return compare(scenario.simulated_with(seed=seed), progress=progress)


def rough_priority(scenario: Scenario, precision: float = 3e-3) -> Comparison:
    """As `priority` but quicker, for pictures: a quick search for reserves, and wider errors."""
    return compare(scenario, settings=STEADY, precision=precision)


def compare(
    scenario: Scenario,
    *,
    settings: Settings = _SETTINGS,
    precision: float = PRECISION,
    progress: Progress = no_progress,
) -> Comparison:
    """`settings` is that of the search for reserves, and `precision` that of the best rule."""
    equal = optimize(scenario, progress=part_of(progress, 0, 0.15))
    reserved = best_reserves(scenario, equal, settings=settings, progress=part_of(progress, 0.15, 0.35))
    try:
        best = best_rule(scenario, rival=reserved, precision=precision, progress=part_of(progress, 0.5, 0.5))
        notes = scope_notes(scenario, reserved)
    except NoBestRule as reason:
        best, notes = None, (f"The best of all rules is not given, because {reason}.",)
    progress(1.0)
    return Comparison(equal=equal, reserved=reserved, best=best, notes=notes)


def best_reserves(
    scenario: Scenario, equal: Result, *, settings: Settings = _SETTINGS, progress: Progress = no_progress
) -> Result:
    """The cheapest policy with reserves or, if it proves no cheaper, `equal` with reserves of 0."""
    start = equal.policy if equal.Q else None
    # A thorough search would spend long on ever smaller lots, where no stock pays even with reserves.
    hopeful = start or cheapest_with_reserves(scenario, None, QUICK)
    found = hopeful and cheapest_with_reserves(scenario, start, settings, part_of(progress, 0, 0.85))
    if found and found.has_reserves:
        (result,) = assess(scenario, [found], progress=part_of(progress, 0.85, 0.15))
        if result.cost < equal.cost:
            return result
    fields = {name: value for name, value in vars(equal).items() if name != "heuristics"}
    return replace(Result(**fields), reserves={customer.name: 0.0 for customer in scenario.customers})
