"""The paper's claims in and about Tables 3 and 4."""

import math
from itertools import combinations

from rqlib.methods.heuristics.paper import paper_heuristic
from rqlib.methods.simulation.tallies import Tallies
from rqlib.model.arrays import Floats
from rqlib.paper.claim import Claim, bound_claim, number_claim, verdict
from rqlib.paper.grid_claims import WHOLE_UNIT
from rqlib.paper.printed import printed
from rqlib.paper.sensitivity import CHANGE, COSTS, VARIED, Case, case_samples, cost_parameters
from rqlib.paper.study import allowance

DECIMALS = {"TIC_N": 1, "TIC_H": 1, "TIC_S": 1, "difference_H": 2, "difference_S": 2}

Column = tuple[Case, dict[str, Floats]]


def printed_column(case: Case) -> dict[str, float]:
    return {name: values[case.column - 1] for name, values in printed()[case.table].items()}


def entry_claims(cases: list[Case], run: Tallies) -> list[Claim]:
    """A claim for each policy, cost and difference that the tables print."""
    claims = []
    for case, samples in zip(cases, case_samples(cases, run), strict=True):
        theirs, solution = printed_column(case), vars(paper_heuristic(case.scenario))
        entries = {name: (solution[name], WHOLE_UNIT) for name in ("Q", "r")}
        entries |= {
            name: (abs(values.mean()), allowance(values, DECIMALS[name])) for name, values in samples.items()
        }
        source = f"Table {case.table[-1]}, column {case.column}"
        for name, (ours, tolerance) in entries.items():
            id, decimals = f"{case.table}_{case.column}_{name}", DECIMALS.get(name, 0)
            claims.append(number_claim(id, source, theirs[name], ours, tolerance, decimals=decimals))
    return claims


def summary_claims(cases: list[Case], run: Tallies) -> list[Claim]:
    """What the tables' headings, order and the text around them say."""
    columns = list(zip(cases, case_samples(cases, run), strict=True))
    claims, bounds = [], printed()["robustness"]
    for table in VARIED:
        own = [column for column in columns if column[0].table == table]
        claims += [_inputs(table, own), _arithmetic(table, own), _order(table, own)]
        source = f"Text after Table {table[-1]}"
        claims.append(_bound(f"{table}_robust", source, bounds[f"{table}_percent"], own))
    last = [column for column in columns if column[0].table == "table4"]
    claims.append(_mostly("table4_mostly", bounds["table4_mostly_percent"], last))
    return [*claims, _bound("robustness", "Abstract", bounds["overall_percent"], columns)]


def _differences(columns: list[Column]) -> list[Floats]:
    return [samples[name] for _, samples in columns for name in ("difference_H", "difference_S")]


def _count_claim(id: str, table: str, statement: str, checks: list[bool], tolerance: str) -> Claim:
    return Claim(
        id=f"{table}_{id}",
        source=f"Table {table[-1]}",
        printed=statement,
        ours=f"true of {sum(checks)} of {len(checks)}",
        tolerance=tolerance,
        verdict=verdict(all(checks)),
    )


def _inputs(table: str, columns: list[Column]) -> Claim:
    checks = [
        math.isclose(cost_parameters(case.scenario)[name], printed_column(case)[name])
        for case, _ in columns
        for name in VARIED[table]
    ]
    return _count_claim("inputs", table, f"the headings are Table 2's values ±{CHANGE:.0%}", checks, "none")


def _arithmetic(table: str, columns: list[Column]) -> Claim:
    checks = [
        abs(100 * abs(column["TIC_N"] / column[f"TIC_{x}"] - 1) - column[f"difference_{x}"]) <= 0.005
        for column in (printed_column(case) for case, _ in columns)
        for x in "HS"
    ]
    statement = "each difference is |TIC_N - TIC_x| / TIC_x of the printed costs"
    return _count_claim("arithmetic", table, statement, checks, "0.005")


def _order(table: str, columns: list[Column]) -> Claim:
    checks = []
    for case, samples in columns:
        for one, other in combinations(COSTS, 2):
            theirs, ours = (
                printed_column(case)[one] - printed_column(case)[other],
                samples[one] - samples[other],
            )
            checks.append(bool(theirs * ours.mean() > 0 or abs(theirs - ours.mean()) <= allowance(ours, 1)))
    statement = "the order of each pair of costs in a column"
    return _count_claim("order", table, statement, checks, "may swap within sampling error")


def _bound(id: str, source: str, bound: float, columns: list[Column]) -> Claim:
    largest = max(_differences(columns), key=lambda samples: abs(samples.mean()))
    ours, tolerance = abs(largest.mean()), allowance(largest, 1)
    note = "The largest difference, in percent. It compares policies with each other, not the optimum."
    return bound_claim(id, source, bound, ours, tolerance, printed=f"at most {bound:g}", note=note)


def _mostly(id: str, bound: float, columns: list[Column]) -> Claim:
    differences = _differences(columns)
    within = sum(abs(samples.mean()) <= bound for samples in differences)
    return Claim(
        id=id,
        source="Text after Table 4",
        printed=f"most differences are within {bound:g}%",
        ours=f"true of {within} of {len(differences)}",
        tolerance="more than half",
        verdict=verdict(bool(within > len(differences) / 2)),
    )
