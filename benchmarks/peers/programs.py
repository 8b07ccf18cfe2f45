"""XPPAUT and R's deSolve, on the gradient sweep alone: neither can slide."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.work import Work
from engine.arrays import Floats

_R = """
dyn.load("gradient.so")
values <- c({values}); start <- c({start})
one <- function(a) deSolve::ode(start, c(0, {t_end}), "rates", a, method = "{method}",
  dllname = "gradient", initfunc = "initialise", rtol = {tolerance}, atol = {tolerance},
  hini = 0.1, hmax = {t_end}, maxsteps = 5e4)[2, -1]
invisible(one(values[1]))
cost <- system.time(logs <- sapply(values, one))[["elapsed"]]
cat(format(c(cost, logs), digits = 17))
"""
_ODE = """
par a={low}
k1=a/(1+2*exp(y1))
k2=a/(1+2*exp(y2))
k3=a/(1+2*exp(y3))
y1'=1-exp(y1)-1.1*exp(y2)-k1*exp(z1)
y2'=1-exp(y2)-1.1*(exp(y1)+exp(y3))-k2*exp(z2)
y3'=1-exp(y3)-1.1*exp(y2)-k3*exp(z3)
z1'=k1*exp(y1)-0.8
z2'=k2*exp(y2)-0.8
z3'=k3*exp(y3)-0.8
init y1={0},y2={1},y3={2},z1={3},z2={4},z3={5}
@ total={t_end},dt={t_end},meth=83dp,toler={tolerance},atoler={tolerance},bound=1e9
@ range=1,rangeover=a,rangelow={low},rangehigh={high},rangestep={steps},rangereset=no,rangeoldic=yes
done
"""


def has_desolve() -> bool:
    check = ["Rscript", "-e", "library(deSolve)"]
    return (
        bool(shutil.which("Rscript")) and subprocess.run(check, capture_output=True).returncode == 0
    )


def _start(work: Work) -> list[float]:
    return [float(y) for y in np.log(list(work.scenario.initial.values()))]


def desolve(method: str, work: Work, tolerance: float) -> tuple[float, Floats]:
    """With the equations compiled from C, which is its fastest way."""
    script = _R.format(
        values=str(work.values.tolist())[1:-1].replace(" ", "\n"),
        method=method,
        start=str(_start(work))[1:-1],
        t_end=work.scenario.t_end,
        tolerance=tolerance,
    )
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(Path(__file__).with_name("gradient.c"), folder)
        Path(folder, "sweep.R").write_text(script)
        subprocess.run(
            ["R", "CMD", "SHLIB", "gradient.c"], cwd=folder, check=True, capture_output=True
        )
        numbers = np.array(
            subprocess.check_output(["Rscript", "sweep.R"], cwd=folder).split(), dtype=float
        )
    return float(numbers[0]), numbers[1:].reshape(len(work.values), -1)[work.checked]


def xppaut(work: Work, tolerance: float) -> tuple[float, Floats]:
    """One process for the whole range. It prints single precision, so its error has a floor."""
    low, high = work.values[[0, -1]]
    text = _ODE.format(
        *_start(work),
        low=low,
        high=high,
        steps=len(work.values) - 1,
        t_end=work.scenario.t_end,
        tolerance=tolerance,
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sweep.ode").write_text(text)
        start = time.perf_counter()
        subprocess.run(
            ["xppaut", "sweep.ode", "-silent"], cwd=folder, check=True, capture_output=True
        )
        cost, rows = time.perf_counter() - start, np.loadtxt(Path(folder, "output.dat"))
    return cost, rows[rows[:, 0] > 0, 1:][work.checked]
