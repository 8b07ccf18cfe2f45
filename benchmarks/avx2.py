"""The sweeps again, with the kernels compiled for AVX2 alone."""

import os
import subprocess
import sys
from collections.abc import Iterator

from benchmarks.measuring import Result
from benchmarks.work import CONSUMERS, DIET, GRADIENT, PATCH, ours

_WORKS = (GRADIENT, CONSUMERS, PATCH, DIET)
_HASWELL = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}


def _times() -> list[float]:
    """The best of five rounds, so that one busy moment does not spoil a ratio."""
    rounds = ([ours(w, 1e-9, cores)[0] for w in _WORKS for cores in (1, 2)] for _ in range(5))
    return list(map(min, *rounds))


def run() -> Iterator[Result]:
    command = [sys.executable, "-m", "benchmarks.avx2"]
    limited = list(map(float, subprocess.check_output(command, env=os.environ | _HASWELL).split()))
    for work, native, one, two in zip(
        _WORKS, _times()[::2], limited[::2], limited[1::2], strict=True
    ):
        yield Result(
            f"{work.name} with AVX2 only, in this CPU's best time",
            one / native,
            "at most",
            None,
            f"{1e3 * one:.3g} ms",
        )
        yield Result(
            f"{work.name} with AVX2 only, two cores against one", one / two, "at least", 1.85, ""
        )


if __name__ == "__main__":
    print(*_times())
