"""Small routes for opening, sharing and exporting. Private, like the rest of the API."""

import base64
import csv
import io
from collections.abc import Callable
from typing import Any, Literal, TypeVar

import segno
from dash import Dash
from flask import Response, jsonify, request
from pydantic import BaseModel, ConfigDict, ValidationError

from components.classroom import scenes, staging
from components.classroom.scenes import Opened, Scene
from components.drawing import exports
from components.drawing.elements import element
from components.server.work import quick_work, slow_work
from components.views.base import LONGEST_RUN
from engine import InputError, Scenario, simulate
from engine.errors import ModelError
from engine.files import decoded, is_guessed, read_scenario
from engine.scenario import model_of
from engine.xppaut import write_ode


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Opening(_Body):
    """One of: a link, a figure, a lesson with its step, or a file's name with its bytes."""

    link: str | None = None
    figure: str | None = None
    lesson: str | None = None
    step: int = 1
    name: str = ""
    base64: str = ""


class _Edit(_Body):
    scene: Scene
    text: str


class _Export(_Body):
    scenario: dict[str, Any]
    form: Literal["json", "csv", "model", "ode"]


class _Address(_Body):
    address: str


B = TypeVar("B", bound=_Body)


def add_classroom_routes(app: Dash) -> None:
    def add(name: str, shape: type[B], answer: Callable[[B], Response]) -> None:
        def handle() -> Response:
            try:
                body = shape.model_validate_json(request.get_data())
            except ValidationError as error:
                raise InputError(f"The request is malformed: {error.errors()[0]['msg']}.") from None
            with slow_work() if name == "export" else quick_work():
                return answer(body)

        app.server.add_url_rule(
            f"{app.config.routes_pathname_prefix}api/{name}", name, handle, methods=["POST"]
        )

    add("open", _Opening, lambda body: jsonify(_open(body)._asdict()))
    add("edit", _Edit, _edit)
    add("export", _Export, _export)
    add("qr", _Address, _qr_code)


def _open(body: _Opening) -> Opened:
    if body.link is not None:
        return scenes.read_link(body.link)
    if body.figure is not None:
        return Opened(staging.figure_scene(body.figure), [])
    if body.lesson is not None:
        return Opened(staging.step_scene(body.lesson, body.step), [])
    try:
        content = base64.b64decode(body.base64)
    except ValueError:
        raise InputError("The file did not arrive whole.") from None
    if body.name.lower().removesuffix(".txt").endswith(".toml"):
        opened = staging.open_lesson(decoded(content))
        doubt = "The lesson is not saved as UTF-8. If letters look wrong, save it as UTF-8."
        return opened._replace(problems=[doubt] * is_guessed(content))
    return scenes.salvage(scenes.scene_of(read_scenario(content, body.name)))


def _edit(body: _Edit) -> Response:
    try:
        # The line break keeps a single word from being taken for a built-in model's id.
        text = body.text if "=" in body.text else body.text + "\n"
        return jsonify(scene=scenes.with_new_text(scenes.salvage(body.scene).scene, text))
    except ModelError as error:
        return jsonify(fault=str(error), line=error.line, column=error.column)


def _export(body: _Export) -> Response:
    scenario = Scenario.from_dict(body.scenario)
    if body.form == "json":
        text = exports.scenario_file(scenario)
    elif body.form == "csv":
        if scenario.t_end > LONGEST_RUN:
            raise InputError(f"On the page, the run length cannot be above {LONGEST_RUN:g}.")
        sheet = io.StringIO()
        csv.writer(sheet, lineterminator="\n").writerows(
            exports.run_rows(simulate(scenario, budget=100_000), log=False)
        )
        text = sheet.getvalue()
    else:
        text = write_ode(scenario) if body.form == "ode" else model_of(scenario).text
    return Response(text, mimetype="text/plain")


def _qr_code(body: _Address) -> Response:
    try:
        rows = segno.make_qr(body.address, error="l").matrix
    except segno.DataOverflowError:
        raise InputError(
            "This scene is too long for a QR code. Send the link, or export the scenario as a file."
        ) from None
    dark = "".join(
        f"M{x} {y}h1v1h-1z" for y, row in enumerate(rows) for x, bit in enumerate(row) if bit
    )
    box = f"-4 -4 {len(rows) + 8} {len(rows) + 8}"
    return jsonify(
        element(
            "svg",
            element("path", d=dark),
            viewBox=box,
            role="img",
            aria_label="QR code of this scene",
        )
    )
