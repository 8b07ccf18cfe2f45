"""The period of the forcing, against what the formulas say to a reader."""

import numpy as np
import pytest

from engine import InputError, Scenario
from engine.scenario import system_of
from engine.solver.batch import Batch
from engine.solver.forcing import forcing_period, without_forcing
from engine.solver.starts import tabulate


def period_of(text, **changes):
    scenario = Scenario(text)
    return forcing_period(system_of(scenario), tabulate(scenario, changes)[0])


@pytest.mark.parametrize(
    ("rate", "period"),
    [
        ("1", 0),
        ("sin(2*pi*t)", 1),
        ("cos(2*pi*(t - 30)/365)", 365),
        ("exp(sin(t/1e9))", 2e9 * np.pi),
        ("sin(pi*t)^2", 1),
        ("abs(sin(pi*t))", 1),
        ("max(0, sin(pi*t) - 0.9999)", 2),
        ("sin(2*pi*t/7) + cos(2*pi*t/365)", 7 * 365),
        ("sin(2*t)*cos(3*t)", 2 * np.pi),
        ("sin(t + sin(t/2))", 4 * np.pi),
        ("(if N > 1e9 then sin(t) else 0)", 2 * np.pi),
        ("(mod(t, 365) < 1e-3)", 365),
        ("mod(t + 2, 7)*cos(pi*t)", 14),
        ("(t/3 - floor(t/3))", 3),
        ("(ceil(t) - t > 0.5)", 1),
        ("(mod(floor(t), 2) > 0.5)", 2),
        ("floor(t)", np.nan),
        ("sin(t) + sin(sqrt(2)*t)", np.nan),
        ("sin(t*N)", np.nan),
        ("sin(t^2)", np.nan),
        ("t*sin(t)", np.nan),
        ("exp(-t)", np.nan),
        ("(t > 50)", np.nan),
    ],
)
def test_the_period_is_recognised(rate, period):
    assert period_of(f"N' = N*({rate} - N)") == pytest.approx([period], nan_ok=True)


@pytest.mark.parametrize(
    "rate",
    [
        "N*(1 + a*sin(2*pi*t/T) - N)",
        "N*(1 - N) - a*N*sin(2*pi*t/T)",
        "if sin(2*pi*t/T) > 0.9 then N*(1 - a - N) else N*(1 - N)",
    ],
)
def test_an_amplitude_of_zero_is_no_forcing(rate):
    text = f"N' = {rate}; a = 0"
    assert period_of(text, a=[0, 1e-9, 1], T=[3, 4, 5]) == pytest.approx([0, 4, 5])
    scenario = Scenario(text)
    system = without_forcing(system_of(scenario))
    batch = Batch(system, *tabulate(scenario), 1e-12)
    batch.advance(2.0, 1000)
    assert (system.forced, system.switches) == (False, [])
    assert batch.state[0, 0] == pytest.approx(1 / (1 + np.exp(-2)))


def test_a_declared_period_is_checked():
    text = "N' = N*(sin((t^3)^(1/3)) - N); forcing period 2*pi*k"
    assert np.isnan(period_of(text.partition(";")[0]))
    assert period_of(text, k=[1, 0.8, -1]) == pytest.approx(
        [2 * np.pi, np.nan, np.nan], nan_ok=True
    )


@pytest.mark.parametrize(
    ("line", "words"), [("forcing period 0", "above 0"), ("forcing period N", "parameters alone")]
)
def test_an_impossible_period_is_refused(line, words):
    with pytest.raises(InputError, match=words):
        Scenario(f"N' = sin(t) - N; {line}")


def test_its_words_stay_usable_as_names():
    text = "N' = forcing*sin(2*pi*t/period) - N; forcing = 2; period = 3; forcing period period"
    assert period_of(text) == pytest.approx([3])
