"""Consumers and their resources, with each usual functional response."""

import math
from itertools import pairwise

from benchmarks.audit.sketch import Sketch

RESPONSES = (
    "linear",
    "Holling II",
    "Holling III",
    "Ivlev",
    "tanh",
    "Beddington-DeAngelis",
    "ratio dependent",
)


def _response(m: Sketch, kind: str, most: float):
    """Define `intake`, which saturates at `most`.

    Returns the prey's risk and the predator's intake, as a function of N, P and ln(P/N).
    """
    c, B = m.parameter("c", most, "N/P/t"), m.number("B", 0.03, 3, "N")
    if kind == "Beddington-DeAngelis":
        w = m.number("w", 0.01, 3, "N/P")
    elif kind == "ratio dependent":
        del m.parameters["B"]
        w = m.number("w", 0.1, 3, "N/P")
    formula, clearance = {
        "linear": ("c*N/B", lambda N, P: c / B),
        "Holling II": ("c*N/(B + N)", lambda N, P: c / (B + N)),
        "Holling III": ("c*N^2/(B^2 + N^2)", lambda N, P: c * N / (B * B + N * N)),
        "Ivlev": ("c*(1 - exp(-N/B))", lambda N, P: c / B * _secant(_ivlev, N / B)),
        "tanh": ("c*tanh(N/B)", lambda N, P: c / B * _secant(math.tanh, N / B)),
        "Beddington-DeAngelis": ("c*N/(B + N + w*P)", lambda N, P: c / (B + N + w * P)),
        "ratio dependent": ("c*N/(N + w*P)", None),
    }[kind]
    m.definitions.append(f"intake = {formula}")

    def by_density(N, P, _):
        cleared = clearance(N, P)
        return cleared * P, cleared * N

    def by_ratio(N, P, log_ratio):
        ratio = math.exp(min(log_ratio, 300))
        return c * ratio / (1 + w * ratio), c / (1 + w * ratio)

    return by_density if clearance else by_ratio


def _ivlev(u: float) -> float:
    return -math.expm1(-u)


def _secant(function, u: float) -> float:
    """function(u)/u, for a function that leaves 0 with slope 1."""
    return function(u) / u if abs(u) > 1e-100 else 1.0


def _pair(m: Sketch, responses=RESPONSES):
    """The parameters of a logistic prey and its predator, who can mostly live on it."""
    r, K, d = m.rate("r", 1e-2, 1e2), m.number("K", 0.3, 10, "N"), m.rate("d", 1e-3, 10)
    e = m.number("e", 0.05, 1, "P/N")
    feeding = _response(m, m.variant(*responses), d / e * m.spread(0.8, 20))
    m.time_scale = 2 * max(1 / d, 1 / r)
    # About as many predators as the prey's growth can feed.
    return r, K, d, e, feeding, r / m.parameters["c"][0]


def consumer_and_resource(m: Sketch) -> None:
    r, K, d, e, feeding, predators = _pair(m)
    growth = "r*N*(1 - N/K)"
    if "linear" in m.family and m.chance(0.5):
        m.family += ", neutral"
        del m.parameters["K"]
        growth, K, m.time_scale = "r*N", math.inf, 2 / math.sqrt(r * d)
    # With neither species there, a ratio has no value; with no predator, N may have no bound.
    absent = 0 if "ratio" in m.family or math.inf == K else 0.04
    start = m.density("N", f"{growth} - intake*P", m.start(min(K, 3), absent))
    m.density("P", "e*intake*P - d*P", m.start(predators, 0.04 * (math.inf > K)))
    if math.inf > K:
        m.bounds["N"] = max(start, K)

    def field(t, x, ln, _):
        risk, intake = feeding(*x, ln[1] - ln[0])
        return [r * (1 - x[0] / K) - risk, e * intake - d], None

    m.field = field


