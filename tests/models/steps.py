"""The library's maps written out again. Each function takes its model's names."""

from math import exp


def geometric(N, **p):
    return [N * p["lambda"]]


def logistic_map(x, r):
    return [r * (x - x * x)]


def ricker(N, r, K):
    return [N * exp(r - r * N / K)]


def beverton_holt(N, R, K):
    return [R * K * N / (K + R * N - N)]


def breeding_sites(N1, N2, lambda1, lambda2, n):
    placed = min(n, N1 * lambda1)
    return [placed, N1 * lambda1 + N2 * lambda2 - placed]


def nicholson_bailey(H, P, attacks, growth, r, a, c, K=float("inf"), k=None):
    escaped = H * (exp(-a * P) if attacks == "random" else (k / (k + a * P)) ** k)
    return [escaped * exp(r - r * H / K), c * (H - escaped)]


def leslie(N1, N2, N3, F1, F2, F3, s1, s2):
    return [F1 * N1 + F2 * N2 + F3 * N3, s1 * N1, s2 * N2]


def stage_matrix(H, J, A, F, sH, sJ, sA, g):
    return [F * A, sH * H + sJ * J - g * sJ * J, g * sJ * J + sA * A]


def crowded_leslie(N1, N2, F, s, c):
    return [(F * N1 + F * N2) / exp(c * N1 + c * N2), s * N1]


def step_of(scenario):
    function = globals()[scenario.model.replace("-", "_")]
    settings = scenario.options | scenario.parameters
    return lambda x: function(**dict(zip(scenario.initial, x, strict=True)), **settings)
