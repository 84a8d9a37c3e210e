"""The paper's claims about its heuristic's policy and about Figure 2."""

import math

import pandas as pd

from rqlib.methods.heuristics.paper import paper_heuristic
from rqlib.model.arrays import Floats
from rqlib.model.policy import Policy
from rqlib.model.scenario import Scenario
from rqlib.paper.claim import Claim, number_claim, verdict
from rqlib.paper.grid import GRID, STEP, GridStudy
from rqlib.paper.printed import printed
from rqlib.paper.study import allowance, percent_above

RESULTS = "Experimental Results"
WHOLE_UNIT = 1.0  # Q and r are printed whole, and the paper does not say whether rounded or cut


def _printed_points() -> dict[str, dict[str, float]]:
    numbers = printed()
    return {
        "best": numbers["grid"]["best"],
        "heuristic": numbers["heuristic"],
        "second": numbers["grid"]["second"],
    }


def heuristic_claims(scenario: Scenario) -> list[Claim]:
    ours, theirs = vars(paper_heuristic(scenario)), printed()["heuristic"]
    note = "Solves Equation (4) with Equation (3) as Appendix 3 groups it."
    return [
        number_claim(
            f"heuristic_{name}", RESULTS, theirs[name], ours[name], WHOLE_UNIT, decimals=0, note=note
        )
        for name in ("Q", "r")
    ]


def readings_table(study: GridStudy, readings: dict[str, Floats]) -> pd.DataFrame:
    """Each reading's costs beside the printed ones, and whether all three are within tolerance."""
    table = {"printed": [*(f"{point['cost']}" for point in _printed_points().values()), ""]}
    for name, costs in readings.items():
        matches = "yes" if _matches(costs, readings["continuous review"]) else "no"
        table[name] = [*(f"{cost:.1f}" for cost in costs.mean(axis=0)), matches]
    return pd.DataFrame(table, index=[*map(str, study.named.values()), "matches the print"])


def _matches(costs: Floats, simulated: Floats) -> bool:
    points = _printed_points().values()
    return all(
        abs(costs[:, i].mean() - p["cost"]) <= allowance(simulated[:, i], 0) for i, p in enumerate(points)
    )


def gap_allowance(study: GridStudy) -> float:
    """The printed gap is a ratio of two costs rounded to whole dollars, which adds to its rounding."""
    best, heuristic = study.ranking[0], study.heuristic
    return allowance(percent_above(study.costs[heuristic], study.costs[best]), 1) + 100 / study.cost(best)


def grid_claims(study: GridStudy, readings: dict[str, Floats]) -> list[Claim]:
    best, heuristic, second = study.named.values()
    points = _printed_points()
    formula = readings["Equation (2)"][0, 1]
    notes = {"heuristic": f"A simulated cost: Equation (2) gives {formula:.1f} for the same policy."}
    cost_ids = {"best": "grid_optimum_cost", "second": "grid_second_cost", "heuristic": "heuristic_cost"}
    costs = [
        number_claim(
            cost_ids[name],
            RESULTS,
            points[name]["cost"],
            study.cost(policy),
            allowance(study.costs[policy], 0),
            decimals=0,
            note=notes.get(name, ""),
        )
        for name, policy in study.named.items()
    ]
    nearest = min(GRID, key=lambda point: math.dist((point.Q, point.r), (heuristic.Q, heuristic.r)))
    between = [study.cost(policy) for policy in (best, heuristic, second)]
    return [
        _place_claim("grid_optimum", points["best"], study, 0),
        _place_claim("grid_second", points["second"], study, 1),
        *costs,
        _statement(
            "heuristic_between",
            "the heuristic's cost lies between the best and the second best",
            ", ".join(f"{cost:.1f}" for cost in between),
            between == sorted(between),
        ),
        _statement(
            "heuristic_near_second",
            "the heuristic's policy is close to the second best",
            f"the nearest grid point is {nearest}",
            nearest == second,
        ),
        number_claim(
            "gap_to_grid",
            f"Abstract; {RESULTS}",
            printed()["heuristic"]["gap_percent"],
            percent_above(study.costs[heuristic], study.costs[best]).mean(),
            gap_allowance(study),
            decimals=1,
            note="Percent by which the heuristic costs more than the best policy of the grid.",
        ),
        _review_claim(readings),
        _statement(
            "figure2_values",
            "the costs plotted in Figure 2",
            "figure2.csv",
            None,
            "Our copy of the paper lacks the figure, and the text gives only its two lowest points.",
        ),
        _statement(
            "less_effort",
            "the heuristic takes much less time than simulation",
            "",
            None,
            "The paper reports no timings.",
        ),
    ]


def _statement(id: str, statement: str, ours: str, holds: bool | None, note: str = "") -> Claim:
    tolerance = "" if holds is None else "none"
    return Claim(
        id=id,
        source=RESULTS,
        printed=statement,
        ours=ours,
        tolerance=tolerance,
        verdict=verdict(holds),
        note=note,
    )


def _place_claim(id: str, point: dict[str, float], study: GridStudy, place: int) -> Claim:
    theirs, ours, following = Policy(point["Q"], point["r"]), *study.ranking[place : place + 2]
    lead = study.cost(following) - study.cost(ours)
    note = f"On a grid in steps of {STEP:,}, which is our inference. The next place costs {lead:.1f} more."
    return _statement(id, str(theirs), str(ours), ours == theirs, note)


def _review_claim(readings: dict[str, Floats]) -> Claim:
    simulated = readings["continuous review"]
    fits = {
        "periodic": _matches(readings["daily review"], simulated),
        "continuous": _matches(simulated, simulated),
    }
    stated = printed()["table2"]["review"]
    daily = ", ".join(f"{cost:.1f}" for cost in readings["daily review"].mean(axis=0))
    return Claim(
        id="table2_review",
        source="Table 2",
        printed=f"{stated} review",
        ours=" or ".join(f"{name} review" for name, fit in fits.items() if fit) or "neither",
        tolerance="that of the three printed costs",
        verdict=verdict(fits[stated], result_stands=any(fits.values())),
        note=f"The text says continuous. Table 2 gives no period; a daily review gives {daily}.",
    )
