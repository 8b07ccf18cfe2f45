"""`python -m benchmarks.audit [PART] [--draws N] [--first K]`. It exits with 1 on a fault.

A part is a module of this folder with a function `check(draw) -> Outcome`.
One that needs other models than flows has its own `draw(number)`.
"""

import argparse
import sys
import time
from collections import Counter
from importlib import import_module
from importlib.util import find_spec

from benchmarks.audit import Outcome, draw
from components.server.console import prepare_engine

PARTS = [
    p
    for p in ("runs", "jumps", "verdicts", "scenes", "equilibria", "branches")
    if find_spec(f"benchmarks.audit.{p}")
]


def _drawer(part: str):
    return getattr(import_module(f"benchmarks.audit.{part}"), "draw", draw)


def audit(part: str, first: int, draws: int | None, family: str) -> bool:
    """Print each faulty draw and then the tally. Return whether none was faulty."""
    module = import_module(f"benchmarks.audit.{part}")
    numbers = range(first, first + (draws or getattr(module, "DRAWS", 5000)))
    tally, sound, began = Counter(), True, time.process_time()
    for drawn in map(_drawer(part), numbers):
        if family not in drawn.family:
            continue
        try:
            outcome = module.check(drawn)
        except Exception as error:  # One draw that crashes must not hide the rest.
            outcome = Outcome("crashed", repr(error), faulty=True)
        tally[outcome.label] += 1
        if outcome.faulty:
            sound = False
            print(f"{drawn.number} ({drawn.family}) {outcome.label}: {outcome.detail}", flush=True)
    print(f"{part}: {tally.total()} draws in {time.process_time() - began:.0f} s of CPU time")
    for label, count in tally.most_common():
        print(f"{count:7} {count / tally.total():7.2%}  {label}")
    return sound


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.audit")
    parser.add_argument("part", nargs="?", choices=PARTS, help="all parts if left out")
    parser.add_argument("--draws", type=int, metavar="N", help="5,000, or the part's own DRAWS")
    parser.add_argument("--first", type=int, default=0, metavar="K")
    parser.add_argument("--family", default="", metavar="WORD", help="skip other families")
    parser.add_argument("--show", type=int, metavar="K", help="print one draw as a model file")
    given = parser.parse_args()
    if given.show is not None:
        print(_drawer(given.part or "runs")(given.show).text)
        return
    prepare_engine()
    sound = [
        audit(part, given.first, given.draws, given.family)
        for part in PARTS
        if given.part in (None, part)
    ]
    sys.exit(not all(sound))


main()
