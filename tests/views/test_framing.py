"""Nothing may flatten the run, or turn it into a dot."""

from itertools import count

import numpy as np
import pytest

from components.drawing.framing import uncrowded
from engine import Scenario
from tests.callbacks import PATH, asking, picture_in
from tests.helpers import text_of
from tests.views.test_phase_plane import box, drawn

LOGISTIC = "dN/dt = r*N*(1 - N/K)\nspecies N = 1\nparameter r = 1\nparameter K = 10\nrun 40"


@pytest.fixture
def beside(client):
    """Ask a view with a pinned run."""

    def beside(view, scenario, pinned):
        call = asking(view, scenario.to_dict())
        call["inputs"][0]["value"]["scene"]["pinned"] = pinned.to_dict()
        return picture_in(client.post(PATH, json=call).data, view)

    return beside


def test_a_ghost_that_explodes_leaves_the_frame_and_has_its_own_verdict(ask, beside):
    live, ghost = Scenario("patch"), Scenario("patch", options={"foraging": "fixed"})
    assert box(beside("series", live, ghost))[1, 1] < 3 * box(ask("series", live))[1, 1]
    assert max(high for _, high in beside("orbit", live, ghost)["ranges"].values()) < 30
    fate = text_of(ask("verdict", ghost)["content"])
    assert fate != text_of(ask("verdict", live)["content"])
    assert fate in text_of(beside("comparison", live, ghost)["content"])


def test_a_ghost_of_like_size_is_held_whole(beside):
    assert (
        box(beside("series", Scenario(LOGISTIC), Scenario(LOGISTIC, parameters={"K": 25})))[1, 1]
        > 25
    )


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_blow_up_does_not_hide_what_came_before(ask, unit):
    model = f"dN/dt = N^2/{unit}\nspecies N = {unit}\nrun 3"
    picture = ask("series", Scenario(model))
    assert 2 < box(picture)[1, 1] / unit < 60
    assert 1 < box(picture)[0, 1] < 1.5  # It reaches infinity at t = 1.
    assert "Log shows all" in picture["note"]
    assert box(ask("orbit", Scenario(model)))[0, 1] / unit < 60


def test_growth_that_hides_nothing_or_levels_off_is_shown_whole(ask):
    assert box(ask("series", Scenario("dN/dt = N\nspecies N = 1\nrun 20")))[1, 1] > np.exp(20)
    assert box(ask("series", Scenario(LOGISTIC, parameters={"K": 1e9})))[1, 1] > 1e9


def test_the_transient_is_left_out_only_if_a_picture_remains(ask):
    settling = Scenario("consumers", options={"web": "one-two"}, parameters={"d1": 0.12})
    for scenario, first in ((settling, 0), (Scenario("patch"), 0.5)):
        (end,) = (t for t in ask("orbit", scenario)["data"] if t["name"] == "latest state")
        assert end["meta"]["t"][0] / scenario.t_end == pytest.approx(first, abs=0.01)


def test_escaping_runs_do_not_flatten_a_sweep(ask):
    picture = ask("sweep", Scenario("diet"))
    x, y = drawn(picture, "attractor").T
    top = y[(x > 1.1) & (x < 5.2)].max()
    assert top < box(picture)[1, 1] < 2.5 * top
    assert len(drawn(picture, "off the chart"))


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_short_tall_branch_of_a_sweep_is_no_outlier(ask, unit):
    model = f"dN/dt = N*(r - 0.85 - N/{unit})\nspecies N = {unit / 1e3}\nparameter r = 1\nrun 900"
    picture = ask("sweep", Scenario(model), low=0, high=1)
    assert 0.14 < box(picture)[1, 1] / unit < 0.2


def test_a_press_shows_its_coefficient_or_says_why_there_is_none(ask):
    picture = ask("press", Scenario("patch"))
    low, high = picture["layout"]["yaxis2"]["range"]
    assert low < np.median(drawn(picture, "ΔR₁/ΔC at equilibrium")[:, 1]) < high
    classic = "dN/dt = N - N*P\ndP/dt = N*P - m*P\nspecies N = 1\nspecies P = 2\nparameter m = 1"
    (remark,) = ask("press", Scenario(classic))["layout"]["annotations"]
    assert "m does not change P" in remark["text"].replace("<br>", " ")


def test_a_hydra_band_lies_where_the_own_density_rises(ask):
    picture = ask(
        "press", Scenario("consumers"), 1, show="density", means=False, low=0.06, high=0.36
    )
    x, y = np.unique(drawn(picture, "N₁ at equilibrium"), axis=0).T
    rising = x[1:][np.diff(y) > 0]
    band = drawn(picture, "hydra effect")[:, 0]
    assert (band.min(), band.max()) == pytest.approx((rising.min(), rising.max()), abs=0.005)
    assert band.max() == pytest.approx(13 / 44, abs=0.003)


def test_of_labels_that_would_overlap_the_first_stays_until_a_zoom_parts_them():
    labels = [{"x": x, "y": y} for x, y in [(0.5, 1), (0.51, 1), (0.51, 3), (0.9, 1)]]
    assert uncrowded(labels, (0, 1), (0, 4)) == [labels[0], *labels[2:]]
    assert uncrowded(labels, (0.45, 0.55), (0, 4)) == labels[:3]


def test_a_log_axis_holds_a_branch_that_stays_low_for_long(ask):
    """The unstable cycle of Křivan and Eisner's Fig. 7A has R₂ near 0.6 at m = 1.1."""
    scenario = Scenario("diet", options={"growth": "mixed"}, initial={"R2": 50})
    pieces = (
        ask("branches", scenario, piece, of="R2", low=1.001, high=2, scale="log")
        for piece in count()
    )
    picture = next(piece for piece in pieces if piece["done"] == 1)
    assert -3 < box(picture)[1, 0] < np.log10(0.5)
