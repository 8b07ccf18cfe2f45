"""Scenarios and shortcuts that several test files use."""

from itertools import product

import numpy as np

from engine import Scenario
from engine.kernel import records
from engine.language.model import Model
from engine.models import PUBLISHED, built_in
from engine.solver.batch import Batch


def variants(names):
    """Each of these models under every choice of options."""
    return [
        (name, dict(zip(built_in(name).options, choices, strict=True)))
        for name in names
        for choices in product(*(option.choices for option in built_in(name).options.values()))
    ]


VARIANTS = variants(PUBLISHED)
SWITCHING = [variant for variant in VARIANTS if variant[1].get("foraging") == "optimal"]
#: The slow decay is lost in the rounding error of the exchange, so that no method can follow it.
BEYOND_ROUNDING = "x' = k*(y - x); y' = k*(x - y) - 1e-7*y; k = 1e12; x = 1; y = 3; run 1e7"


def variant_id(value):
    return "-".join(value.values()) if isinstance(value, dict) else value


def fig_1(h, **more):
    """Křivan and Eisner (2006), Fig. 1."""
    return Scenario("patch", parameters={"h1": h, "h2": h}, **more)


def fig_2(foraging="fixed", h=0.08, **parameters):
    """Křivan and Eisner (2006), Fig. 2."""
    return Scenario(
        "patch",
        options={"foraging": foraging, "growth": "logistic"},
        parameters={"h1": h, "h2": h, "lambda1": 1.9, "lambda2": 0.6, "K1": 16, **parameters},
    )


def anywhere_on_the_sliders(model, options, random, t_end=30):
    """A scenario with each slider at a random place, and now and then at an end of its track."""

    def draw(quantity):
        low, high = quantity.slider_range
        share = random.choice([0, 1, random.random()], p=[0.04, 0.04, 0.92])
        return low * (high / low) ** share if quantity.log else low + (high - low) * share

    system = built_in(model).system(options)
    return Scenario(
        model,
        options=options,
        parameters={name: draw(quantity) for name, quantity in system.parameters.items()},
        initial={name: draw(quantity) for name, quantity in system.states.items()},
        t_end=t_end,
    )


def near_the_defaults(model, options, random, t_end=20):
    base = Scenario(model, options=options)
    return base.replace(
        parameters={k: v * random.uniform(0.8, 1) for k, v in base.parameters.items()},
        initial={k: v * random.uniform(0.5, 1.5) for k, v in base.initial.items()},
        t_end=t_end,
    )


def run_text(text, t_end, tolerance=1e-12):
    """The batch of one run of a model's text, with its defaults, after it has run."""
    system = Model(text).system()
    parameters = np.array([[quantity.value for quantity in system.parameters.values()]])
    start = np.array([[quantity.value for quantity in system.states.values()]])
    batch = Batch(system, parameters, start, tolerance)
    batch.advance(t_end, 100_000)
    return batch


def last_logs(run):
    return [values[-1] for values in run.log_densities.values()]


def distinct(values, apart):
    """The values in rising order, with those closer than `apart` counted once."""
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=-np.inf) > apart]


def text_of(content):
    """The words in Dash components, or in their JSON."""
    if isinstance(content, list):
        return "".join(map(text_of, content))
    if isinstance(content, str | None):
        return content or ""
    return text_of(
        content["props"].get("children") if isinstance(content, dict) else content.children
    )


def advance_in_fits(batch, t_end, steps):
    """Take a batch of one run to `t_end`, with a pause after every so many `steps`."""
    for limit in range(steps, 10_000, steps):
        batch.advance(t_end, limit)
        if batch.runs.status[0] != records.BUDGET_SPENT:
            return
        batch.runs.status[0] = records.PAUSED
