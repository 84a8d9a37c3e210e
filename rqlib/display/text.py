"""Results as short tables of text, for the terminal and the notebooks alike."""

import math
from collections import Counter
from collections.abc import Sequence

from rqlib.model.policy import quantity_text
from rqlib.model.result import Optimum, Result, Solution
from rqlib.model.scenario import Scenario
from rqlib.orders.advice import Advice, Backtest, Recommendations

Row = dict[str, str]


def printable(text: str) -> str:
    """With line breaks and control characters spelt out, so that a name cannot steer the terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def table_text(rows: Sequence[Row]) -> str:
    """Columns of numbers are set right, and the others left."""
    columns = []
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = [printable(name), *(printable(row.get(name, "")) for row in rows)]
        words = name == "item" or any(cell[:1].isalpha() for cell in cells[1:])
        width = max(map(len, cells))
        columns.append([cell.ljust(width) if words else cell.rjust(width) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def money(value: float, like: float | None = None, digits: int = 5) -> str:
    """With as many decimals as give `like`, by default the value itself, so many digits."""
    size = abs(value if like is None else like)
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(size)), 0) if size else 0}f}"


def customer_rows(scenario: Scenario) -> list[Row]:
    return [
        {
            "customer type": customer.name,
            "orders per day, λ": f"{customer.arrival_rate:,g}",
            "order size": type(customer.order_size).__name__.lower(),
            "mean size, μ": quantity_text(customer.mean_size),
            "cost of a lost order, G": quantity_text(customer.lost_order_cost),
        }
        for customer in scenario.customers
    ]


def scenario_rows(scenario: Scenario) -> list[Row]:
    row = {
        "lead time, L": f"{scenario.lead_time:,g} days",
        "ordering cost, A": f"{scenario.ordering_cost:,g}",
        "holding cost, H": f"{scenario.holding_cost:,g}",
        "demand per day, D": quantity_text(scenario.demand_rate),
        "review": f"every {scenario.review_period:g} days" if scenario.review_period else "continuous",
    }
    return [row]


def result_row(result: Result) -> Row:
    parts = ("cost", "error", "ordering", "holding", "shortage")
    names = {"cost": "cost/day", "error": "±"}
    return {
        "Q": quantity_text(result.Q),
        "r": quantity_text(result.r),
        **{names.get(part, part): money(getattr(result, part), result.cost) for part in parts},
        **{f"fill: {name}": f"{rate:.2%}" for name, rate in result.fill_rates.items()},
        "method": result.method + (" (stalls)" if result.stalls else ""),
    }


def solution_text(solution: Solution) -> str:
    row = {"heuristic": solution.heuristic, "Q": quantity_text(solution.Q), "r": quantity_text(solution.r)}
    return (
        table_text([row | {"model cost/day": money(solution.model_cost)}])
        + "\n\nThe model cost is the heuristic's own estimate; `rqlib evaluate` gives the true cost."
    )


def optimum_rows(optimum: Optimum) -> list[Row]:
    """The optimum, and under it each heuristic's policy with its excess cost."""
    rows = [{"policy": "cheapest" if optimum.Q else "keep no stock", **result_row(optimum), "excess": ""}]
    for name, result in optimum.heuristics.items():
        if result:
            excess = f"{result.cost / optimum.cost - 1:+.1%}" if optimum.cost else ""
            rows.append({"policy": f"{name} heuristic", **result_row(result), "excess": excess})
    return rows


def optimum_notes(optimum: Optimum) -> list[str]:
    theirs = [
        f"{name} heuristic: {note}"
        for name, result in optimum.heuristics.items()
        for note in (result.notes if result else ())
        if note not in optimum.notes
    ]
    return [*optimum.notes, *theirs]


def advice_row(advice: Advice) -> Row:
    low, high = (money(end, advice.cost, 3) for end in advice.cost_interval)
    paper = advice.heuristic
    return {
        "item": advice.item,
        "Q": f"{advice.Q:,.0f}",
        "r": f"{advice.r:,.0f}",
        "cost/day (95%)": f"{money(advice.cost, digits=3)} ({low} to {high})",
        "fill % (95%)": "{:.1f} ({:.1f} to {:.1f})".format(
            *(100 * rate for rate in (advice.fill_rate, *advice.fill_rate_interval))
        ),
        "paper's Q; r": f"{paper.Q:,.0f}; {paper.r:,.0f}" if paper else "-",
        "its cost": money(paper.cost, advice.cost, 3) if paper else "-",
        "warnings": ", ".join(map(warning_label, advice.warnings)),
    }


def backtest_rows(backtest: Backtest) -> list[Row]:
    paper = backtest.total_cost["paper"]
    return [
        {
            "rule": rule,
            "total cost": money(cost, paper),
            "against paper": f"{cost / paper:.3f}" if paper else "-",
        }
        for rule, cost in backtest.total_cost.items()
    ]


def recommendations_text(found: Recommendations) -> str:
    blocks = [table_text([advice_row(advice) for advice in found.items])]
    if test := found.backtest:
        blocks.append(f"Fitted before {test.first_day}, and replayed on the {test.days} days from then on:")
        blocks.append(table_text(backtest_rows(test)))
    return "\n\n".join(blocks)


def recommendation_notes(found: Recommendations) -> list[str]:
    """What happened to the rows and items, and each kind of warning once, with an example."""
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in found.set_aside.items())
    rows = f"{found.rows:,} rows read, {sum(found.set_aside.values()):,} set aside"
    notes = [f"{rows}: {reasons}" if reasons else rows, *found.notes]
    notes += [f"item {item!r} skipped: {reason}" for item, reason in found.skipped.items()]
    notes += [f"item {advice.item!r}: {note}" for advice in found.items for note in advice.notes]
    warned = [(advice.item, warning) for advice in found.items for warning in advice.warnings]
    for label, count in Counter(warning_label(warning) for _, warning in warned).items():
        item, warning = next(pair for pair in warned if warning_label(pair[1]) == label)
        others = f" ({count - 1} more like it)" if count > 1 else ""
        notes.append(f"warning for item {item!r}{others}: {warning}")
    return notes


def warning_label(warning: str) -> str:
    return warning.partition(":")[0]
