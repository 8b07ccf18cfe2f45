"""Signed variables, which the engine must not take for densities."""

from benchmarks.audit.sketch import Sketch


def oscillator(m: Sketch) -> None:
    kind = m.variant("damped", "driven", "van der Pol", "FitzHugh-Nagumo", "Lorenz")
    w = m.rate("w")
    m.time_scale = 2 / w

    def signed(**rates: str) -> None:
        for name, rate in rates.items():
            start = m.random.choice([-1, 1, 1]) * m.spread(0.01, 2)
            m.signed(name, rate, 0.0 if name != "x" and m.chance(0.3) else start, "x")

    if kind in ("damped", "driven"):
        friction = m.parameter("f", w * m.spread(1e-3, 1e2 if kind == "damped" else 1), "/t")
        force, season = 0.0, lambda t: 1.0
        if kind == "driven":
            force, season = m.parameter("F", w, "x/t"), m.season(m.spread(2, 20) / w)
        signed(x="w*y", y="-w*x - f*y" + (" + F*(season - 1)" if force else ""))

        def rates(t, x, y):
            return [w * y, force * (season(t) - 1) - w * x - friction * y]

    elif kind == "van der Pol":
        mu = m.number("mu", 0.05, 300)
        m.parameter("L", 1.0, "x")
        signed(x="w*y", y="w*(mu*(1 - (x/L)^2)*y - x)")
        m.time_scale = max(1, mu / 8) / w

        def rates(t, x, y):
            return [w * y, w * (mu * (1 - x * x) * y - x)]

    elif kind == "FitzHugh-Nagumo":
        slow, current = m.parameter("s", w * m.spread(1e-3, 0.2), "/t"), m.number("J", 0.1, 2, "x")
        m.parameter("L", 1.0, "x")
        signed(x="w*(x - x^3/(3*L^2) - y + J)", y="s*(x + 0.7*L - 0.8*y)")
        m.time_scale = 0.3 / slow

        def rates(t, x, y):
            return [w * (x - x**3 / 3 - y + current), slow * (x + 0.7 - 0.8 * y)]

    else:
        rho = m.number("rho", 0.5, 40)
        m.parameter("L", 1.0, "x")
        signed(x="10*w*(y - x)", y="w*(x*(rho - z/L) - y)", z="w*(x*y/L - 8*z/3)")
        m.time_scale = 0.4 / w

        def rates(t, x, y, z):
            return [10 * w * (y - x), w * (rho * x - x * z - y), w * (x * y - 8 / 3 * z)]

    m.field = lambda t, x, *_: ([0.0] * len(x), rates(t, *x))
