"""The run and the equilibria that several views draw."""

import math

from components.server.sharing import shared, shared_by_workers
from engine import Scenario, simulate
from engine.analysis.attractors import attractor_of
from engine.analysis.equilibria import find_equilibria
from engine.analysis.runs import Trajectory
from engine.arrays import Floats
from engine.language import System

_POINTS = 2000
STEP_BUDGET = 100_000

shared_equilibria = shared(8)(find_equilibria)
shared_attractor = shared_by_workers(attractor_of)


def has_equilibria(system: System) -> bool:
    """Whether a state at which the rates vanish is one of rest."""
    return not (system.forced or system.random or len(system.jumps) > system.discrete)


@shared(8)
def shared_run(scenario: Scenario) -> Trajectory:
    return simulate(scenario, points=_POINTS, budget=STEP_BUDGET)


def on_scale(run: Trajectory, name: str, log: bool) -> Floats:
    """A species' densities, or their log₁₀, which is not finite where it is absent."""
    return run.log_densities[name] / math.log(10) if log else run.densities[name]
