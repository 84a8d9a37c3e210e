"""What it costs to keep a policy when one of the assumptions behind it fails."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from rqlib.methods import threads
from rqlib.methods.simulation.plan import scenario_plan
from rqlib.methods.simulation.sample import sample
from rqlib.methods.simulation.stock import as_rows
from rqlib.methods.simulation.tallies import half_width
from rqlib.model.errors import InputError
from rqlib.model.policy import Policy
from rqlib.model.scenario import Scenario
from rqlib.optimisation.search import cheapest_policy
from rqlib.optimisation.settings import STEADY
from rqlib.paper.study import percent_above

_SETTINGS = replace(STEADY, budget=1.5, tolerance=0.002)  # there are few cases, and each is shown
_REPLICATIONS = 240


def with_every_type(scenario: Scenario, **changes: object) -> Scenario:
    """With the same change to each customer type."""
    return replace(scenario, customers=tuple(replace(c, **changes) for c in scenario.customers))  # type: ignore[arg-type]


def what_if(changed: Mapping[str, Scenario], kept: Mapping[str, Policy]) -> pd.DataFrame:
    """For each changed scenario, its own cheapest policy and what each of the `kept` policies costs there.

    The columns are Q, r, cost and half_width, and for each kept policy NAME_cost, NAME_gap (percent) and
    NAME_half_width. The policies of a row meet the same customers, whom the search never saw.
    """
    scenarios, rows = list(changed.values()), [dict[str, float]()] * len(changed)

    def work(task: int) -> None:
        rows[task] = _row(scenarios[task], kept)

    threads.run_tasks(work, len(scenarios))
    return pd.DataFrame(rows, index=pd.Index(list(changed), name="change"))


def _row(scenario: Scenario, kept: Mapping[str, Policy]) -> dict[str, float]:
    best = cheapest_policy(scenario, _SETTINGS)
    if best is None:
        raise InputError(
            "after this change it is cheapest to keep no stock, so there is no policy to compare"
        )
    plan = replace(scenario_plan(scenario), replications=_REPLICATIONS, staggered=True)
    own, *others = sample(scenario, as_rows(scenario, [best, *kept.values()]), plan, copies=4).costs
    row = {"Q": best.Q, "r": best.r, "cost": own.mean(), "half_width": float(half_width(own))}
    for name, costs in zip(kept, others, strict=True):
        above = percent_above(costs, own)
        row |= {
            f"{name}_cost": costs.mean(),
            f"{name}_gap": above.mean(),
            f"{name}_half_width": float(half_width(above)),
        }
    return row