def forced_predation(m: Sketch) -> None:
    r, K, d, e, feeding, predators = _pair(m, ("linear", "Holling II", "Holling III"))
    period = m.time_scale * m.spread(0.5, 5)
    if smooth := m.chance(0.6):
        m.family += ", seasonal"
        season = m.season(period)
    else:
        m.on_and_off(period)
    prey = "r*N*(season - N/K)" if smooth else "r*N*(1 - N/K)"
    m.bounds["N"] = max(m.density("N", f"{prey} - intake*P", m.start(K)), 2 * K)
    m.density("P", "e*intake*P - d*P" + ("" if smooth else " - d*active*P"), m.start(predators))

    def field(t, x, _, on):
        risk, intake = feeding(*x, 0)
        good = season(t) if smooth else 1
        return [r * (good - x[0] / K) - risk, e * intake - d * (1 + on)], None

    m.field = field


def threshold_predation(m: Sketch) -> None:
    r, K, d, e, feeding, predators = _pair(m, ("linear", "Holling II"))
    refuge = m.variant("refuge", "cull") == "refuge"
    if refuge:
        m.threshold = "N", m.parameter("T", K * m.spread(0.01, 0.7), "N")
        rates = "r*N*(1 - N/K) - intake*P*step(N - T)", "e*intake*P*step(N - T) - d*P"
    else:
        m.threshold = "P", m.parameter("T", predators * m.spread(0.03, 1), "P")
        cull = m.parameter("E", d * m.spread(0.3, 30), "/t")
        rates = "r*N*(1 - N/K) - intake*P", "e*intake*P - d*P - E*P*(P > T)"
    m.bounds["N"] = max(m.density("N", rates[0], m.start(K)), K)
    m.density("P", rates[1], m.start(predators))

    def field(t, x, _, on):
        risk, intake = feeding(*x, 0) if on or not refuge else (0, 0)
        culled = cull if on and not refuge else 0
        return [r * (1 - x[0] / K) - risk, e * intake - d - culled], None

    m.field = field


def harvested_prey(m: Sketch) -> None:
    r, K, d, e, feeding, predators = _pair(m, ("linear", "Holling II"))
    H = m.parameter("H", r * K / 4 * m.spread(0.01, 1.5), "N/t")
    start = K * m.spread(0.2, 1.5)
    m.density("N", "r*N*(1 - N/K) - intake*P - H", start, kind="stopping", must_declare=True)
    m.density("P", "e*intake*P - d*P", m.start(predators / 3))
    m.bounds["N"] = max(start, K)

    def field(t, x, *_):
        risk, intake = feeding(max(x[0], 0), x[1], 0)
        return [r * (1 - x[0] / K) - risk, e * intake - d], [-H, 0]

    m.field = field


def food_chain(m: Sketch) -> None:
    """Each level is slower than the one that it eats."""
    levels = 4 if m.variant("three levels", "three levels", "four levels")[0] == "f" else 3
    names = "RCPQ"[:levels]
    r, K = m.rate("r", 0.1, 100), m.number("K", 0.5, 2, "R")
    rates, links, pace = ["r*R*(1 - R/K)"], [], r
    for i, (food, eater) in enumerate(pairwise(names), 1):
        pace *= m.spread(0.05, 1)
        a = m.parameter(f"a{i}", pace * m.spread(1.2, 4), f"{food}/{eater}/t")
        B, e = m.number(f"B{i}", 0.1, 1, food), m.number(f"e{i}", 0.6, 1, f"{eater}/{food}")
        links.append((a, B, e, m.parameter(f"d{i}", pace * m.spread(0.2, 1), "/t")))
        m.definitions.append(f"f{i} = a{i}*{food}/(B{i} + {food})")
        rates[-1] += f" - f{i}*{eater}"
        rates.append(f"e{i}*f{i}*{eater} - d{i}*{eater}")
    starts = [m.density(n, rate, m.start(zero=0.03)) for n, rate in zip(names, rates, strict=True)]
    m.bounds["R"], m.time_scale = max(starts[0], K), 1 / pace

    def field(t, x, *_):
        growth = [r * (1 - x[0] / K)]
        for i, (a, B, e, d) in enumerate(links):
            clearance = a / (B + x[i])
            growth[i] -= clearance * x[i + 1]
            growth.append(e * clearance * x[i] - d)
        return growth, None

    m.field = field
