"""The committed results: the ledger is the one on record, and the tables agree with other methods."""

import pandas as pd
import pytest

from rqlib import Policy, evaluate, solve
from rqlib.files.locations import RESULTS, ROOT
from rqlib.paper.gap_map import distinct_scenarios, varied
from rqlib.paper.ledger import changed_verdicts, read_ledger
from rqlib.paper.study import paper_scenario
from tests.support.sampling import sampling_tolerance

LEDGER = read_ledger(ROOT / RESULTS / "claims.csv")


def test_the_ledger_is_the_one_on_record():
    assert changed_verdicts(LEDGER) == []
    required = (
        "lemma1 lemma2_dQ lemma2_dr eq3_main_text eq3_appendix eq4 grid_optimum gap_to_grid gap_to_optimum"
    )
    assert set(required.split()) <= set(LEDGER["id"])


def test_a_changed_a_new_and_a_missing_verdict_are_each_noticed():
    changed = LEDGER.copy().set_index("id")
    changed.loc["eq4", "verdict"] = "erratum"
    assert sorted(changed_verdicts(changed.rename({"lemma1": "lemma9"}).reset_index())) == [
        "eq4: erratum, but on record reproduced",
        "lemma1: absent, but on record reproduced",
        "lemma9: reproduced, but on record absent",
    ]


def test_figure_2_is_what_the_public_api_gives():
    table = pd.read_csv(ROOT / RESULTS / "figure2.csv")
    results = evaluate(paper_scenario(), map(Policy, table["Q"], table["r"]), method="simulation")
    assert [result.cost for result in results] == pytest.approx(table["cost"].tolist(), abs=0.005)
    assert [result.error for result in results] == pytest.approx(table["half_width"].tolist(), abs=0.005)


GAP_MAP = distinct_scenarios(pd.read_csv(ROOT / RESULTS / "gap_map.csv"))


def test_the_map_has_200_scenarios():
    assert len(GAP_MAP) >= 200


@pytest.mark.parametrize("cell", list(GAP_MAP[::23].itertuples()), ids=lambda cell: str(cell.Index))
def test_the_map_against_fresh_simulation(cell):
    scenario = varied(paper_scenario(), cell.lead_time, cell.varied, cell.factor)
    policies = [Policy(cell.Q, cell.r), solve(scenario).policy]
    best, paper = evaluate(scenario, policies, method="simulation", seed=99, replications=100)
    ratio = paper.cost / best.cost
    sampling = 100 * ratio * sum(sampling_tolerance(result) / result.cost for result in (best, paper))
    assert 100 * (ratio - 1) == pytest.approx(cell.paper_gap, abs=0.05 + sampling + 2 * cell.paper_half_width)
