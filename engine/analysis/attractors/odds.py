"""The verdict on a random model: what has become of many runs by the end of the scenario."""

from engine.analysis.attractors.outcome import Attractor, Chance, Kind
from engine.analysis.runs.ensemble import QUANTILES, ensemble, standard_error
from engine.errors import InputError
from engine.scenario import Scenario


def odds_of(scenario: Scenario) -> Attractor:
    """Its `survivors` are there in most runs, and its `state` has the medians."""
    try:
        many = ensemble(scenario)
    except InputError as error:
        reason = str(error).rstrip(".")
        return Attractor(Kind.UNDECIDED, [], reason=reason[0].lower() + reason[1:])
    extinct = {name: float(many.extinct(name)[-1]) for name in many.levels}
    quantiles = {name: many.quantiles(name)[:, -1].tolist() for name in many.values}
    chance = Chance(
        horizon=float(many.t[-1]),
        runs=many.runs,
        failed=sum(many.failed.values()),
        unbounded=many.unbounded,
        extinct=extinct,
        extinct_error={name: standard_error(p, many.runs) for name, p in extinct.items()},
        extinct_below=many.levels,
        quantiles=quantiles,
    )
    return Attractor(
        Kind.RANDOM,
        [name for name, x in many.values.items() if x.any() and extinct.get(name, 0) < 0.5],
        mean={name: float(x[-1].mean()) for name, x in many.values.items()},
        state={name: row[QUANTILES.index(0.5)] for name, row in quantiles.items()},
        chance=chance,
    )
