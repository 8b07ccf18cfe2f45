"""What a process tells whoever started it. All of it goes to standard error."""

import sys
from collections.abc import Callable

from engine.solver import warm_up


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def prepare_engine(also: Callable[[float], None] | None = None) -> None:
    """If the kernels must be compiled, tell how far that is, in tenths; `also` hears each share."""
    tenths_said = -1

    def report(share: float) -> None:
        nonlocal tenths_said
        if also:
            also(share)
        if (tenths := int(10 * share)) > tenths_said:
            first = "Compiling the engine. This takes a minute or so, and only once."
            say(f"  {tenths}0%" if tenths_said >= 0 else first)
            tenths_said = tenths

    warm_up(report)
