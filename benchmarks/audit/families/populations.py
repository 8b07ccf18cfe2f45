"""One species: alone, harvested, forced, or in stages."""

import math

from benchmarks.audit.sketch import Sketch


def one_population(m: Sketch) -> None:
    r, K = m.rate("r"), m.number("K", 0.3, 30, "N")
    m.time_scale, inflow, ceiling = 1 / r, 0.0, K
    law = m.variant("logistic", "theta-logistic", "Gompertz", "Allee", "grazed", "immigration")
    rate, growth = "r*N*(1 - N/K)", lambda N, _: r * (1 - N / K)
    if law == "theta-logistic":
        theta = m.number("theta", 0.2, 8)
        rate, growth = "r*N*(1 - (N/K)^theta)", lambda _, ln: r * (1 - _power(ln, K, theta))
    elif law == "Gompertz":
        rate, growth = "r*N*log(K/N)", lambda _, ln: r * (math.log(K) - ln)
    elif law == "Allee":
        A = m.parameter("A", K * m.spread(0.01, 0.8), "N")
        rate, growth = "r*N*(N/A - 1)*(1 - N/K)", lambda N, _: r * (N / A - 1) * (1 - N / K)
    elif law == "grazed":
        c, B = m.parameter("c", r * m.spread(1, 4), "N/t"), m.number("B", 0.5, 2, "N")
        rate += " - c*N^2/(B^2 + N^2)"

        def growth(N, _):
            return r * (1 - N / K) - c * N / (B * B + N * N)

    elif law == "immigration":
        inflow = m.parameter("I", r * K * m.spread(1e-8, 1), "N/t")
        rate += " + I"
        ceiling = K * (1 + math.sqrt(1 + 4 * inflow / (r * K))) / 2
    # N·log(K/N) has no value at 0.
    start = m.density(
        "N", rate, m.start(K, zero={"Gompertz": 0, "immigration": 0.4}.get(law, 0.05))
    )
    m.bounds["N"] = max(start, ceiling)
    m.field = lambda t, x, ln, on: ([growth(x[0], ln[0])], [inflow])


def _power(log: float, scale: float, exponent: float) -> float:
    return math.exp(min(exponent * (log - math.log(scale)), 300))


def harvest(m: Sketch) -> None:
    r, K = m.rate("r"), m.number("K", 0.3, 30, "N")
    m.time_scale, start, logistic = 2 / r, K * m.spread(0.05, 1.5), "r*N*(1 - N/K)"
    m.bounds["N"] = max(start, K)
    rule = m.variant("quota", "seasonal quota", "restocked quota", "square root", "threshold")
    stopping = {"kind": "stopping", "must_declare": True}

    def growth(x):
        return [r * (1 - x[0] / K)]

    if rule == "square root":
        c = m.parameter("c", r * math.sqrt(K) * m.spread(0.1, 2), "N^0.5/t")
        m.density("N", f"{logistic} - c*sqrt(N)", start, kind="stopping")
        m.field = lambda t, x, *_: (growth(x), [-c * math.sqrt(max(x[0], 0))])
    elif rule == "threshold":
        effort = m.parameter("E", r * m.spread(0.1, 100), "/t")
        m.threshold = "N", m.parameter("T", K * m.spread(0.02, 0.95), "N")
        m.density("N", f"{logistic} - (if N > T then E*N else 0)", start)
        m.field = lambda t, x, _, on: ([growth(x)[0] - effort * on], None)
    else:
        H = m.parameter("H", r * K / 4 * m.spread(0.3, 5), "N/t")
        if rule == "quota":
            m.density("N", f"{logistic} - H", start, **stopping)
            m.field = lambda t, x, *_: (growth(x), [-H])
        elif rule == "seasonal quota":
            season = m.season(m.spread(0.5, 10) / r)
            m.density("N", f"{logistic} - H*season", start, **stopping)
            m.field = lambda t, x, *_: (growth(x), [-H * season(t)])
        else:
            season = m.season(m.spread(1, 10) / r)
            stock = m.parameter("S", H * m.spread(0.5, 1.1), "N/t")
            m.density("N", f"{logistic} + S*season - H", start, **stopping)
            m.field = lambda t, x, *_: (growth(x), [stock * season(t) - H])
            m.bounds.clear()


def forced_population(m: Sketch) -> None:
    r, K = m.rate("r"), m.number("K", 0.3, 30, "N")
    period = m.spread(0.3, 300) / r
    m.time_scale, start = max(period / 2, 1 / r), m.start(K)
    m.bounds["N"] = max(start, 2 * K)
    forced = m.variant("capacity", "mortality", "closed season", "pulsed inflow")
    if forced == "capacity":
        season = m.season(period)
        m.density("N", "r*N*(1 - N/(K*season))", start)
        m.field = lambda t, x, *_: ([r * (1 - x[0] / (K * season(t)))], None)
        return
    d = m.parameter("d", r * m.spread(0.2, 3), "/t")
    if forced == "mortality":
        season = m.season(period)
        m.density("N", "r*N*(1 - N/K) - d*season*N", start)
        m.field = lambda t, x, *_: ([r * (1 - x[0] / K) - d * season(t)], None)
    elif forced == "closed season":
        m.on_and_off(period)
        m.density("N", "r*N*(1 - N/K) - d*active*N", start)
        m.field = lambda t, x, _, on: ([r * (1 - x[0] / K) - d * on], None)
    else:
        m.on_and_off(period)
        # The pulse lifts N from a trough that the oracle's plain time axis must still resolve.
        d = m.parameter("d", min(d, 15 / period), "/t")
        m.density("N", "r*K*active - d*N", start)
        m.field = lambda t, x, _, on: ([-d], [r * K * on])
        m.bounds["N"] = max(start, r * K / d)


def stages(m: Sketch) -> None:
    g, dJ, dA = m.rate("g", 1e-2, 1e2), m.rate("dJ", 1e-3, 1), m.rate("dA", 1e-3, 10)
    # Each adult leaves from 0.2 to 50 adults when rare.
    b = m.parameter("b", m.spread(0.2, 50) * dA * (g + dJ) / g, "/t")
    K = m.number("K", 0.3, 30, "N")
    m.time_scale = 2 * max(1 / dA, 1 / (g + dJ))
    crowding = m.variant("Ricker", "Beverton-Holt", "crowded juveniles")
    births, losses = {
        "Ricker": ("b*A*exp(-A/K)", "dJ*J"),
        "Beverton-Holt": ("b*A/(1 + A/K)", "dJ*J"),
        "crowded juveniles": ("b*A", "dJ*J*(1 + J/K)"),
    }[crowding]
    m.density("J", f"{births} - g*J - {losses}", m.start(K, zero=0.4), "N", fed_by="A")
    m.density("A", "g*J - dA*A", m.start(K, zero=0.2), "N", fed_by="J")

    def field(t, x, *_):
        J, A = x
        if crowding == "crowded juveniles":
            return [-g - dJ - dJ * J / K, -dA], [b, g]
        fecundity = b * math.exp(-A / K) if crowding == "Ricker" else b * K / (K + A)
        return [-g - dJ, -dA], [fecundity, g]

    m.field = field
