"""Maps and pulsed flows, each as model text and again as Python, in units where all is near 1."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy import exp, expm1

#: A parameter's powers of the units of density and of time.
PURE, DENSITY, CROWDING = (0, 0), (1, 0), (-1, 0)
TIME, RATE, ATTACK = (0, 1), (0, -1), (-1, -1)


@dataclass
class Jumping:
    """A map has a `step`. A flow has `rates`, and its pulses as (when, new state from old)."""

    family: str
    #: One statement each. They may come in any order, as no two pulses are simultaneous.
    lines: list[str]
    initial: dict[str, float]
    #: name: (value, dimension)
    parameters: dict[str, tuple[float, tuple[int, int]]]
    step: Callable | None = None
    rates: Callable | None = None
    every: list[tuple[float, Callable]] = field(default_factory=list)
    at: list[tuple[float, Callable]] = field(default_factory=list)
    #: When this function of the state rises through zero.
    whenever: list[tuple[Callable, Callable]] = field(default_factory=list)
    declared: bool = False


def one_species_map(random):
    r, b, inflow = random.uniform(0.1, 4), random.uniform(0.5, 5), random.uniform(0, 0.2)
    name, text, step = [
        ("Ricker", "N*exp(r*(1 - N/K))", lambda n, t: n * exp(r - r * n)),
        ("Ricker, deep crashes", "N*exp(2*r*(1 - N/K))", lambda n, t: n * exp(2 * r * (1 - n))),
        ("logistic", "r*N*(1 - N/K)", lambda n, t: r * (n - n * n)),
        ("Hassell", "exp(r)*N/(1 + N/K)^b", lambda n, t: exp(r) * n * (1 + n) ** -b),
        ("Maynard Smith", "r*N/(1 + (N/K)^b)", lambda n, t: r * n / (1 + n**b)),
        ("immigration", "N*exp(r*(1 - N/K)) + I", lambda n, t: n * exp(r - r * n) + inflow),
        ("Allee", "r*N^2/(K + N^2/K) + N/9", lambda n, t: r * n * n / (1 + n * n) + n / 9),
        ("ceiling", "min(r*N, K)", lambda n, t: np.minimum(r * n, 1)),
        ("quota", "r*N/(1 + N/K) - I", lambda n, t: np.maximum(r * n / (1 + n) - inflow, 0)),
        ("threshold", "if N > K then N/b else r*N", lambda n, t: np.where(n > 1, n / b, r * n)),
        ("seasons", "N*exp(r*cos(b*t) - N/K)", lambda n, t: n * exp(r * np.cos(b * t) - n)),
    ][random.integers(11)]
    return Jumping(
        f"map, {name}",
        [f"N(t+1) = {text}"],
        {"N": random.uniform(0.02, 0.98)},
        {"r": (r, PURE), "b": (b, PURE), "K": (1.0, DENSITY), "I": (inflow, DENSITY)},
        step=step,
        declared=name == "quota",
    )


def host_and_parasitoid(random):
    r, a, k, c = random.uniform([0.2, 0.5, 0.3, 0.5], [3, 6, 3, 2])
    clumped = random.random() < 0.5

    def step(x, t):
        log_escape = -k * np.log1p(a * x[1] / k) if clumped else -a * x[1]
        return x[0] * np.array([exp(r - r * x[0] + log_escape), -c * expm1(log_escape)])

    return Jumping(
        "map, host and parasitoid",
        [
            "H(t+1) = H*exp(r*(1 - H/K))*f",
            "P(t+1) = c*H*(1 - f)",
            "f = (1 + a*P/k)^(-k)" if clumped else "f = exp(-a*P)",
        ],
        dict(zip("HP", random.uniform(0.05, 1, 2), strict=True)),
        {"r": (r, PURE), "a": (a, CROWDING), "k": (k, PURE), "c": (c, PURE), "K": (1.0, DENSITY)},
        step=step,
    )


def stages(random):
    n, c = random.integers(2, 6), random.choice([0, 1.0])
    fecundity = random.uniform(0, 6, n) * (random.random(n) < 0.6)
    moving, staying = random.uniform(0.05, 0.6, n), random.uniform(0, 0.4, n) * random.integers(2)
    names = [f"N{i}" for i in range(n)]
    births = " + ".join(f"F{i}*N{i}" for i in range(n))
    lines = [f"N0(t+1) = ({births})*exp(-c*({' + '.join(names)})) + p0*N0"]
    lines += [f"N{i}(t+1) = g{i - 1}*N{i - 1} + p{i}*N{i}" for i in range(1, n)]
    values = {"F": fecundity, "g": moving, "p": staying}
    return Jumping(
        "map, stages",
        lines,
        dict(zip(names, random.random(n) * (random.random(n) < 0.7), strict=True)),
        {f"{k}{i}": (v[i], PURE) for k, v in values.items() for i in range(n)}
        | {"c": (c, CROWDING)},
        step=lambda x, t: staying * x + [fecundity @ x * exp(-c * x.sum()), *(moving * x)[:-1]],
    )


def pulsed_stock(random):
    r, T, h, q, C = random.uniform([0.3, 0.3, 0.05, 0.02, 0.55], [3, 3, 0.9, 0.4, 0.95])
    name, text, pulses = [
        (
            "effort",
            "every T: N = (1 - h)*N, Y = Y + h*N",
            {"every": [(T, lambda x: x + h * x[0] * np.array([-1, 1]))]},
        ),
        (
            "quota",
            "every T: N = N - q, Y = Y + min(q, N)",
            {"every": [(T, lambda x: x + min(q, x[0]) * np.array([-1, 1]))]},
        ),
        (
            "threshold",
            "whenever N > C: N = h*N, Y = Y + (1 - h)*N",
            {"whenever": [(lambda x: x[0] - C, lambda x: [h * x[0], x[1] + x[0] - h * x[0]])]},
        ),
    ][random.integers(3)]
    return Jumping(
        f"pulses, harvest by {name}",
        ["dN/dt = r*N*(1 - N/K)", text],
        {"N": random.uniform(0.05, 0.5), "Y": 0.0},
        {"r": (r, RATE), "T": (T, TIME), "h": (h, PURE)}
        | {"q": (q, DENSITY), "C": (C, DENSITY), "K": (1.0, DENSITY)},
        rates=lambda t, x: [r * x[0] * (1 - x[0]), 0],
        declared=True,
        **pulses,
    )


def pest_control(random):
    a, m, T, first, q, C, h = random.uniform(
        [0.5, 0.2, 0.5, 0.5, 0.01, 0.5, 0.1], [4, 1, 3, 5, 0.3, 0.9, 0.8]
    )
    # Without spraying, the pulse leaves the run on the very surface that set it off.
    spraying = random.random() < 0.5
    return Jumping(
        "pulses, pest control",
        [
            "dN/dt = r*N*(1 - N/K) - a*N*P/(1 + N/K)",
            "dP/dt = a*N*P/(1 + N/K) - m*P",
            "at first: P = P + q",
            "every T: N = h*N, P = (1 + h)*P/2",
            "whenever N > C: P = P + q" + ", N = N/2" * spraying,
        ],
        {"N": random.uniform(0.05, 0.45), "P": 0.0},
        {"r": (1.0, RATE), "a": (a, ATTACK), "m": (m, RATE), "h": (h, PURE)}
        | {"T": (T, TIME), "first": (first, TIME)}
        | {"q": (q, DENSITY), "C": (C, DENSITY), "K": (1.0, DENSITY)},
        rates=lambda t, x: x * [1 - x[0] - a * x[1] / (1 + x[0]), a * x[0] / (1 + x[0]) - m],
        at=[(first, lambda x: [x[0], x[1] + q])],
        every=[(T, lambda x: x * [h, 0.5 + h / 2])],
        whenever=[(lambda x: x[0] - C, lambda x: [x[0] / (1 + spraying), x[1] + q])],
    )


def batch_culture(random):
    mu, half, T, D = random.uniform([0.5, 0.1, 1, 2], [3, 1, 4, 50])
    return Jumping(
        "pulses, serial transfer",
        [
            "dS/dt = -mu*S*N/(K + S)",
            "dN/dt = mu*S*N/(K + S)",
            "every T: S = S/D + (1 - 1/D)*S0, N = N/D",
        ],
        {"S": 1.0, "N": random.uniform(0.01, 0.3)},
        {"mu": (mu, RATE), "K": (half, DENSITY), "T": (T, TIME), "D": (D, PURE)}
        | {"S0": (1.0, DENSITY)},
        rates=lambda t, x: mu * x[0] * x[1] / (half + x[0]) * np.array([-1, 1]),
        every=[(T, lambda x: [1 + (x[0] - 1) / D, x[1] / D])],
    )


def campaigns(random):
    beta, mu, p, T = random.uniform([1.5, 0.02, 0.05, 0.5], [12, 0.3, 0.9, 4])

    def rates(t, x):
        new = beta * x[0] * x[1]
        return [mu * (x[1] + x[2]) - new, new - (1 + mu) * x[1], x[1] - mu * x[2]]

    return Jumping(
        "pulses, vaccination",
        [
            "dS/dt = mu*(I + R) - beta*S*I",
            "dI/dt = beta*S*I - (gamma + mu)*I",
            "dR/dt = gamma*I - mu*R",
            "every T: S = S - p*S, R = R + p*S",
        ],
        {"S": 0.99, "I": 0.01, "R": 0.0},
        {"beta": (beta, ATTACK), "mu": (mu, RATE), "gamma": (1.0, RATE)}
        | {"p": (p, PURE), "T": (T, TIME)},
        rates=rates,
        every=[(T, lambda x: x + p * x[0] * np.array([-1, 0, 1]))],
    )


JUMPING = (
    *(one_species_map, one_species_map, host_and_parasitoid, stages),
    *(pulsed_stock, pest_control, batch_culture, campaigns),
)
