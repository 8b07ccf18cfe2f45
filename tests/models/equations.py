"""The textbook models written out again, for SciPy. Each function takes its model's names."""

# I is the usual symbol for the infected.
# ruff: noqa: E741

from math import cos, exp, sin, tau


def exponential(t, N, setting, b, d, I=0, delta=0):
    return [b * N + b * delta * sin(tau * t) * N - d * N + I]


def logistic(t, N, crowding, r, K, theta=1):
    return [r * N - r * N ** (1 + theta) / K**theta]


def allee(t, N, r, K, b, A):
    return [r * N - r * N * N / K - b * A * N / (A + N)]


def harvest(t, N, rule, r, K, H=0, E=0, T=0):
    return [r * N * (K - N) / K - H - (E * N if N > T else 0)]


def budworm(t, N, r, K, A, B):
    return [r * N * (K - N) / K - B / (1 + (A / N) ** 2)]


def lake(t, P, L, s, r, m, q):
    return [L - s * P + r / (1 + (m / P) ** q)]


def levins(t, p, c, e):
    return [(c - e) * p - c * p * p]


def mainland_island(t, p, rescue, m, e):
    return [(m - e * p) * (1 - p) if rescue == "on" else m - (m + e) * p]


def habitat_loss(t, p, D, c, e):
    return [(c * (1 - D) - e) * p - c * p * p]


def island_biogeography(t, S, A, D, P, c, e):
    return [c * P / D - (c / D + e / A) * S]


def competition_colonisation(t, p1, p2, c1, c2, e, D):
    empty = 1 - D - p1 - p2
    return [p1 * (c1 * (empty + p2) - e), p2 * (c2 * empty - e - c1 * p1)]


def source_sink(t, N1, N2, m, r, K, d):
    return [N1 * (r - m - r * N1 / K) + m * N2, m * N1 - (m + d) * N2]


def competition(t, N1, N2, alpha12, alpha21, r1, r2, K1, K2):
    return [r1 * N1 * (K1 - N1 - alpha12 * N2) / K1, r2 * N2 * (K2 - N2 - alpha21 * N1) / K2]


def chemostat(t, R, N1, N2, D, S, Y, mu1, k1, mu2, k2):
    made1, made2 = mu1 * R * N1 / (k1 + R), mu2 * R * N2 / (k2 + R)
    return [D * S - D * R - made1 / Y - made2 / Y, made1 - D * N1, made2 - D * N2]


def two_resources(t, R1, R2, N1, N2, resources, D, S1, S2, **p):
    eaten, growth = [0, 0], []
    for i, N in ((1, N1), (2, N2)):
        if resources == "essential":
            rate = p["mu"] / (1 + max(p[f"k{i}1"] / R1, p[f"k{i}2"] / R2))
            intake = [p[f"c{i}1"] * rate, p[f"c{i}2"] * rate]
        else:
            intake = [p[f"a{i}1"] * R1, p[f"a{i}2"] * R2]
            rate = sum(intake)
        eaten = [eaten[0] + intake[0] * N, eaten[1] + intake[1] * N]
        growth.append(N * (rate - D))
    return [D * (S1 - R1) - eaten[0], D * (S2 - R2) - eaten[1], *growth]


def armstrong_mcgehee(t, R, N1, N2, K, r, c, B, m1, a, m2):
    return [
        R * (r - r * R / K - c * N1 / (B + R) - a * N2),
        N1 * (c * R / (B + R) - m1),
        N2 * (a * R - m2),
    ]


def may_leonard(t, N1, N2, N3, alpha, beta):
    N = [N1, N2, N3]
    return [N[i] * (1 - N[i] - alpha * N[i - 2] - beta * N[i - 1]) for i in range(3)]


def plant_soil(t, A, B, S, fA, fB, KA, KB, v, r, c):
    return [
        r * A * (KA * (1 + fA * S) - A - c * B) / KA,
        r * B * (KB * (1 + fB - fB * S) - B - c * A) / KB,
        v * (S - S * S) * (2 * A / (A + B) - 1),
    ]


def mutualism(t, N1, N2, r1, r2, b1, b2, H, c):
    return [
        r1 * N1 + b1 * N1 * N2 / (H + N2) - c * N1**2,
        r2 * N2 + b2 * N1 * N2 / (H + N1) - c * N2**2,
    ]


def lotka_volterra(t, N, P, r, a, e, m, E):
    return [N * (r - E - a * P), P * (e * a * N - m - E)]


