"""A typed model against a built-in one."""

import statistics
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.measuring import Result, in_turns
from benchmarks.slider import connection, post, slider_body
from benchmarks.work import PATCH, ours
from engine import Scenario
from engine.models import built_in
from tests.callbacks import asking, firing


def run() -> Iterator[Result]:
    text, fresh, usual = built_in("patch").text, [], []
    with connection() as link:
        for i in range(40):
            # A new number in an equation, so that no parse and no tape can be reused.
            edited = text.replace("u2 = 1 - u1", f"u2 = 1.{i + 1:06} - u1")
            checked = post(link, firing("edit", {"scene": {"model": "patch"}, "text": edited}))[0]
            fresh.append(checked + post(link, asking("series", {"model": edited}))[0])
            usual.append(post(link, slider_body(0.035 + i * 1e-6))[0])
    first, slider = (1e3 * statistics.median(costs) for costs in (fresh, usual))
    yield Result(
        "new text to first result, in slider requests",
        first / slider,
        "at most",
        5,
        f"{first:.0f} ms against {slider:.1f} ms",
    )
    copy = replace(PATCH, scenario=Scenario(text, t_end=PATCH.scenario.t_end))
    original, typed = in_turns(lambda: ours(PATCH, 1e-9)[0], lambda: ours(copy, 1e-9)[0])
    yield Result(
        "a typed copy's sweep, in the original's time",
        typed / original,
        "at most",
        1.1,
        f"{1e3 * typed:.0f} ms",
    )
