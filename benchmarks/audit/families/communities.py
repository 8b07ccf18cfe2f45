"""Competitors, chemostats, closed nutrient cycles and patches."""

from operator import mul

from benchmarks.audit.sketch import Sketch


def competition(m: Sketch) -> None:
    kind = m.variant("two species", "two species", "three species", "five species", "cyclic")
    species = range({"two species": 2, "five species": 5}.get(kind, 3))
    if kind == "cyclic":
        weak, strong, r = m.spread(0.3, 0.95), m.spread(1.05, 2.5), m.spread(1e-3, 1e2)
        rates, capacities = [r] * 3, [1.0] * 3
        alpha = [[(1, weak, strong)[(j - i) % 3] for j in species] for i in species]
    else:
        rates = [m.spread(1e-3, 1e2) for _ in species]
        capacities = [m.spread(0.5, 2) for _ in species]
        alpha = [[1 if i == j else m.spread(0.1, 2) for j in species] for i in species]
    for i in species:
        n, crowd = i + 1, ""
        m.parameter(f"r{n}", rates[i], "/t")
        m.parameter(f"K{n}", capacities[i], f"N{n}")
        for j in species:
            if j != i:
                m.parameter(f"a{n}{j + 1}", alpha[i][j], f"N{n}/N{j + 1}")
                crowd += f" + a{n}{j + 1}*N{j + 1}"
        start = m.density(f"N{n}", f"r{n}*N{n}*(1 - (N{n}{crowd})/K{n})", m.start())
        m.bounds[f"N{n}"] = max(start, capacities[i])
    m.time_scale = (10 if kind == "cyclic" else 2) / min(rates)

    def field(t, x, *_):
        crowds = [sum(map(mul, x, row)) for row in alpha]
        return [rates[i] * (1 - crowds[i] / capacities[i]) for i in species], None

    m.field = field


def chemostat(m: Sketch) -> None:
    D, supply = m.rate("D", 1e-3, 10), m.number("Sin", 1, 100, "S")
    kind = m.variant("one consumer", "two consumers", "grazer")
    consumers, uptake = [], ""
    for n in (1, 2) if kind == "two consumers" else (1,):
        mu = m.parameter(f"mu{n}", D * m.spread(0.8, 30), "/t")
        # Down to a millionth of the supply, which makes the nutrient's equation very stiff.
        half = m.parameter(f"k{n}", supply * m.spread(1e-3 if kind == "grazer" else 1e-6, 1), "S")
        consumers.append((mu, half, m.number(f"Y{n}", 0.1, 1, f"N{n}/S")))
        m.definitions.append(f"f{n} = mu{n}*S/(k{n} + S)")
        uptake += f" - f{n}*N{n}/Y{n}"
    m.bounds["S"] = max(supply, m.density("S", f"D*(Sin - S){uptake}", m.start(supply, 0.25)))
    for n in range(1, len(consumers) + 1):
        grazed = " - c*N1*Z/(B + N1)" if kind == "grazer" else ""
        m.density(f"N{n}", f"f{n}*N{n} - D*N{n}{grazed}", m.start())
    if kind == "grazer":
        e = m.number("e", 0.1, 1, "Z/N1")
        c = m.parameter("c", D / e * m.spread(1, 5), "N1/Z/t")
        B = m.parameter("B", supply * m.spread(0.02, 1), "N1")
        m.density("Z", "e*c*N1*Z/(B + N1) - D*Z", m.start())
    m.time_scale = 2 / D

    def field(t, x, *_):
        growth = [-D]
        for (mu, half, harvest), N in zip(consumers, x[1:], strict=False):
            affinity = mu / (half + x[0])
            growth[0] -= affinity * N / harvest
            growth.append(affinity * x[0] - D)
        if kind == "grazer":
            growth[1] -= c * x[2] / (B + x[1])
            growth.append(e * c * x[1] / (B + x[1]) - D)
        return growth, [D * supply]

    m.field = field


def closed_plankton(m: Sketch) -> None:
    mu, half = m.rate("mu", 0.1, 100), m.number("k", 1e-3, 1, "N")
    c, B = m.parameter("c", mu * m.spread(0.05, 2), "/t"), m.number("B", 0.1, 3, "N")
    e = m.number("e", 0.2, 0.9)
    dP = m.parameter("dP", mu * m.spread(1e-3, 0.3), "/t")
    dZ = m.parameter("dZ", e * c * m.spread(0.05, 0.9), "/t")
    m.definitions += ["uptake = mu*N*P/(k + N)", "grazing = c*P*Z/(B + P)"]
    total = m.density("N", "-uptake + (1 - e)*grazing + dP*P + dZ*Z", m.start(2, zero=0.2))
    total += m.density("P", "uptake - grazing - dP*P", m.start(), "N")
    total += m.density("Z", "e*grazing - dZ*Z", m.start(), "N")
    m.totals, m.bounds = [dict.fromkeys("NPZ", 1.0)], dict.fromkeys("NPZ", total)
    m.time_scale = 1 / dZ

    def field(t, x, *_):
        N, P, Z = x
        affinity, clearance = mu / (half + N), c / (B + P)
        recycled = dP * P + (dZ + (1 - e) * clearance * P) * Z
        growth = [-affinity * P, affinity * N - clearance * Z - dP, e * clearance * P - dZ]
        return growth, [recycled]

    m.field = field


def patches(m: Sketch) -> None:
    """A source and a sink, joined by dispersal that may be far faster or slower than growth."""
    r, K, d, D = m.rate("r"), m.number("K", 0.3, 30, "N"), m.rate("d"), m.rate("D")
    starts = [
        m.density("N1", "r*N1*(1 - N1/K) + D*(N2 - N1)", m.start(K, 0.2), "N", fed_by="N2"),
        m.density("N2", "D*(N1 - N2) - d*N2", m.start(K, 0.4), "N", fed_by="N1"),
    ]
    m.bounds, m.time_scale = dict.fromkeys(("N1", "N2"), max(K, *starts)), 2 / min(r, d + D)
    m.field = lambda t, x, *_: ([r * (1 - x[0] / K) - D, -D - d], [D, D])
