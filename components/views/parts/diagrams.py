"""A continuation that several views and requests work on in turn."""

from components.server.sharing import Unfolding, shared
from engine import Scenario
from engine.analysis.continuation import Diagram, Explorer, ParameterSpace, Span
from engine.analysis.runs import scenario_at

SLICE_SECONDS = 0.25


def without_the_run(scenario: Scenario, *spans: Span) -> Scenario:
    """`scenario` with what no branch depends on made standard, so that work can be shared."""
    start = scenario.to_dict()["initial"] if _start_matters(scenario, spans) else {}
    bare = Scenario(
        scenario.model, options=scenario.options, parameters=scenario.parameters, initial=start
    )
    for span in spans:
        bare = scenario_at(bare, span.names, span.low)
    return bare


def run_places(scenario: Scenario, *spans: Span) -> list[str]:
    """The places in the scene that make no difference to the branches."""
    starts = [] if _start_matters(scenario, spans) else scenario.initial
    return ["t_end", *(f"initial.{name}" for name in starts)]


def _start_matters(scenario: Scenario, spans: tuple[Span, ...]) -> bool:
    """It sets each conserved total, and a start below zero makes a variable signed."""
    return min(scenario.initial.values()) < 0 or ParameterSpace(scenario, *spans).totals > 0


@shared(8)
def unfolding_diagram(scenario: Scenario, span: Span) -> Unfolding[Diagram]:
    explorer = Explorer(ParameterSpace(scenario, span))
    return Unfolding((explorer.snapshot() for _ in explorer.explore()), Diagram())
