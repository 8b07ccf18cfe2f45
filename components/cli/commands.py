"""The `trophiclab` command. Results go to standard output, all else to standard error."""

import csv
import io
import json
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import typer

import engine
from components.cli import reports
from components.cli.terminal import progress
from components.drawing.exports import run_rows
from components.drawing.words import ending, losses
from components.server.console import prepare_engine, say
from components.server.launch import serve_dashboard
from engine import InputError, Scenario
from engine.analysis.ecology import broken_assumptions
from engine.analysis.runs import By, check_independent, checked_values
from engine.arrays import Floats
from engine.files import LARGEST_FILE, read_scenario
from engine.models import catalogue
from engine.scenario import state_index
from engine.solver import Status
from engine.xppaut import write_ode

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8050
MOST_VALUES = 1_000_000

cli = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
ScenarioFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A scenario, .model or .ode file, or - for standard input."
    ),
]


class Varied(NamedTuple):
    """What `--vary h1,h2=0:0.08:400` says."""

    names: list[str]
    low: float
    high: float
    number: int

    @property
    def values(self) -> Floats:
        return np.linspace(self.low, self.high, self.number)


@cli.callback(invoke_without_command=True)
def _default(context: typer.Context) -> None:
    """Explore food-web models. With no command, serve the dashboard."""
    if context.invoked_subcommand is None:
        cli(["serve"], prog_name="trophiclab")  # Parsed, so that PORT counts.


@cli.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = DEFAULT_HOST,
    port: Annotated[int, typer.Option(min=1, max=65535, envvar="PORT")] = DEFAULT_PORT,
    debug: Annotated[bool, typer.Option("--debug", help="Reload on edits; show errors.")] = False,
) -> None:
    """Serve the dashboard."""
    serve_dashboard(host, port, debug)


@cli.command()
def simulate(
    file: ScenarioFile,
    log: Annotated[bool, typer.Option("--log", help="Give natural logs of densities.")] = False,
) -> None:
    """Print one run as CSV: t, each species, then the control if there is one."""
    scenario = _read(file)
    _get_ready(scenario)
    with progress("Simulating") as report:
        run = engine.simulate(scenario, progress=report)
    rows = run_rows(run, log)
    _print_csv(next(rows), rows)
    status = "" if run.status == Status.FINISHED else f"Status: {run.status}. "
    for remark in filter(None, [losses(run), status + ending(run)]):
        say(remark)
    if run.status not in (Status.FINISHED, Status.UNBOUNDED):
        raise typer.Exit(1)


@cli.command()
def sweep(
    file: ScenarioFile,
    vary: Annotated[str, typer.Option(metavar="NAMES=LOW:HIGH:COUNT", help="As h1,h2=0:0.08:400.")],
    of: Annotated[str, typer.Option(metavar="SPECIES", help="The species to record.")],
    strobe: Annotated[
        bool, typer.Option("--strobe", help="Record once a forcing period, not at maxima.")
    ] = False,
) -> None:
    """Print as CSV each value, with each maximum of a species in the second half of the run."""
    scenario = _read(file)
    varied = _varied(scenario, vary)
    state_index(scenario, of)
    _get_ready(scenario)
    with progress("Sweeping") as report:
        by: By = "period" if strobe else "maxima"
        result = engine.sweep(scenario, varied.names, varied.values, of, by=by, progress=report)
    _print_csv([varied.names[0], of], zip(result.x.tolist(), result.y.tolist(), strict=True))
    for status, count in Counter(result.statuses).items():
        if status != Status.FINISHED:
            say(f"{count} of {varied.number} runs gave no rows. Their status: {status}.")
    if drifting := result.drifting.sum():
        say(f"In {drifting} runs {of} had no maximum and was still changing: see its last value.")


@cli.command()
def analyse(file: ScenarioFile) -> None:
    """Print as JSON where the run ends up, and every equilibrium."""
    scenario = _read(file)
    _get_ready(scenario)
    result = engine.analyse(scenario)
    _print_json(reports.analysis(result))
    if result.attractor.chance:
        say('A random model has no equilibria. For those without its noise, add "noise": false.')


@cli.command("map")
def map_(
    file: ScenarioFile,
    vary: Annotated[
        list[str], typer.Option(metavar="NAMES=LOW:HIGH:COUNT", help="Once for each axis.")
    ],
) -> None:
    """Print as CSV where the run ends up, for each pair of values."""
    scenario = _read(file)
    if len(vary) != 2:
        raise InputError(f"A map needs --vary twice, once for each axis, not {len(vary)} time(s).")
    x, y = (_varied(scenario, text) for text in vary)
    check_independent(x.names, y.names)
    if x.number * y.number > MOST_VALUES:
        raise InputError(f"A map has at most {MOST_VALUES} cells, not {x.number * y.number}.")
    _get_ready(scenario)
    with progress("Mapping") as report:
        result = engine.parameter_map(
            scenario, x.names, x.values, y.names, y.values, progress=report
        )
    _print_csv(
        [x.names[0], y.names[0], "kind", "multiplicity", "survivors"], reports.map_rows(result)
    )


@cli.command()
def branches(
    file: ScenarioFile,
    vary: Annotated[str, typer.Option(metavar="NAMES=LOW:HIGH", help="As K2=5:60.")],
) -> None:
    """Print as JSON every branch of equilibria and cycles, and the special points on them."""
    scenario = _read(file)
    varied = _varied(scenario, vary, counted=False)
    _get_ready(scenario)
    with progress("Following branches") as report:
        result = engine.branches(scenario, varied.names, varied.low, varied.high, progress=report)
    _print_json(reports.diagram(result, list(scenario.initial)))
    if not result.complete:
        say("There are more branches than the search allows. Try a narrower range.")


@cli.command()
def models() -> None:
    """Print the library of models as CSV: id, title and topic."""
    _print_csv(["id", "title", "topic"], [(e.id, e.title, e.topic) for e in catalogue()])


@cli.command()
def ode(file: ScenarioFile) -> None:
    """Print the model, with the scenario's values, as an XPPAUT file."""
    print(write_ode(_read(file)), end="", flush=True)


def _read(file: str) -> Scenario:
    try:
        with nullcontext(sys.stdin.buffer) if file == "-" else Path(file).open("rb") as source:
            return read_scenario(source.read(LARGEST_FILE + 1), file)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None


def _get_ready(scenario: Scenario) -> None:
    prepare_engine()
    for warning in broken_assumptions(scenario):
        say(f"Warning: {warning}")


def _varied(scenario: Scenario, text: str, counted: bool = True) -> Varied:
    names, _, numbers = text.partition("=")
    try:
        low, high, count = numbers.split(":") if counted else [*numbers.split(":"), "2"]
        varied = Varied([n.strip() for n in names.split(",")], float(low), float(high), int(count))
    except ValueError:
        form = (
            "NAMES=LOW:HIGH:COUNT, as in h1,h2=0:0.08:400"
            if counted
            else "NAMES=LOW:HIGH, as in K2=5:60"
        )
        raise InputError(f"--vary takes {form}, not '{text}'.") from None
    if not 1 <= varied.number <= MOST_VALUES:
        raise InputError(f"--vary takes a count from 1 to {MOST_VALUES}, not {varied.number}.")
    checked_values(scenario, varied.names, [varied.low, varied.high])
    return varied


def _print_csv(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    sys.stdout.flush()


def _print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False), flush=True)


def main(arguments: Sequence[str] | None = None) -> None:
    # On Windows a redirected stream is in a code page, which has no α. Files are read as UTF-8 too.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        cli(arguments, prog_name="trophiclab")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(2)
