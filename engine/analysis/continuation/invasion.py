"""How fast species that feed each other grow, while rare, along a cycle that lacks them.

A lone invader grows at the mean of its per-capita rate, which the integrator adds up. A group, such
as the exposed and the infected, grows at the leading Floquet exponent of its own linear equations.
Runs with mere traces of its members give the transition matrices of those. They also serve
for a lone invader that jumps, which may be to zero or from a source.
"""

from functools import lru_cache

import numpy as np

from engine.analysis.continuation.arcs import Arcs
from engine.analysis.continuation.floquet import eigenvalues_of_product
from engine.analysis.continuation.space import ParameterSpace
from engine.analysis.equilibria.stability import growth_when_rare, reaches
from engine.arrays import Flags, Floats
from engine.language.system import System
from engine.symbolic.calculus import split_growth
from engine.symbolic.graph import symbols_in

#: The log of a trace, against the usual density. It stays harmless through a growth of e²⁰⁰.
_TRACE = -250.0
#: In each run one member leads, and the others start at this share: a log cannot start at zero.
_BEHIND = 0.01


@lru_cache(maxsize=64)
def _feeds(system: System) -> Flags:
    """[i, j]: whether species j appears in the source of species i, also in that of a jump."""
    feeds = []
    for x, rate, split in zip(system.variables, system.rates, system.per_capita, strict=True):
        sources = [split[1]] if split else [split_growth(rate, x)[1]] * bool(system.jumps)
        sources += [split_growth(j.values[x], x)[1] for j in system.jumps if x in j.values]
        feeds.append([name in symbols_in(sources) for name in system.states])
    return np.array(feeds)


def fed_among(system: System, missing: Flags) -> Flags:
    """[i, j]: whether j is i, or feeds it by way of `missing` species."""
    fed: Flags = reaches((_feeds(system) & missing & missing[:, None])[None].astype(float))[0]
    return fed


def growth_along(space: ParameterSpace, orbit: Floats, present: Flags, shares: Floats) -> Floats:
    """[sample, state]: each missing species' own growth. The integrator has it only for logs."""
    equations, modes = space.equations[0], np.ones(len(orbit), dtype=np.int64)
    parameters = space.parameters(shares[None])
    terms = equations.terms(parameters, np.column_stack([orbit, modes]), modes)
    sides = (terms.values[:, -1] > 0).astype(np.int64)
    terms = equations.terms(parameters, np.column_stack([orbit, sides]), sides)
    rates = np.zeros_like(orbit)
    rates[:, ~present] = np.diagonal(growth_when_rare(equations, terms, present), 0, 1, 2)
    return rates


class Groups:
    """The groups among the species that are not `present`, on a cycle of so many `arcs`."""

    def __init__(self, space: ParameterSpace, usual: Floats, present: Flags, arcs: int) -> None:
        system = space.system
        fed, logged = fed_among(system, ~present), np.array(list(map(bool, system.per_capita)))
        together = fed & fed.T
        assigned = np.array([any(x in j.values for j in system.jumps) for x in system.variables])
        alone = ~present & ~space.yields & (assigned | (~logged & bool(system.jumps)))
        members = together[alone | (together.sum(axis=1) > 1)]
        self._groups = np.unique(members, axis=0) if len(members) else members
        self._present, self._traced = present, fed[:, self._groups.any(axis=0)].any(axis=1)
        self._level, count = _TRACE + np.log(usual[self._traced]), int(self._traced.sum())
        self._mixes = np.eye(count) + _BEHIND
        self._logged, everyone = logged[self._traced], present | self._traced
        self._arcs = (
            Arcs(space, everyone, arcs * count, np.asarray(self._traced)) if count else None
        )

    @property
    def exist(self) -> bool:
        return self._arcs is not None

    def correct(self, growth: Floats, *cycle: Floats) -> None:
        """Put each group's log growth in one period into `growth`. `cycle` is as for `Arcs.run`."""
        if not self._arcs:
            return
        count, arcs = len(self._mixes), len(cycle[0])
        nodes, times, durations, shares = (column.repeat(count, axis=0) for column in cycle)
        y = np.zeros((len(nodes), len(self._present)))
        y[:, self._present] = nodes
        logs = np.tile(self._level + np.log(self._mixes), (arcs, 1))
        y[:, self._traced] = np.where(self._logged, logs, np.exp(logs))
        ends = self._arcs.run(y[:, self._present | self._traced], times, durations, shares)
        logs = np.where(self._logged, ends[:, self._traced], np.log(ends[:, self._traced]))
        grown = np.exp(logs - self._level).reshape(arcs, count, count)
        transitions = np.linalg.solve(self._mixes, grown).transpose(0, 2, 1).astype(float)
        for members in self._groups:
            own = transitions[:, members[self._traced]][:, :, members[self._traced]]
            values, log_size, *_ = eigenvalues_of_product(own, own[:, :0])
            growth[members] = np.log(np.abs(values).max()) + log_size
