"""The inputs of the paper's numerical study."""

from dataclasses import replace

from rqlib.files.locations import PAPER_DATA
from rqlib.files.scenario_file import load_scenario
from rqlib.model.scenario import Scenario


def paper_scenario(**simulation: float | None) -> Scenario:
    """Table 2. Keywords that are not None replace the fields of its simulation protocol."""
    scenario = load_scenario(PAPER_DATA / "table2.toml")
    changes: dict = {name: value for name, value in simulation.items() if value is not None}
    return replace(scenario, simulation=replace(scenario.simulation, **changes))
