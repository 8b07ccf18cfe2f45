"""The orbit in phase space, with the switching manifold that it slides on."""

from dataclasses import replace

import numpy as np

from components.drawing import space, style
from components.drawing.framing import limited, with_company
from components.drawing.style import Json
from components.drawing.words import ending
from components.views.orbit import cobweb, phase_line, portrait
from components.views.orbit.path import orbit_traces
from components.views.orbit.settings import (
    EARLIER,
    OrbitSettings,
    is_phase_line,
    limit_places,
    opens_as_phase_plane,
    toolbar,
)
from components.views.parts import landmarks
from components.views.parts.base import Question, Reply, View, starting_at
from components.views.parts.explosion import points_before_explosion
from components.views.parts.run import has_equilibria, shared_run
from engine import Scenario
from engine.analysis.geometry import Frame, is_phase_plane, manifold_in, nullcline_landmarks
from engine.analysis.runs import Trajectory
from engine.arrays import Floats
from engine.language import System, pretty
from engine.language.syntax import TIME
from engine.scenario import state_index, system_of
from engine.solver.forcing import period_of, without_forcing

#: The percentage of a run that is taken for its transient.
_TRANSIENT = 50
# What is left after that is a picture if it has this share of the whole run's extent on two axes.
# A small cycle after a long approach passes; a run that has all but settled does not.
_STILL_MOVING = 0.02
#: Swings that shrink to this share within that half of the run are on their way to a point.
_DYING_DOWN = 0.6
#: A run whose extent on every axis is below this share of the frame is a dot.
_DOT = 0.01


def draw(question: Question[OrbitSettings]) -> Reply:
    scenario, settings, system = question.scenario, question.settings, system_of(question.scenario)
    if is_phase_line(system):
        return cobweb.draw(question) if system.discrete else phase_line.draw(question)
    run, frame = shared_run(scenario), _frame(scenario, settings)
    system = _in_force(scenario)
    plane, flat = is_phase_plane(system, frame.axes), len(frame.axes) == 2 and not frame.horizon
    marked, sliced = (
        _is_on(system, chosen) for chosen in (settings.equilibria, settings.nullclines)
    )
    skip = _transient(settings, frame, run)
    shown, orbit = landmarks.path_in(frame, run, skip)
    equilibria, places = landmarks.placed_equilibria(scenario, frame) if marked else ([], orbit[:0])
    picked, ghost = landmarks.picked_path(scenario, settings.picked, frame), orbit[:0]
    if (pinned := settings.ghost(scenario)) and set(frame.axes) <= set(pinned.initial):
        other = shared_run(pinned)
        ghost = landmarks.path_in(frame, other, _transient(settings, frame, other))[1]
    earlier = portrait.earlier_paths(scenario, frame, settings.earlier)
    if sliced:
        held = {name: x for name, x in scenario.initial.items() if name not in frame.axes}
        # Forcing that is switched off is the same at any time.
        clock = {TIME: 0.0} if system_of(scenario).forced else {}
        frame = replace(frame, held=held | clock)

    reply, remarks = Reply(), []
    if not frame.horizon:
        calm = len(run.t) if frame.log else points_before_explosion(scenario, run)
        own = orbit[: shown[:calm].sum()] if shown[:calm].any() else orbit
        frame = _fitted(question, frame, np.vstack([own, places, picked]), [ghost, *earlier], reply)
        if len(own) < len(orbit):
            remarks.append("The run goes on far beyond these axes. Choose log to follow it.")
    if skip and len(orbit) and (np.ptp(orbit, axis=0) < _DOT * np.ptp(frame.box, axis=1)).all():
        remarks.append("The run has come to rest. Choose “whole run” to see its way there.")

    if plane and flat and settings.arrows and opens_as_phase_plane(system):
        reply.data += portrait.field_arrows(scenario, frame)
    scenery, remark = _scenery(scenario, frame, sliced, plane)
    reply.data += scenery
    if plane and flat and marked:
        reply.data += portrait.manifold_traces(scenario, frame)
    reply.data += _ghost_trace(frame, ghost) + portrait.earlier_traces(frame, earlier)
    warning = ending(run)
    if len(orbit):
        orbit = space.while_near(frame, orbit)
        rows = np.flatnonzero(shown)[: len(orbit)]
        modes = None if run.modes is None else run.modes[rows]
        reply.data += orbit_traces(system, frame, run.t[rows], orbit, modes)
    else:
        warning = "A log axis cannot show a density of zero. Choose linear, or other axes."
    if flat:
        reply.data += portrait.heads(frame, [*earlier, orbit])
        _take_clicks(reply, frame)
    reply.data += landmarks.equilibrium_marks(equilibria, places)
    reply.data += landmarks.picked_trace(settings.picked, picked)
    reply.layout = space.space_layout(scenario, frame)
    if flat:
        # Plotly keeps what the user did to a plot until this changes.
        reply.layout["uirevision"] += f"{frame.log} {[settings.limits_of(c) for c in 'xz']}"
        start = "The way from the start (the ring) is left out. Click to add a run."
        whole = "The ring is the start. Click to add a run from elsewhere."
        remarks += [remark or (start if skip else whole)]
    reply.note, reply.warning = warning or next(iter(remarks), remark), bool(warning)
    return reply


def _in_force(scenario: Scenario) -> System:
    """The equations without a smooth forcing whose amplitude is 0."""
    system = system_of(scenario)
    smooth = not (system.jumps or system.switches or system.random)
    idle = system.forced and smooth and period_of(scenario) == 0
    return without_forcing(system) if idle else system


