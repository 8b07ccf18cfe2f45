"""What the user of a terminal sees while waiting. All of it goes to standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress as ProgressBar

from components.server.console import say
from engine.analysis.runs import Progress

_QUIET_SECONDS = 1.0


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """A bar on a terminal, or else a line now and then. Quick work shows nothing."""
    if sys.stderr.isatty():
        with ProgressBar(
            console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task(label, total=1)
            yield lambda done: bar.update(task, completed=done)
        return
    last_line = time.monotonic()

    def report(done: float) -> None:
        nonlocal last_line
        if time.monotonic() - last_line > _QUIET_SECONDS:
            last_line = time.monotonic()
            say(f"{label}: {done:.0%}")

    yield report
