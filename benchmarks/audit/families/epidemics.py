"""Infections in a population, and a virus in a host."""

from benchmarks.audit.sketch import Sketch


def epidemic(m: Sketch) -> None:
    kind = m.variant("SIS", "closed SIR", "SIRS", "SIR with births", "SEIR with births")
    gamma = m.rate("gamma", 0.1, 100)
    beta = m.parameter("beta", gamma * m.spread(0.5, 20), "/N/t")
    infected = m.spread(1e-8, 0.1) if m.chance(0.95) else 0.0
    if "births" in kind:
        _with_births(m, beta, gamma, infected, exposed="E" in kind)
        return
    waning = m.parameter("w", gamma * m.spread(1e-3, 1), "/t") if kind == "SIRS" else 0.0
    m.time_scale = 1 / waning if waning else 3 / gamma
    if kind == "SIS":
        m.density("S", "gamma*I - beta*S*I", 1 - infected, "N", fed_by="I")
        m.density("I", "beta*S*I - gamma*I", infected, "N")
        m.field = lambda t, x, *_: ([-beta * x[1], beta * x[0] - gamma], [gamma, 0])
    else:
        m.density("S", "-beta*S*I" + (" + w*R" if waning else ""), 1 - infected, "N", fed_by="R")
        m.density("I", "beta*S*I - gamma*I", infected, "N")
        m.density("R", "gamma*I" + (" - w*R" if waning else ""), 0.0, "N", fed_by="I")
        m.field = lambda t, x, *_: (
            [-beta * x[1], beta * x[0] - gamma, -waning],
            [waning, 0, gamma],
        )
    m.bounds = {variable.name: 1.0 for variable in m.variables}
    m.totals = [dict(m.bounds)]


def seasonal_epidemic(m: Sketch) -> None:
    exposed = m.variant("SIR", "SEIR") == "SEIR"
    gamma = m.rate("gamma", 10, 100)
    beta = m.parameter("beta", gamma * m.spread(2, 20), "/N/t")
    _with_births(m, beta, gamma, m.spread(1e-6, 1e-3), exposed, m.season(1.0))
    m.time_scale = 1.0


def _with_births(m: Sketch, beta, gamma, infected, exposed, season=None) -> None:
    mu = (
        m.rate("mu", 0.01, 0.05) if season else m.parameter("mu", gamma * m.spread(1e-4, 0.1), "/t")
    )
    m.parameter("N", 1.0, "N")
    m.definitions.append("infection = beta*S*I" + ("*season" if season else ""))
    susceptible = min(gamma / beta * m.spread(0.7, 1.5), 0.9) if m.chance(0.6) else 1 - infected
    m.density("S", "mu*(N - S) - infection", susceptible, "N")
    if exposed:
        sigma = m.parameter("sigma", gamma * m.spread(0.2, 30), "/t")
        m.density("E", "infection - (sigma + mu)*E", 0.0, "N", fed_by="I")
        m.density("I", "sigma*E - (gamma + mu)*I", infected, "N", fed_by="E")
    else:
        m.density("I", "infection - (gamma + mu)*I", infected, "N")
    m.bounds = {variable.name: 1.0 for variable in m.variables}
    m.time_scale = 2 / (mu * beta) ** 0.5

    def field(t, x, *_):
        contact = beta * season(t) if season else beta
        S, infectious = x[0], x[-1]
        if exposed:
            return [-mu - contact * infectious, -sigma - mu, -gamma - mu], [mu, contact * S, sigma]
        return [-mu - contact * infectious, contact * S - gamma - mu], [mu]

    m.field = field


def virus(m: Sketch) -> None:
    d, delta, c = m.rate("d", 1e-3, 0.1), m.rate("delta", 0.1, 2), m.rate("c", 1, 100)
    supply, p = m.parameter("s", d, "T/t"), m.number("p", 1, 1000, "V/T/t")
    beta = m.parameter("beta", m.spread(0.5, 20) * delta * c / p, "/V/t")
    m.density("T", "s - d*T - beta*T*V", 1.0)
    m.density("I", "beta*T*V - delta*I", 0.0, "T", fed_by="V")
    m.density("V", "p*I - c*V", m.start(1e-3), fed_by="I")
    m.bounds["T"], m.time_scale = 1.0, 2 / (d * delta) ** 0.5
    m.field = lambda t, x, *_: ([-d - beta * x[2], -delta, -c], [supply, beta * x[0], p])
