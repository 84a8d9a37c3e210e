"""The paper's algebra as rows of the claims ledger: one function for each of the three lessons."""

from dataclasses import replace
from functools import cache

from rqlib.paper.algebra_formulas import formulas, span
from rqlib.paper.algebra_numbers import miss, printed_point, printed_policy, table2_policy
from rqlib.paper.claim import Claim, verdict
from rqlib.symbolic.comparison import Comparison
from rqlib.symbolic.derivation import meanings
from rqlib.symbolic.reduction import cubic, is_strictly_convex
from rqlib.symbolic.symbols import S1, S2, Q, r
from rqlib.symbolic.units import day, dollar, has_units, units_of

ROUNDING = 0.5  # the paper prints policies in whole units
EXACT = "exact"


def shortage_claims() -> list[Claim]:
    """The model, Lemma 1, Equation (2) and Appendix 1."""
    ids = span("cost_sum", "eq2") + span("app1_definition", "app1_S")
    return [_lemma1(), _lemma1_costs(), *map(formula_claim, ids)]


def optimality_claims() -> list[Claim]:
    """Lemmas 2 and 3, and Appendices 2 and 3."""
    ids = span("lemma2_dQ", "eq4") + span("app2_dQ_in_S", "app3_eq4")
    return [_equation3(id) if id.startswith("eq3_") else formula_claim(id) for id in ids]


def reduction_claims() -> list[Claim]:
    """What the paper says about the problem as a whole."""
    return [_minimum(), _np_hard()]


@cache
def comparison(id: str) -> Comparison:
    """A printed formula against the derivation, with Table 2 first in line as a counterexample."""
    return formulas()[id].compare([printed_point()])


def formula_claim(id: str) -> Claim:
    """One formula's row. A false step is an erratum if the formula that it leads to is true."""
    formula, equal = formulas()[id], comparison(id).equal
    stands = bool(formula.leads_to and comparison(formula.leads_to).equal)
    note = "A definition: it agrees with the model as we state it." if formula.definition else ""
    if not equal:
        note = "As printed in our copy." + (
            f" It leads to {formula.leads_to}, which holds." if stands else ""
        )
    return Claim(
        id=id,
        source=formula.source,
        printed=formula.label or formula.printed.replace("lambda_", "lambda"),
        ours=_evidence(comparison(id)),
        tolerance=EXACT,
        verdict=verdict(equal, result_stands=stands),
        note=note,
    )


def _evidence(compared: Comparison) -> str:
    example = compared.counterexample
    if example is None:
        return "the difference simplifies to 0" if compared.equal else "neither proved nor refuted"
    if printed_point().items() <= example.point.items():
        where = "Table 2"
        if compared.printed.has(Q, r) or compared.derived.has(Q, r):
            where += " and the printed policy"
    else:
        used = sorted(compared.printed.free_symbols | compared.derived.free_symbols, key=str)
        where = ", ".join(f"{symbol} = {float(example.point[symbol]):g}" for symbol in used)
    printed, derived = (
        f"{float(value):,.6g}" if value.is_real else str(value)
        for value in (example.printed, example.derived)
    )
    return f"residual {compared.residual}; with {where}, {printed} as printed and {derived} as derived"


def _equation3(id: str) -> Claim:
    """Either printing of Equation (3). The result stands if the appendix's is right and was the one used."""
    used = miss(table2_policy("eq3_appendix"), printed_policy()) <= ROUNDING
    stands = bool(comparison("eq3_appendix").equal) and used
    ours, theirs = table2_policy(id), printed_policy()
    claim = formula_claim(id)
    note = (
        f"{claim.note} With Equation (4) it gives Q = {ours.Q:,.1f}, r = {ours.r:,.1f}; "
        f"the paper reports Q = {theirs.Q:,}, r = {theirs.r:,}."
    )
    if stands and not comparison(id).equal:
        note += " Appendix 3 has the bracket in the right place and gives the reported policy."
    return replace(claim, verdict=verdict(comparison(id).equal, result_stands=stands), note=note.strip())


def _all_equal(ids: list[str]) -> bool | None:
    outcomes = [comparison(id).equal for id in ids]
    return False if False in outcomes else None if None in outcomes else True


def _lemma1() -> Claim:
    ids = span("lemma1_S1", "lemma1_S")
    return Claim(
        id="lemma1",
        source="Lemma 1",
        printed="closed forms of S1, S2 and S",
        ours=f"{sum(comparison(id).equal is True for id in ids)} of {len(ids)} equal the integrals",
        tolerance=EXACT,
        verdict=verdict(_all_equal(ids)),
        note=f"Sums up the rows {', '.join(ids)}.",
    )


def _lemma1_costs() -> Claim:
    shortages = [meanings()[symbol] for symbol in (S1, S2)]
    found = " and ".join(sorted({f"{units_of(each)}s" for each in shortages}))
    used_as_quantities = has_units(formulas()["eq2"].right, dollar / day) and comparison("eq2").equal
    return Claim(
        id="lemma1_costs",
        source="Lemma 1",
        printed="S1 and S2 are shortage costs",
        ours=f"they are measured in {found}",
        tolerance=EXACT,
        verdict=verdict(
            all(has_units(each, dollar) for each in shortages), result_stands=bool(used_as_quantities)
        ),
        note="As printed in our copy. Table 1 and Equations (1) and (2) treat them as quantities of stock.",
    )


def _minimum() -> Claim:
    convex = is_strictly_convex()
    return Claim(
        id="lemma3_minimum",
        source="Lemma 3",
        printed="solving Equations (3) and (4) minimises Equation (2)",
        ours="Equation (2) is strictly convex in (Q + S, r)" if convex else "convexity could not be shown",
        tolerance=EXACT,
        verdict=verdict(True if convex else None),
        note="The paper gives no second-order check. Where no solution has r >= 0, the minimum is at r = 0.",
    )


def _np_hard() -> Claim:
    """The paper offers no proof, so the one thing to examine is how hard its own formulation is."""
    polynomial = cubic()
    in_radicals = 1 <= polynomial.degree() <= 4 and all(cubic(types) == polynomial for types in (1, 3))
    return Claim(
        id="np_hard",
        source="Heuristic development",
        printed="the original problem is NP hard",
        ours=f"no proof is given; the reduced problem is one polynomial of degree {polynomial.degree()}",
        tolerance=EXACT,
        verdict=verdict(False if in_radicals else None),
        note="As printed in our copy. The reduced problem has a closed form for any number of customer "
        "types. That does not settle how hard the unreduced one is, and no result of the paper rests on it.",
    )