def _is_on(system: System, chosen: bool | None) -> bool:
    """For equilibria and nullclines, which forcing, pulses and chance do away with."""
    return has_equilibria(system) and (opens_as_phase_plane(system) if chosen is None else chosen)


def _frame(scenario: Scenario, settings: OrbitSettings) -> Frame:
    """Its box is the one for the sphere; the other scales fit theirs to what is drawn."""
    system = system_of(scenario)
    axes = tuple(settings.axes(system).values())
    for name in axes:
        state_index(scenario, name)
    box = np.array([(0.0 if system.states[name].kind == "species" else -1.0, 1.0) for name in axes])
    usual = float(np.median([abs(q.value) for q in system.states.values() if q.value] or [1.0]))
    return Frame(axes, box, settings.scale == "log", horizon=usual * (settings.scale == "sphere"))


def _transient(settings: OrbitSettings, frame: Frame, run: Trajectory) -> int:
    """The way to an attractor hides it in space. In a plane, or to a point, it is the picture."""
    if isinstance(settings.skip, int):
        return settings.skip
    whole, late = (landmarks.path_in(frame, run, skip)[1] for skip in (0, _TRANSIENT))
    if len(run.densities) <= 2 or len(late) < 3:
        return 0
    moving = np.ptp(late, axis=0) > _STILL_MOVING * np.ptp(whole, axis=0)
    # A run that only creeps on, or only grows, has no attractor to show yet.
    steps = np.diff(late, axis=0)
    swinging = (steps > 0).any(axis=0) & (steps < 0).any(axis=0)
    before, after = (np.ptp(part, axis=0) for part in np.array_split(late, 2))
    lasting = after > _DYING_DOWN * before
    return _TRANSIENT if (moving & swinging & lasting).sum() >= 2 else 0


def _fitted(
    question: Question[OrbitSettings], frame: Frame, own: Floats, others: list[Floats], reply: Reply
) -> Frame:
    """The frame around the points `own`, within the user's limits. `reply` learns its ranges."""
    scenario, settings = question.scenario, question.settings
    system, ranges = _in_force(scenario), question.steady_ranges()
    if not frame.log:
        own = _unmagnified(own, np.array([scenario.initial[name] for name in frame.axes]))
        if len(frame.axes) == 2 and _is_on(system, settings.nullclines):
            around = landmarks.frame_around(frame, own)
            own = np.vstack([own, nullcline_landmarks(scenario, around, frame.axes)])
    box = []
    for i, (letter, name) in enumerate(settings.axes(system).items()):
        held = with_company(own[:, i], [path[:, i] for path in others], frame.log)
        box.append(
            limited(ranges.fit(name, held, frame.log), settings.limits_of(letter), frame.log)
        )
        for end, value in zip(("low", "high"), box[-1], strict=True):
            density = float(f"{frame.densities(np.array(value)):.3g}") if frame.log else value
            reply.picked[f"{letter}_{end}"] = density
    reply.ranges = ranges.chosen
    return replace(frame, box=np.array(box))


def _unmagnified(points: Floats, start: Floats) -> Floats:
    """An axis that is fitted to what is left of a vanishing species would hide that it vanishes."""
    vanishing = np.abs(points).max(axis=0) < 1e-3 * np.abs(start)
    return np.vstack([points, np.where(vanishing, start, points[0])])


def _scenery(
    scenario: Scenario, frame: Frame, nullclines: bool, plane: bool
) -> tuple[list[Json], str]:
    """The manifold and any nullclines, with a remark on what the axes cannot show."""
    if len(set(frame.axes)) < len(frame.axes):
        return [], "Two axes show the same thing, so the orbit lies on a diagonal."
    manifold = manifold_in(scenario, frame)
    data = space.manifold_traces(manifold) if manifold else []
    data += [space.horizon_trace(frame)] if frame.horizon else []
    data += landmarks.nullcline_traces(scenario, frame, frame.axes) if nullclines else []
    if frame.held and not plane:
        values = ", ".join(
            f"{pretty(name)} = {x:.3g}" for name, x in frame.held.items() if name != TIME
        )
        return data, f"Nullclines are drawn for {values}, as at the start."
    hidden = system_of(scenario).manifold is not None and not manifold
    return data, "The switching manifold depends on something that is not on these axes." * hidden


def _ghost_trace(frame: Frame, ghost: Floats) -> list[Json]:
    if not len(ghost):
        return []
    size = len(frame.axes)
    look = {"mode": "lines", "line": space.line_look(size, style.MUTED, 1), "opacity": 0.5}
    path = space.points(space.while_near(frame, ghost))
    return [space.trace(size, "pinned run", showlegend=True, **look, **path)]


def _take_clicks(reply: Reply, frame: Frame) -> None:
    """A click starts a run there and keeps the one before it; a drag sets the limits."""
    prefix = "10^" if frame.log else ""
    for axis, letter, name in zip("xy", "xz", frame.axes, strict=True):
        reply.cursor[axis] = [f"{prefix}initial.{name}"]
        reply.zoom[axis] = [prefix + place for place in limit_places(letter)]
    reply.on_click, reply.trail = starting_at({}), EARLIER


VIEW = View(
    "Orbit",
    "The same run with one axis for each species. A closed loop is a cycle, a dot an equilibrium.",
    OrbitSettings,
    draw,
    toolbar,
    reads=("pinned",),
)
