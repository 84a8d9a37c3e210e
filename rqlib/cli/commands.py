"""What each subcommand does with its arguments."""

from argparse import Namespace
from pathlib import Path

import rqlib
from rqlib.cli.terminal import progress_bar, tell
from rqlib.display import text
from rqlib.display.export import advice_csv, json_text
from rqlib.files.atomic import require_writable, write_whole
from rqlib.model.errors import InputError, within


def solve(arguments: Namespace) -> None:
    scenario = rqlib.load_scenario(arguments.scenario)
    with within(arguments.scenario):
        solution = rqlib.solve(scenario, arguments.heuristic)
    tell(solution.notes)
    print(json_text(solution.to_dict()) if arguments.json else text.solution_text(solution))


def evaluate(arguments: Namespace) -> None:
    from rqlib.methods.evaluation import require_few_enough

    scenario = rqlib.load_scenario(arguments.scenario)
    require_few_enough(len(arguments.Q) * len(arguments.r))
    policies = [rqlib.Policy(Q, r) for Q in arguments.Q for r in arguments.r]
    with within(arguments.scenario), progress_bar("Evaluating") as progress:
        results = rqlib.evaluate(
            scenario,
            policies,
            method=arguments.method,
            replications=arguments.replications,
            seed=arguments.seed,
            progress=progress,
        )
    tell(note for result in results for note in result.notes)
    if arguments.json:
        print(json_text({"policies": [result.to_dict() for result in results]}))
    else:
        print(text.table_text([text.result_row(result) for result in results]))


def optimize(arguments: Namespace) -> None:
    scenario = rqlib.load_scenario(arguments.scenario)
    with within(arguments.scenario), progress_bar("Searching") as progress:
        optimum = rqlib.optimize(scenario, seed=arguments.seed, progress=progress)
    tell(text.optimum_notes(optimum))
    print(json_text(optimum.to_dict()) if arguments.json else text.table_text(text.optimum_rows(optimum)))


def recommend(arguments: Namespace) -> None:
    keywords = {
        name: value for name, value in vars(arguments).items() if name not in ("command", "json", "output")
    }
    for name in ("shortage_cost", "shortage_cost_per_unit"):
        keywords[name] = keywords[name] and dict(keywords[name])
    output = arguments.output and _output_path(arguments.output, [arguments.log, arguments.costs])
    with progress_bar("Fitting items") as progress:
        found = rqlib.recommend(**keywords, progress=progress)
    if output:
        is_json = output.suffix.lower() == ".json"
        write_whole(output, json_text(found.to_dict()) + "\n" if is_json else advice_csv(found))
    tell(text.recommendation_notes(found))
    print(json_text(found.to_dict()) if arguments.json else text.recommendations_text(found))


def _output_path(name: str, inputs: list[str | None]) -> Path:
    """The place to write to, checked before the long work and not after it."""
    path = Path(name)
    if path.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"--output must end in .csv or .json, and {name!r} does not")
    require_writable(path)
    if path.exists() and any(each and Path(each).exists() and path.samefile(each) for each in inputs):
        raise InputError(f"--output would overwrite the input {name}; choose another name")
    return path


def reproduce(arguments: Namespace) -> int:
    from rqlib.compendium.tasks import reproduce_into

    return reproduce_into(Path(arguments.dir))
