"""Many runs of a random model that differ in their draws alone."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Flags, Floats
from engine.errors import InputError
from engine.kernel import records
from engine.language.starts import value_of
from engine.scenario import Scenario, system_of
from engine.solver.batch import Batch
from engine.solver.budget import too_long
from engine.solver.starts import tabulate
from engine.solver.status import Status

#: The shares of the runs that lie below each curve of a band.
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
#: A density that cannot reach zero counts as extinct below this share of its start.
QUASI_EXTINCT = 1e-3
# A share then has a standard error of at most 1.6% and 2.5%. A flow's steps cost far more.
_RUNS_OF_A_MAP, _RUNS_OF_A_FLOW = 1000, 400
#: The runs are compared at so many times after the start.
_TIMES = 200
#: For each run. Where they are spent, the horizon is the last time that all runs reached.
_STEPS = 50_000
_STANDARD_ERRORS = 1.96  # Either way, for 95% confidence.


@dataclass(frozen=True)
class Ensemble:
    """The runs that did not fail. One that passed ±1e100 keeps the value at which it stopped."""

    t: Floats
    #: [time, run] for each variable, and its natural logarithm, which cannot underflow.
    values: dict[str, Floats]
    logs: dict[str, Floats]
    #: For each species that is there in any run: the density up to which it counts as extinct.
    levels: dict[str, float]
    #: How many runs were left out, by why they stopped.
    failed: dict[Status, int]
    #: How many of those that are kept passed ±1e100.
    unbounded: int

    @property
    def runs(self) -> int:
        return int(next(iter(self.values.values())).shape[1])

    def quantiles(self, name: str, log: bool = False) -> Floats:
        """[quantile, time]. Each is the value of one run, so counts stay whole."""
        values = (self.logs if log else self.values)[name]
        return np.quantile(values, QUANTILES, axis=1, method="inverted_cdf")

    def extinct(self, name: str, level: float | None = None) -> Floats:
        """[time]: the share of runs in which the species is at or below `level` from then on.

        So a stage that is empty for a step, or a patch that is settled again, is not extinct.
        """
        with np.errstate(divide="ignore"):
            low: Flags = self.logs[name] <= np.log(self.levels[name] if level is None else level)
        shares: Floats = np.logical_and.accumulate(low[::-1])[::-1].mean(axis=1)
        return shares


def ensemble(scenario: Scenario, runs: int | None = None) -> Ensemble:
    """The first of the runs is the scenario's own."""
    system = system_of(scenario)
    count = runs or (_RUNS_OF_A_MAP if system.discrete else _RUNS_OF_A_FLOW)
    batch, times = Batch.replicates(scenario, np.arange(count)), _times(scenario)
    start = np.tile(list(scenario.initial.values()), (count, 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        values, logs = [start], [np.log(start)]
        for t in times[1:]:
            batch.advance(t, _STEPS)
            if (batch.runs.status == records.BUDGET_SPENT).any():
                if len(values) == 1:
                    raise too_long(scenario.t_end, float(batch.runs.t.min()))
                break
            values.append(np.where(batch.species, np.maximum(batch.state, 0.0), batch.state))
            exact = batch.logged & batch.present
            logs.append(np.where(exact, batch.runs.y[:, : start.shape[1]], np.log(values[-1])))
    codes = batch.runs.status
    kept = (codes <= records.FINISHED) | np.isin(codes, [records.UNBOUNDED, records.BUDGET_SPENT])
    failed = {Status.of(code): int((codes == code).sum()) for code in np.unique(codes[~kept])}
    if not kept.any():
        raise InputError(f"All {count} runs stop early ({', '.join(failed)}).")
    named, named_logs = (
        dict(zip(system.states, np.array(table)[:, kept].transpose(2, 0, 1), strict=True))
        for table in (values, logs)
    )
    levels, unbounded = _levels(scenario, named), int((codes == records.UNBOUNDED).sum())
    return Ensemble(times[: len(values)], named, named_logs, levels, failed, unbounded)


def standard_error(share: float, runs: int) -> float:
    return float(np.sqrt(share * (1 - share) / runs))


def confidence_interval(share: Floats, runs: int) -> tuple[Floats, Floats]:
    """Wilson's, at 95%. Unlike ± two standard errors, it has a width at a share of 0 or 1."""
    weight = _STANDARD_ERRORS**2 / runs
    middle = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return np.clip(middle - half, 0, share), np.clip(middle + half, share, 1)


def _times(scenario: Scenario) -> Floats:
    if not system_of(scenario).discrete:
        return np.linspace(0, scenario.t_end, _TIMES + 1)
    return np.unique(np.rint(np.linspace(0, int(scenario.t_end), _TIMES + 1)))


def _levels(scenario: Scenario, values: dict[str, Floats]) -> dict[str, float]:
    """Zero for counts and immigrants. Else the model's own threshold, or a share of the start."""
    system, levels = system_of(scenario), {}
    threshold = float(value_of(system.cutoff, scenario.parameters))
    for (name, x), supplied in zip(values.items(), _supplied(scenario), strict=True):
        if system.states[name].kind == "species" and x.any():
            counted = (x == np.rint(x)).all()
            # One that starts at zero is measured by its mean when it first appears.
            first = scenario.initial[name] or float(x[np.argmax(x.any(axis=1))].mean())
            levels[name] = (
                0.0 if counted or supplied else max(threshold, 0) or QUASI_EXTINCT * first
            )
    return levels


def _supplied(scenario: Scenario) -> Flags:
    """[state]: whether it appears where there is no species at all. No low density ends it then."""
    system, (parameters, start) = system_of(scenario), tabulate(scenario)
    signed = [state.kind != "species" for state in system.states.values()]
    empty = Batch(system, parameters, start * signed, scenario.tolerance)
    empty.advance(scenario.t_end, _STEPS)
    defined = empty.runs.status[0] != records.UNDEFINED
    there: Flags = (empty.present & (empty.logged | (empty.state > 0)))[0] & defined
    return there
