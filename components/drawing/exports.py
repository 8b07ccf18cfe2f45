"""The files that both the page and the command line write. Their shapes are public."""

import json
from collections.abc import Iterator, Sequence

from engine import Scenario
from engine.analysis.runs import Trajectory


def run_rows(run: Trajectory, log: bool) -> Iterator[Sequence[object]]:
    """The header, then a row for each point."""
    columns = {"t": run.t, **(run.log_densities if log else run.densities), **run.controls}
    yield list(columns)
    yield from zip(*(column.tolist() for column in columns.values()), strict=True)


def scenario_file(scenario: Scenario) -> str:
    return json.dumps(scenario.to_dict(), indent=2, ensure_ascii=False) + "\n"
