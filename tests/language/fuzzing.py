"""Random texts for the two parsers, and what must hold for any text that they accept."""

import re
from contextlib import suppress

import numpy as np

from engine import InputError, simulate
from engine.errors import ModelError
from engine.language.typeset import equations
from engine.scenario import system_of
from engine.xppaut import write_ode

_SCRAPS = [
    *"()[]{}+-*/^=<>,;'\"#@!&|\\\n\t .0_\x00²−αé\u202e\ud800$",
    *re.split(" ", "if then else and when t pi 1e308 1e-320 0 x dx/dt step( max( run par aux done"),
    *re.split(" ", "every at whenever random ~ : (t+1) correlation poisson( global [1..2] [j] %"),
]


def formula(random, depth=4):
    """A formula of the model language in x, y, a, b, t and the function f."""
    if depth == 0 or random.random() < 0.15:
        return random.choice(["x", "y", "x", "y", "a", "b", "t", "0", "1", "2", "0.5", "pi"])
    shape = random.choice(
        [
            *(f"({{}} {operator} {{}})" for operator in "+-*+-*/^"),
            *(f"{name}({{}})" for name in ("exp", "ln", "sqrt", "sin", "tanh", "abs", "step", "-")),
            *("min({}, {})", "max({}, {}, {})", "f({}, {})", "({} > {})", "sign({})"),
            "(if {} < {} or {} >= {} and a != 1 then {} else {})",
        ]
    )
    return shape.format(*(formula(random, depth - 1) for _ in range(shape.count("{}"))))


def model(random, depth=3):
    inner = formula(random, 2).replace("f(", "max(")
    rates = [random.choice(["", f"{name}*"]) + formula(random, depth) for name in "xy"]
    start = random.choice([0, -1, 0.3, 2])
    return f"x' = {rates[0]}\ny' = {rates[1]}\nf(y, b) = {inner}\nx(0) = {start}\nb = 0.7\n"


def mutated(text, random):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(pieces))
        new = random.choice([_SCRAPS, pieces])
        pieces[at : at + random.choice([0, 1, 1, 4])] = random.choices(new, k=random.randint(0, 2))
    return "".join(pieces)


def _check_place(error, text):
    if isinstance(error, ModelError):
        assert 1 <= error.line <= text.count("\n") + 2, text
        assert error.column >= 1, text


def count_accepted(texts, scenario_for):
    """How many of `texts` are models. Those must run, and the rest must raise InputError."""
    accepted = 0
    for text in texts:
        try:
            scenario = scenario_for(text).replace(t_end=3)
        except InputError as error:
            _check_place(error, text)
            continue
        accepted += 1
        with np.errstate(invalid="ignore"):  # Some of these models have a rate of ln(0).
            run = simulate(scenario, points=10, budget=100)
        assert all(name.isidentifier() for name in [*run.densities, *run.controls]), text
        assert not re.search("[<>$]", "".join(equations(system_of(scenario)))), text
        with suppress(*[InputError] * bool(system_of(scenario).jumps)):
            assert write_ode(scenario).isascii(), text
    return accepted
