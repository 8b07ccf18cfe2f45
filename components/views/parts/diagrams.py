"""A continuation that several views and requests work on in turn."""

from components.server.sharing import Unfolding, shared
from engine import Scenario
from engine.analysis.continuation import Diagram, Explorer, ParameterSpace, Span
from engine.analysis.runs import scenario_at

SLICE_SECONDS = 0.25


def without_the_run(scenario: Scenario, *spans: Span) -> Scenario:
    """`scenario` with what no branch depends on made standard, so that work can be shared."""
    bare = Scenario(scenario.model, options=scenario.options, parameters=scenario.parameters)
    for span in spans:
        bare = scenario_at(bare, span.names, span.low)
    return bare


def run_places(scenario: Scenario) -> list[str]:
    return ["t_end", *(f"initial.{name}" for name in scenario.initial)]


@shared(8)
def unfolding_diagram(scenario: Scenario, span: Span) -> Unfolding[Diagram]:
    explorer = Explorer(ParameterSpace(scenario, span))
    return Unfolding((explorer.snapshot() for _ in explorer.explore()), Diagram())
