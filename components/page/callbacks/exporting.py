"""What the server makes of the scene for a user to take away: files, and a QR code."""

import csv
import io
from typing import Literal

import segno
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from components.classroom.scenes import Scene, scenario_in
from components.drawing.exports import run_rows, scenario_file
from components.drawing.words import ending
from components.page.callbacks.inputs import Data, checked
from components.server.guards import takes_files
from components.server.work import quick_work, slow_work
from components.views.parts.base import within_page_limit
from components.views.parts.run import STEP_BUDGET
from engine import Scenario, simulate
from engine.scenario import model_of
from engine.solver import Status
from engine.xppaut import write_ode

# Without it, Excel misreads subscripts and Greek letters.
_BYTE_ORDER_MARK = "\ufeff"


class _Export(Data):
    form: Literal["json", "csv", "model", "ode"]
    #: The file's name, without its ending.
    stem: str


class _Whole(Data):
    scene: Scene


class _Address(Data):
    address: str


def register(app: Dash) -> None:
    @app.callback(
        Output("download", "data"),
        Output("export-note", "children"),
        Input("export", "data"),
        State("scene", "data"),
    )
    @takes_files
    def export(data: object, scene: object) -> tuple[dict[str, str], str]:
        wanted, note, cut = checked(_Export, data), "", ""
        with slow_work():
            scenario = scenario_in(checked(_Whole, {"scene": scene}).scene)
            if wanted.form == "csv":
                text, note, cut = _run_as_csv(scenario)
            elif wanted.form == "json":
                text = scenario_file(scenario)
            else:
                text = write_ode(scenario) if wanted.form == "ode" else model_of(scenario).text
        return {"content": text, "filename": f"{wanted.stem}{cut}.{wanted.form}"}, note

    @app.callback(Output("qr", "children"), Input("address", "data"))
    @takes_files
    def qr_code(data: object) -> Component | str:
        with quick_work():
            try:
                code = segno.make_qr(checked(_Address, data).address, error="l")
            except segno.DataOverflowError:
                return (
                    "This scene is too long for a QR code. "
                    "Send the link, or export the scenario as a file."
                )
            source = code.svg_data_uri(light="white", omitsize=True)
        return html.Img(src=source, alt="QR code of this scene")


def _run_as_csv(scenario: Scenario) -> tuple[str, str, str]:
    """The file; and, if the run ends early, a note for the page and a part of the file's name."""
    run = simulate(within_page_limit(scenario), budget=STEP_BUDGET)
    sheet = io.StringIO()
    csv.writer(sheet, lineterminator="\n").writerows(run_rows(run, log=False))
    text, end = _BYTE_ORDER_MARK + sheet.getvalue(), run.t[-1]
    if run.status == Status.FINISHED:
        return text, "", ""
    note = f"The file ends at t = {end:.6g}, not {scenario.t_end:g}. {ending(run)}"
    if run.status == Status.BUDGET_SPENT:
        note += " “trophiclab simulate” takes the exported scenario further."
    return text, note, f"-ends-at-t-{end:.6g}"
