"""The textbook bifurcation diagram: every equilibrium and cycle, stable or not."""

from itertools import groupby, pairwise

import numpy as np
from dash.development.base_component import Component

from components.controls import widgets
from components.drawing import style
from components.drawing.axes import density_axis
from components.drawing.framing import uncrowded
from components.drawing.glossary import CHANGES, LOOPS, STABILITY
from components.drawing.style import Json
from components.drawing.words import axis_label, listed, number
from components.views.parts.base import Question, Reply, View
from components.views.parts.diagrams import (
    SLICE_SECONDS,
    run_places,
    unfolding_diagram,
    without_the_run,
)
from components.views.parts.landmarks import picking
from components.views.parts.varying import (
    DiagramSettings,
    Varying,
    default_choice,
    diagram_controls,
    watched_species,
)
from engine import Scenario
from engine.analysis.continuation import (
    Branch,
    Diagram,
    Solution,
    SpecialPoint,
    endings,
    span_of,
)
from engine.analysis.continuation.pulses import yields
from engine.analysis.runs import changes_for
from engine.arrays import Floats
from engine.language import System, pretty
from engine.scenario import state_index, system_of

_ZOOM = [f"views.branches.{field}" for field in ("low", "high", "bottom", "top")]
#: A branch's last steps lie within this share of the axis from its end: some twenty pixels.
_LAST_STEPS = 0.03


def _default_parameter(system: System) -> str:
    """A sweep may vary a starting density, which a branch cannot."""
    choice = default_choice(system)
    return next(iter(system.parameters)) if choice.split()[0] in system.states else choice


def toolbar(scenario: Scenario) -> list[Component]:
    system = system_of(scenario)
    species = {name: pretty(name) for name in system.states}
    return [
        *diagram_controls("branches", "Follow", system, _default_parameter(system)),
        widgets.select(
            "views.branches.of",
            "Show",
            species,
            watched_species(system),
            "Species on the branches",
            _ZOOM[2:],
        ),
        widgets.scale("views.branches.scale", "Scale of the branches", clears=_ZOOM[2:]),
        widgets.forget(_ZOOM, "Zoom out"),
    ]


def draw(question: Question[DiagramSettings]) -> Reply:
    scenario, settings, system = question.scenario, question.settings, system_of(question.scenario)
    choice = settings.vary or _default_parameter(system)
    varying = Varying.of(scenario, choice, settings.low, settings.high)
    of, log = settings.of or watched_species(system), settings.scale == "log"
    span = span_of(scenario, varying.names, varying.low, varying.high)
    painter = _Painter(scenario, varying, of, log)
    diagram, done = unfolding_diagram(without_the_run(scenario, span), span).advance(SLICE_SECONDS)

    data = [trace for branch in diagram.branches for trace in painter.branch(branch)]
    data += painter.special_points(diagram.points) + painter.ends(diagram.branches)
    heights = [height for branch in diagram.branches for height in painter.heights(branch)]
    ranges = question.steady_ranges()
    extent = ranges.fit(of, _without_runaways(np.array(heights), log), log, from_zero=True)
    extent = extent[0] - 0.04 * (extent[1] - extent[0]), extent[1]  # Branches at zero stay in view.
    extent = settings.framed(extent)
    letters = painter.loop_letters(diagram.branches) + painter.letters(diagram.points)
    across = varying.axis()["range"]
    layout = style.layout(
        xaxis=varying.axis(),
        yaxis=density_axis(axis_label(system.states[of]), extent, log),
        annotations=uncrowded(letters, across, extent),
        legend=style.key_beside(),
    )
    layout["margin"]["t"] = 8
    return Reply(
        data + painter.legend(diagram),
        layout,
        note=_note(diagram, system, of),
        warning=not diagram.complete,
        ranges=ranges.chosen,
        done=done,
        cursor={"x": varying.places},
        zoom={"x": _ZOOM[:2], "y": _ZOOM[2:]},
        ignores=[*varying.moved, *run_places(scenario, span)],
        picked={"low": varying.low, "high": varying.high},
    )


def _note(diagram: Diagram, system: System, of: str) -> str:
    if not all(branch.finished for branch in diagram.branches):
        return (
            "This diagram is not complete: a branch goes on beyond each ×. Point at one to see why."
        )
    if not diagram.complete:
        return (
            "Some branches are missing: too many to show, or too close to tell apart. "
            "Narrow the range."
        )
    if yields(system)[list(system.states).index(of)]:
        return f"{pretty(of)} would add up for ever, so this shows what one pulse adds to it."
    if system.discrete:
        return (
            "A cycle has a line for each of its points. Chaos, long cycles and narrow windows are "
            "not drawn: the sweep shows them. Point at a square for its meaning."
        )
    return (
        "Heavier marks hold more species. Point at a square for its meaning, or zoom in for more "
        "letters; click a branch to see it in the orbit."
    )


