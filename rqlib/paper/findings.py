"""The verdict in a few sentences, worded from a folder of results."""

from pathlib import Path

import pandas as pd

from rqlib.files.locations import LEDGER, RESULTS
from rqlib.paper.claim import ERRATUM, NOT_SUPPORTED, REPRODUCED, VERDICTS
from rqlib.paper.gap_map import distinct_scenarios
from rqlib.paper.ledger import read_ledger

# The rows of the ledger that hold a printed policy's Q or r, and a printed cost.
POLICY_IDS = r"(heuristic|table\d_\d)_[Qr]"
COST_IDS = r"(grid_optimum|grid_second|heuristic)_cost|table\d_\d_TIC_[NHS]"


def counts(ledger: pd.DataFrame) -> dict[str, int]:
    return {verdict: int((ledger["verdict"] == verdict).sum()) for verdict in VERDICTS}


def findings(folder: Path) -> list[tuple[str, str]]:
    """Pairs of a headline and its sentences. A headline, like a verdict, follows from the ledger."""
    results = folder / RESULTS
    ledger = read_ledger(folder / LEDGER).set_index("id")
    return [_reproduction(ledger), _errata(ledger), _gap(ledger, results), _correction(results)]


def _reproduction(ledger: pd.DataFrame) -> tuple[str, str]:
    policies, costs = (ledger[ledger.index.str.fullmatch(ids)] for ids in (POLICY_IDS, COST_IDS))
    units = (policies["ours"].astype(float) - policies["printed"].astype(float)).abs().max()
    share = (costs["ours"].astype(float) / costs["printed"].astype(float) - 1).abs().max()
    failures = int((pd.concat([policies, costs])["verdict"] != REPRODUCED).sum())
    return (
        f"{failures} of the paper's numbers do not reproduce."
        if failures
        else "The paper's numbers reproduce.",
        f"Its {len(policies) // 2} policies are within {units:.2f} units of ours, and its {len(costs)} costs "
        f"within {share:.2%} of our long runs'.",
    )


def _errata(ledger: pd.DataFrame) -> tuple[str, str]:
    errata = ledger.index[ledger["verdict"] == ERRATUM]
    known = {
        "eq3_main_text": "Equation (3) has a misplaced bracket in the main text; Appendix 3 has it right.",
        "table2_review": "Table 2 says periodic review, but the results come from continuous review.",
        "lemma1_costs": "Lemma 1 says costs where it means units.",
        **dict.fromkeys(
            ("app2_note1_first", "app2_note2_first"), "Appendix 2's note has a wrong middle step."
        ),
    }
    sentences = list(dict.fromkeys(sentence for id, sentence in known.items() if id in errata))
    if others := [id for id in errata if id not in known]:
        sentences.append(f"See also {', '.join(others)} in the ledger.")
    return f"{len(errata)} slips in print leave its results standing.", " ".join(sentences)


def _gap(ledger: pd.DataFrame, results: Path) -> tuple[str, str]:
    best = pd.read_csv(results / "optimum.csv", index_col="policy").loc["optimum"]
    to_grid, to_optimum = ledger.loc["gap_to_grid"], ledger.loc["gap_to_optimum"]
    true_gap, refuted = float(to_optimum["ours"]), to_optimum["verdict"] == NOT_SUPPORTED
    return (
        f"The heuristic is {true_gap:.1f}% above the cheapest policy"
        + (f", not {to_optimum['printed']}%." if refuted else "."),
        f"The paper's {to_grid['printed']}% (ours: {float(to_grid['ours']):.1f}%) is the gap to the best "
        f"point of a coarse grid. The cheapest policy is near Q = {best['Q']:,.0f}, r = {best['r']:,.0f}, "
        f"at {best['cost']:.1f} per day.",
    )


def _correction(results: Path) -> tuple[str, str]:
    gamma = pd.read_csv(results / "optimum.csv", index_col="policy").loc["gamma heuristic"]
    gaps = distinct_scenarios(pd.read_csv(results / "gap_map.csv"))
    return (
        f"A gamma distribution for lead-time demand brings that to {gamma['gap']:.1f}%.",
        f"Over {len(gaps)} variations of the paper's case the median gap is "
        f"{gaps['paper_gap'].median():.1f}% for its heuristic and {gaps['gamma_gap'].median():.1f}% for "
        "the gamma one.",
    )
