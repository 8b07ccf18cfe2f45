"""Write pulses as XPPAUT's global flags."""

from collections.abc import Callable, Iterator

import numpy as np

from engine.errors import InputError
from engine.language.jumps import Trigger
from engine.language.syntax import Expression, Pulse
from engine.language.system import System
from engine.scenario import Scenario
from engine.solver.forcing import timings

# XPPAUT misses a crossing on which a step ends exactly. So a timed pulse comes early by this
# share of the run, once for itself and once for each pulse after it. That keeps simultaneous ones
# in order, and lets one at the run's very end happen.
_EARLY = 1e-9
_MOST_ASSIGNMENTS = 20
_LONGEST_LINE = 1000


def flags(
    scenario: Scenario,
    system: System,
    written: Callable[[Expression], str],
    fresh: Callable[[str], str],
) -> Iterator[str]:
    """The lines for all pulses. `written` gives a formula's text, and `fresh` an unused name."""
    pulses = system.every(Pulse)
    early = _EARLY * scenario.t_end
    values = np.array([list(scenario.parameters.values())])
    if (timings(system, values, Trigger.AT) <= len(pulses) * early).any():
        raise InputError("XPPAUT has no pulse at time 0. Change the start instead.", "model")
    for turn, pulse in enumerate(pulses):
        if len(pulses) > 1:
            _check_written_out(pulse, system)
        now, later = [], []
        formulas = list(pulse.values.values())
        for place, (name, formula) in enumerate(pulse.values.items(), 1):
            target = written(Expression("name", text=name))
            # XPPAUT assigns from left to right, so a value that is still needed must wait.
            if any(_may_use(other, name, system) for other in formulas[place:]):
                waiting = fresh(f"new{target}")
                yield f"{waiting}'=0"
                later.append(f"{target}={waiting}")
                target = waiting
            now.append(f"{target}={written(formula)}")
        timing = pulse.timing
        clock = f"t+{(len(pulses) - turn) * early:.3g}"
        if pulse.trigger == "every":
            count = fresh("pulses")
            yield f"{count}'=0"
            later.append(f"{count}={count}+1")
            crossing = f"{clock}-({count}+1)*({written(timing)})"
        elif pulse.trigger == "at":
            crossing = f"{clock}-({written(timing)})"
        else:
            crossing = written(_margin(timing))
        line = f"global 1 {{{crossing}}} {{{';'.join(now + later)}}}"
        if len(now + later) > _MOST_ASSIGNMENTS or len(line) > _LONGEST_LINE:
            raise InputError(f"The pulse on line {pulse.line} is too long for XPPAUT.", "model")
        yield line


def _margin(condition: Expression) -> Expression:
    """Positive where `condition` holds. It is continuous, or XPPAUT would fire twice."""
    if condition.op in ("and", "or"):
        both = tuple(map(_margin, condition.args))
        return Expression("call", both, "min" if condition.op == "and" else "max")
    if condition.op in (">", ">="):
        return Expression("-", condition.args)
    if condition.op in ("<", "<="):
        return Expression("-", condition.args[::-1])
    return Expression("-", (condition, Expression("number", text="0.5")))


def _may_use(formula: Expression, state: str, system: System) -> bool:
    return any(part.text == state or part.text in system.functions for part in formula.parts())


def _check_written_out(pulse: Pulse, system: System) -> None:
    names = {part.text for formula in pulse.values.values() for part in formula.parts()}
    if not names.isdisjoint(system.definitions):
        raise InputError(
            "XPPAUT does not update named expressions between one pulse and the next. "
            f"Write them out on line {pulse.line}.",
            "model",
        )