def _ends(branches: list[Branch]) -> list[tuple[Solution, str]]:
    return [(branch.solutions[k], branch.endings[k]) for branch in branches for k in (0, -1)]


def _without_runaways(heights: Floats, log: bool) -> Floats:
    """A branch that runs off to infinity has many points out there, so quantiles are no guide."""
    heights = np.sort(heights[np.isfinite(heights)])
    if log:
        return np.extract(heights > heights.max(initial=0) - 12, heights)
    usual = np.median(heights[heights > 0]) if (heights > 0).any() else 1.0
    return heights[heights < 200 * usual] if heights.max(initial=0) > 1e4 * usual else heights


class _Painter:
    def __init__(self, scenario: Scenario, varying: Varying, of: str, log: bool) -> None:
        self.scenario, self.varying, self.log = scenario, varying, log
        self.index, self.colour = state_index(scenario, of), style.species_colour(scenario, of)
        self.discrete = system_of(scenario).discrete
        #: By the id of each solution, which is kept so that no other can take that id.
        self._picks: dict[int, tuple[Solution, dict[str, object]]] = {}

    def height(self, densities: Floats) -> float:
        x = float(densities[self.index])
        return x if not self.log else float(np.log10(x)) if x > 0 else np.nan

    def heights(self, branch: Branch) -> list[float]:
        """Those that the axis should hold: not the last steps of a density on its way to zero."""
        negligible = branch.problem.scales.least[self.index] / 100
        values = np.array([solution.values[0] for solution in branch.solutions])
        places = np.log10(values) if self.varying.log else values
        from_end = np.abs(places[:, None] - places[[0, -1]]).min(axis=1)
        last = from_end < _LAST_STEPS * np.ptp(self.varying.axis()["range"])
        return [
            self.height(solution.high)
            for solution, ending in zip(branch.solutions, last, strict=True)
            if not (ending and 0 < solution.high[self.index] < negligible)
        ]

    def _trace(
        self, name: str, marks: list[tuple[Solution, Floats, str]], **look: object
    ) -> list[Json]:
        """Points (solution, the densities to show, hover text); a click picks the solution."""
        marks = [mark for mark in marks if np.isfinite(self.height(mark[1]))]
        trace = {
            "name": name,
            "x": np.array([solution.values[0] for solution, _, _ in marks]),
            "y": np.array([self.height(densities) for _, densities, _ in marks]),
            "hovertext": [style.wrapped(text) for _, _, text in marks],
            "hovertemplate": "%{hovertext}<br>at %{x:.6g}<extra></extra>",
            "meta": {"sets": [self._picking(solution) for solution, _, _ in marks]},
            "showlegend": False,
        }
        return [trace | look] * bool(marks)

    def _picking(self, solution: Solution) -> dict[str, object]:
        """Remembered, as a solution has a mark for each of its extremes or points."""
        if id(solution) not in self._picks:
            self._picks[id(solution)] = solution, self._changes(solution)
        return self._picks[id(solution)][1]

    def _changes(self, solution: Solution) -> dict[str, object]:
        value = min(max(float(f"{solution.values[0]:.7g}"), self.varying.low), self.varying.high)
        own = {name: float(v) for name, v in changes_for(self.varying.names, value).items()}
        sliders = {f"parameters.{name}": v for name, v in own.items()}
        return sliders | picking(self.scenario.replace(parameters=own), solution)

    def branch(self, branch: Branch) -> list[Json]:
        share = len(branch.species) / len(self.scenario.initial)
        who = listed([pretty(name) for name in branch.species]) or "no species"

        def words(solution: Solution) -> str:
            period = f", period {number(solution.period, 4)}" if solution.period else ""
            return f"{branch.kind.capitalize()} of {who}{period}: {STABILITY[solution.stability]}"

        traces = []
        if branch.kind == "cycle" and not self.discrete:
            for stable in (True, False):
                own = [s for s in branch.solutions if s.stable == stable]
                marks = [(s, extreme, words(s)) for s in own for extreme in (s.low, s.high)]
                name = f"{'stable' if stable else 'unstable'} cycle"
                traces += self._trace(
                    name, marks, mode="markers", marker=self._dot(stable, 1.5 + 5 * share**2)
                )
            return traces
        for stable, pairs in groupby(
            pairwise(branch.solutions), key=lambda pair: pair[0].stable or pair[1].stable
        ):
            steps = list(pairs)
            own = [steps[0][0], *(b for _, b in steps)]
            name = f"{'stable' if stable else 'unstable'} {branch.kind}"
            line = _line(stable, 0.7 + 2.3 * share**2)
            if branch.kind == "cycle":
                line = self._cycle_line(stable, 0.7 + 1.8 * share**2)
            for k in range(len(own[0].nodes)):
                marks = [(s, s.nodes[k], words(s)) for s in own]
                traces += self._trace(name, marks, mode="lines", line=line)
        return traces

    def _cycle_line(self, stable: bool, width: float) -> Json:
        """A map has many unstable cycles, which must not hide the stable ones."""
        if stable:
            return {"color": self.colour, "width": width}
        return {"color": self.colour, "width": 0.6, "dash": "2px,3px"}

    def _dot(self, stable: bool, size: float) -> Json:
        return {"color": self.colour, "size": size, "symbol": "circle" if stable else "circle-open"}

    def special_points(self, points: list[SpecialPoint]) -> list[Json]:
        marker = {"color": style.MODE_COLOURS[2], "size": 7, "symbol": "square"}
        traces = []
        for kind in CHANGES:
            marks = [(p.solution, p.solution.high, _meaning(p)) for p in points if p.kind == kind]
            traces += self._trace(str(kind), marks, mode="markers", marker=marker)
        return traces

    def letters(self, points: list[SpecialPoint]) -> list[Json]:
        """In the order of their claim to room: first those at which something stable changes."""
        ranked = sorted(points, key=lambda p: (p.solution.stability != "N", p.solution.period or 0))
        return [
            self._letter(CHANGES[point.kind][0], _meaning(point), point.solution)
            for point in ranked
            if np.isfinite(self.height(point.solution.high))
        ]

    def loop_letters(self, branches: list[Branch]) -> list[Json]:
        return [
            self._letter(LOOPS[ending][0], f"This branch {ending}.", solution)
            for solution, ending in _ends(branches)
            if ending in LOOPS and np.isfinite(self.height(solution.high))
        ]

    def _letter(self, text: str, meaning: str, solution: Solution) -> Json:
        value = solution.values[0]
        return {
            "text": text,
            "hovertext": style.wrapped(f"{meaning} At {value:.6g}."),
            "hoverlabel": {"bgcolor": style.PAPER, "font": {"color": style.INK}},
            "x": np.log10(value) if self.varying.log else value,
            "y": self.height(solution.high),
            "yshift": 12,
            "showarrow": False,
            "font": {"color": style.MODE_COLOURS[2], "weight": 700},
        }

    def ends(self, branches: list[Branch]) -> list[Json]:
        """Those at a loop, and those beyond which the true branch goes on."""
        loop = {"color": style.MODE_COLOURS[2], "size": 9, "symbol": "diamond"}
        unfinished = {"color": style.WARNING, "size": 9, "symbol": "x"}
        kinds = [(name, (ending,), loop) for ending, (_, name) in LOOPS.items()]
        ends, traces = _ends(branches), []
        for name, reasons, marker in [*kinds, ("ends early", endings.UNFINISHED, unfinished)]:
            marks = [
                (s, s.high, f"This branch {ending}.") for s, ending in ends if ending in reasons
            ]
            traces += self._trace(name, marks, mode="markers", marker=marker, showlegend=True)
        return traces

    def legend(self, diagram: Diagram) -> list[Json]:
        if self.discrete:
            cycles = [
                style.legend_entry("stable cycle", line=self._cycle_line(True, 2)),
                style.legend_entry("unstable cycle", line=self._cycle_line(False, 2)),
            ]
        else:
            cycles = [
                style.legend_entry("stable cycle: max and min", marker=self._dot(True, 6)),
                style.legend_entry("unstable cycle", marker=self._dot(False, 6)),
            ]
        return [
            style.legend_entry("stable equilibrium", line=_line(True, 2)),
            style.legend_entry("unstable equilibrium", line=_line(False, 2)),
            *(cycles if any(branch.kind == "cycle" for branch in diagram.branches) else []),
        ]


def _meaning(point: SpecialPoint) -> str:
    _, name, meaning = CHANGES[point.kind]
    invader = f" ({pretty(point.invader)})" if point.invader else ""
    return f"{name[0].upper()}{name[1:]}{invader}. {meaning}"


def _line(stable: bool, width: float) -> Json:
    return {"color": style.INK, "width": width, "dash": "solid" if stable else "6px,4px"}


VIEW = View(
    "Branches",
    "Every equilibrium and cycle, also the unstable ones that a run never shows.",
    DiagramSettings,
    draw,
    toolbar,
    applies=lambda system: bool(system.parameters),
    needs_certainty=True,
)