def rosenzweig_macarthur(t, N, P, response, growth, r, a, e, m, K=float("inf"), A=0, h=0, w=0):
    encounters = a * N * N if response == "type3" else a * N
    eaten = encounters / (1 + h * encounters + w * P)
    if response == "ivlev":
        eaten = 1 / h - exp(-encounters * h) / h
    return [r * N * (1 - N / K) * (1 - 2 * A / (N + A)) - eaten * P, P * (e * eaten - m)]


def slow_fast(t, N, P, epsilon, m, B):
    return [N * (1 - N - P / (B + N)), epsilon * P * (N / (B + N) - m)]


def ratio_dependence(t, N, P, K, r, a, h, e, m):
    eaten = a * (N / P) / (1 + a * h * N / P)
    return [r * N * (K - N) / K - eaten * P, P * (e * eaten - m)]


def threshold_harvest(t, N, P, T, E, r, K, a, e, m):
    return [N * (r - r * N / K - a * P - (E if N > T else 0)), P * (e * a * N - m)]


def trophic_cascade(t, R, H, P, K, r, a1, e1, m1, a2, e2, m2):
    grazed, killed = a1 * R * H, a2 * H * P
    return [r * R * (K - R) / K - grazed, e1 * grazed - killed - m1 * H, e2 * killed - m2 * P]


def food_chain(t, X, Y, Z, a1, b1, d1, a2, b2, d2):
    grazed, killed = a1 * X * Y / (1 + b1 * X), a2 * Y * Z / (1 + b2 * Y)
    return [X - X * X - grazed, grazed - killed - d1 * Y, killed - d2 * Z]


def intraguild(t, R, N, P, K, r, aN, eN, mN, aP, eP, b, f, mP):
    by_consumer, by_omnivore, killed = aN * R * N, aP * R * P, b * N * P
    return [
        r * R * (K - R) / K - by_consumer - by_omnivore,
        eN * by_consumer - killed - mN * N,
        eP * by_omnivore + f * killed - mP * P,
    ]


def stages(t, J, A, P, m, a, e, g, C, mJ, b, mA):
    maturing = g * J * C * C / (C * C + J * J)
    return [b * A - maturing - mJ * J, maturing - (mA + a * P) * A, P * (e * a * A - m)]


def plankton(t, N, P, Z, T, V, k, mP, G, e, mZ, **p):
    grazed = G * Z * (1 - exp(-p["lambda"] * P))
    algae, grazers = V * N * P / (k + N) - grazed - mP * P, e * grazed - mZ * Z
    return [-algae - grazers, algae, grazers]


def sis(t, I, beta, gamma, N):
    return [(beta - gamma) * I - beta * I * I / N]


def sir(t, S, I, R, beta, gamma, p, N):
    return [-beta * S * I / N, I * (beta * S / N - gamma), gamma * I]


def vaccination(t, S, I, p, beta, gamma, mu):
    return [mu * (1 - p) - S * (mu + beta * I), I * (beta * S - gamma - mu)]


def seir(t, S, E, I, delta, beta, sigma, gamma, mu):
    new = beta * S * I + beta * delta * cos(tau * t) * S * I
    return [mu - mu * S - new, new - sigma * E - mu * E, sigma * E - gamma * I - mu * I]


def macroparasites(t, H, M, k, alpha, C, mu, b, d, **p):
    """From the equations for hosts and all worms, by the quotient rule."""
    W = M * H
    hosts = (b - d) * H - alpha * W
    worms = W * (p["lambda"] * H / (C + H) - (mu + d + alpha) - alpha * (k + 1) / k * W / H)
    return [hosts, (worms - M * hosts) / H]


def virus(t, T, I, V, epsilon, s, d, a, k, beta, u):
    new = beta * T * V * (1 - epsilon)
    return [s - d * T - new, new - a * I, k * I - u * V]


def pulsed_harvest(t, N, r, K, **pulse):
    return [r * N * (K - N) / K]


def serial_transfer(t, S, N1, N2, mu1, mu2, K1, K2, **pulse):
    first, second = mu1 * N1 * S / (S + K1), mu2 * N2 * S / (S + K2)
    return [-first - second, first, second]


def pulse_vaccination(t, S, I, beta, gamma, mu, **pulse):
    return [mu - mu * S - beta * S * I, I * (beta * S - gamma - mu)]


def rates_of(scenario):
    """f(t, x) for the scenario's model and values."""
    function = globals()[scenario.model.replace("-", "_")]
    settings = scenario.options | scenario.parameters
    return lambda t, x: function(t, **dict(zip(scenario.initial, x, strict=True)), **settings)
