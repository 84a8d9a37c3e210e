"""The commands and their flags. Nothing heavy is imported here, so that `--help` is quick."""

import argparse
import re

import rqlib
from rqlib.cli.terminal import tell
from rqlib.model.result import HEURISTICS, METHODS
from rqlib.orders.reading.options import DATE_ORDERS


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="rqlib",
        description="(Q, r) inventory policies for several customer types with lost sales.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"rqlib {rqlib.__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, operand: str, meaning: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=f"{summary}.", allow_abbrev=False)
        added.add_argument(operand.lower(), metavar=operand, help=meaning)
        if name != "reproduce":
            added.add_argument("--json", action="store_true", help="print one JSON object, not a table")
        return added

    scenario = ("SCENARIO", "a scenario file (TOML)")
    solve = command("solve", "Give a heuristic's policy", *scenario)
    solve.add_argument(
        "--heuristic", type=str.lower, choices=HEURISTICS, default="paper", help="default: paper"
    )

    evaluate = command("evaluate", "Give the cost of every pair of the listed Q and r", *scenario)
    for flag, meaning in (("-Q", "lot sizes"), ("-r", "reorder levels")):
        evaluate.add_argument(
            flag, type=_numbers, action="extend", required=True, help=f"{meaning}, such as 10000,15000"
        )
    evaluate.add_argument(
        "--method",
        type=str.lower,
        choices=METHODS,
        default="auto",
        help="default: auto, which is exact where it can be and elsewhere simulates to 0.1%%",
    )
    evaluate.add_argument("--replications", type=int, metavar="N", help="simulate exactly this many times")

    optimize = command("optimize", "Find the cheapest policy, and set the heuristics' beside it", *scenario)
    for added in (evaluate, optimize):
        added.add_argument("--seed", type=int, metavar="N", help="replaces the scenario's seed")

    log = ("LOG", "orders as CSV or xlsx: a date and a quantity, and perhaps an item and a customer type")
    _recommend_flags(command("recommend", "Recommend a policy for each item of an order log", *log))
    command("reproduce", "Reproduce the paper, as `make all` does", "DIR", "the folder to write to")
    return top


def _recommend_flags(recommend: argparse.ArgumentParser) -> None:
    recommend.add_argument(
        "-o", "--output", metavar="FILE", help="also write the result to a .csv or .json file"
    )
    recommend.add_argument(
        "--backtest", metavar="YYYY-MM-DD", help="fit on the orders before this day, and replay the rest"
    )
    recommend.add_argument("--seed", type=int, metavar="N", default=1, help="default: 1")

    costs = recommend.add_argument_group(
        "costs", "A flag applies to each item for which the file has no value."
    )
    costs.add_argument("--costs", metavar="FILE", help="CSV or xlsx with a row of costs for each item")
    costs.add_argument("--lead-time", type=float, metavar="DAYS")
    costs.add_argument("--review-period", type=float, metavar="DAYS", help="default: continuous review")
    costs.add_argument("--ordering-cost", type=float, metavar="COST", help="per lot")
    costs.add_argument("--holding-cost", type=float, metavar="COST", help="per unit per day")
    for flag, per in (("--shortage-cost", "order"), ("--shortage-cost-per-unit", "unit")):
        costs.add_argument(
            flag,
            type=_costs_by_type,
            action="extend",
            metavar="[TYPE=]COST",
            help=f"per lost {per}; by customer type as in trade=80,retail=12",
        )

    reading = recommend.add_argument_group("reading", "Needed only where the file does not say.")
    for role in ("date", "quantity", "item", "customer-type"):
        reading.add_argument(f"--{role}-column", metavar="NAME")
    reading.add_argument("--date-order", type=str.lower, choices=DATE_ORDERS)
    reading.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    reading.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    reading.add_argument("--sheet", metavar="NAME", help="the workbook's sheet of orders")


def _numbers(text: str) -> list[float]:
    if re.search(r"\d,0\d\d(?!\d)", text):
        raise argparse.ArgumentTypeError(f"commas separate values, so write {text!r} without thousands marks")
    if re.fullmatch(r"\d\d?,\d{3}", text):  # it may be meant either way, and Q = 50,100 is a fair list
        tell([f"{text} is read as two values; for one, write {text.replace(',', '')}"])
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers such as 10000,15000") from None


def _costs_by_type(text: str) -> list[tuple[str, float]]:
    """Pairs of customer type and cost. The type "" stands for every type that is not named."""
    try:
        pairs = [part.rpartition("=") for part in text.split(",")]
        costs = [(name.strip(), float(cost)) for name, _, cost in pairs]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is neither a number nor like trade=80,retail=12"
        ) from None
    if len(dict(costs)) < len(costs):
        raise argparse.ArgumentTypeError(f"{text!r} gives one cost twice; write numbers like 1400.5")
    return costs
