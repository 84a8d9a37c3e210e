"""The paper's claims that its policies are the best, or near it."""

from rqlib.methods.exact.cost import exact_cost
from rqlib.model.result import Optimum
from rqlib.paper.claim import Claim, bound_claim
from rqlib.paper.grid import GridStudy
from rqlib.paper.grid_claims import RESULTS, gap_allowance
from rqlib.paper.printed import printed


def gap_claims(study: GridStudy, optimum: Optimum) -> list[Claim]:
    """Each holds if the true gap is no more than the paper's, give or take what its runs could resolve."""
    tolerance = gap_allowance(study)
    statements = {
        "gap_to_optimum": (f"Abstract; {RESULTS}", "heuristic", printed()["heuristic"]["gap_percent"]),
        "grid_gap_to_optimum": (RESULTS, "best", 0.0),
    }
    subjects = {"heuristic": "the heuristic, called near-best,", "best": "the grid's best, called optimal,"}
    claims = []
    for id, (source, name, claimed) in statements.items():
        gap = 100 * (exact_cost(study.scenario, study.named[name]).cost / optimum.cost - 1)
        note = f"Percent by which {subjects[name]} costs more than the optimum, {optimum.cost:.1f}."
        claims.append(bound_claim(id, source, claimed, gap, tolerance, printed=f"{claimed:.1f}", note=note))
    return claims
