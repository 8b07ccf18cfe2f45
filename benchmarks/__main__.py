"""`python -m benchmarks [NAME…]` runs the named groups, or all. It exits with 1 on a miss."""

import sys
from importlib import import_module

from components.server.console import prepare_engine

GROUPS = (
    "sweeps",
    "stiff",
    "jumps",
    "avx2",
    "slider",
    "paint",
    "typed",
    "maps",
    "continuation",
    "load",
)

if unknown := set(sys.argv[1:]) - set(GROUPS):
    sys.exit(f"Unknown group {unknown.pop()}. Choose from: {', '.join(GROUPS)}.")
prepare_engine()
missed = False
for group in sys.argv[1:] or GROUPS:
    for result in import_module(f"benchmarks.{group}").run():
        print(result, flush=True)
        missed |= not result.met
sys.exit(missed)
