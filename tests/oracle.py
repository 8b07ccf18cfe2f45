"""The five models written out by hand for SciPy, sharing no code with the engine.

States are log densities. Sliding uses the equivalent control in closed form, where the engine
mixes the two fields.
"""

from math import exp

import numpy as np
from scipy.integrate import solve_ivp

SLIDE = "slide"


def _prey_growth(p, i, density, logistic):
    return p[f"r{i}"] * (1 - density / p[f"K{i}"]) if logistic else p[f"r{i}"]


def apparent(p, options, x, _u):
    logistic = options["growth"] == "logistic"
    return [
        _prey_growth(p, 1, x[0], logistic) - p["a1"] * x[2],
        _prey_growth(p, 2, x[1], logistic) - p["a2"] * x[2],
        p["e1"] * p["a1"] * x[0] + p["e2"] * p["a2"] * x[1] - p["m"],
    ]


def _patch_terms(p, options, x):
    """For each patch: growth, attack rate after handling, fitness, and dW/d(ln R)."""
    terms = []
    for i in (1, 2):
        r, attack = x[i - 1], p[f"lambda{i}"]
        searching = 1 / (1 + p[f"h{i}"] * attack * r)
        gain = p[f"e{i}"] * attack * r * searching
        growth = _prey_growth(p, i, r, options["growth"] == "logistic")
        terms.append((growth, attack * searching, gain - p[f"m{i}"], gain * searching))
    return terms


def patch(p, options, x, u):
    u = p["u1"] if u is None else u
    (g1, a1, w1, _), (g2, a2, w2, _) = _patch_terms(p, options, x)
    return [g1 - u * a1 * x[2], g2 - (1 - u) * a2 * x[2], u * w1 + (1 - u) * w2]


def patch_switch(p, options, x):
    """σ, which is positive where u = 1, and the u that keeps σ constant."""
    (g1, a1, w1, s1), (g2, a2, w2, s2) = _patch_terms(p, options, x)
    return w1 - w2, (s1 * g1 - s2 * g2 + s2 * a2 * x[2]) / ((s1 * a1 + s2 * a2) * x[2])


def diet_threshold(p):
    return p["e2"] / (p["lambda1"] * (p["e1"] * p["h2"] - p["e2"] * p["h1"]))


def diet(p, options, x, u):
    if options["foraging"] == "gradual":
        u = 1 / (1 + (x[0] / diet_threshold(p)) ** p["mu"])
    u = p["u2"] if u is None else u
    first, second = p["lambda1"] * x[0], u * p["lambda2"] * x[1]
    d = 1 + p["h1"] * first + p["h2"] * second
    return [
        _prey_growth(p, 1, x[0], options["growth"] == "logistic") - p["lambda1"] * x[2] / d,
        _prey_growth(p, 2, x[1], options["growth"] != "exponential") - u * p["lambda2"] * x[2] / d,
        (p["e1"] * first + p["e2"] * second) / d - p["m"],
    ]


def diet_switch(p, options, x):
    d = p["lambda1"] * x[2] / _prey_growth(p, 1, x[0], options["growth"] == "logistic")
    u = (d - 1 - p["h1"] * p["lambda1"] * x[0]) / (p["h2"] * p["lambda2"] * x[1])
    # A negative threshold means that R2 is the more profitable, and so is always eaten.
    return (diet_threshold(p) - x[0] if diet_threshold(p) > 0 else 1.0), u


def consumers(p, options, x, _u):
    eaters, foods = {"one-two": (1, 2), "two-two": (2, 2), "two-three": (2, 3)}[options["web"]]
    attack = np.array([[p[f"C{i + 1}{j + 1}"] for j in range(foods)] for i in range(eaters)])
    r, n = np.array(x[:foods]), np.array(x[foods:])
    found = attack @ r
    eaten = (n / (1 + p["h"] * found)) @ attack
    return [
        *(p["I"] / r[j] + p[f"r{j + 1}"] - p[f"k{j + 1}"] * r[j] - eaten[j] for j in range(foods)),
        *(p["B"] * f / (1 + p["h"] * f) - p[f"d{i + 1}"] for i, f in enumerate(found)),
    ]


def gradient(p, _options, x, _u):
    a, b, m, alpha, b1, b2, b3 = (p[k] for k in ("a", "b", "m", "alpha", "beta1", "beta2", "beta3"))
    x1, x2, x3, p1, p2, p3 = x
    f1, f2, f3 = x1 + b2 * x2 + b1 * x3, b2 * x1 + x2 + b3 * x3, b1 * x1 + b3 * x2 + x3
    t1, t2, t3 = a / (1 + b * f1), a / (1 + b * f2), a / (1 + b * f3)
    return [
        1 - x1 - alpha * x2 - p1 * t1 - b2 * p2 * t2 - b1 * p3 * t3,
        1 - x2 - alpha * (x1 + x3) - b2 * p1 * t1 - p2 * t2 - b3 * p3 * t3,
        1 - x3 - alpha * x2 - b1 * p1 * t1 - b3 * p2 * t2 - p3 * t3,
        f1 * t1 - m,
        f2 * t2 - m,
        f3 * t3 - m,
    ]


GROWTH = {f.__name__: f for f in (apparent, patch, diet, consumers, gradient)}
SWITCH = {"patch": patch_switch, "diet": diet_switch}


def _event(function, direction):
    function.terminal, function.direction = True, direction
    return function


def solve(scenario, tolerance=1e-12):
    """(log densities at t_end, [(time, new mode)]) by DOP853, restarted at each switch."""
    pieces = list(between_switches(scenario, method="DOP853", rtol=tolerance, atol=tolerance))
    assert pieces[-1][1].success, pieces[-1][1].message
    return pieces[-1][1].y[:, -1], [(run.t[0], mode) for mode, run in pieces[1:]]


def between_switches(scenario, guard=lambda field: field, **settings):
    """(mode, result of `solve_ivp`) for each stretch in one mode. `guard` may wrap the field."""
    p, options, growth = scenario.parameters, scenario.options, GROWTH[scenario.model]
    t, y = 0.0, np.log(list(scenario.initial.values()))

    def switch(y):
        return SWITCH[scenario.model](p, options, [exp(v) for v in y.tolist()])

    def field(_t, y):
        x = [exp(min(v, 300)) for v in y.tolist()]
        u = SWITCH[scenario.model](p, options, x)[1] if mode == SLIDE else mode
        return growth(p, options, x, u)

    mode = int(switch(y)[0] > 0) if options.get("foraging") == "optimal" else None
    while True:
        events = []
        if mode == SLIDE:
            events = [
                _event(lambda _, y: switch(y)[1], -1),
                _event(lambda _, y: switch(y)[1] - 1, 1),
            ]
        elif mode is not None:
            # σ leaves a sliding segment tangentially, so at first its sign is rounding error.
            side, start = 2 * mode - 1, t
            events = [_event(lambda t, y, s=side, t0=start: s * switch(y)[0] if t > t0 else 1, -1)]
        run = solve_ivp(guard(field), (t, scenario.t_end), y, events=events or None, **settings)
        yield mode, run
        t, y = run.t[-1], run.y[:, -1]
        if run.status != 1:
            return
        if mode == SLIDE:
            mode = len(run.t_events[1])
        else:
            mode = SLIDE if 0 < switch(y)[1] < 1 else 1 - mode
