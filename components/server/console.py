"""What a process tells whoever started it. All of it goes to standard error."""

import sys

from engine.solver import warm_up


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def prepare_engine() -> None:
    warm_up(lambda: say("Compiling the engine. This takes about half a minute, and only once."))
