"""Models whose equilibria are known exactly. Each gives (model text, [(state, whether stable)])."""

from itertools import product

import numpy as np


def polynomial(random: np.random.Generator) -> tuple[str, list]:
    """One signed variable with chosen roots: some far apart, some close, and some multiple."""
    unit, rate = 10 ** random.uniform([-9, -4], [9, 4])
    count = random.integers(1, 6)
    roots = unit * 10 ** random.uniform(-4, 4, count) * random.choice([-1, 1, 1], count)
    if random.random() < 0.4:
        roots = np.append(roots, roots[0] * (1 + 10 ** random.uniform(-2.5, -1)))
    orders = random.choice([1, 1, 1, 1, 2, 3], len(roots))
    factors = [f"(1 - x/({float(x)!r}))^{k}" for x, k in zip(roots, orders, strict=True)]
    text = f"variable x = {unit}\nx' = {rate * unit}*{'*'.join(factors)}"

    def slope(i: int) -> float:
        others = np.delete((1 - roots[i] / roots) ** orders, i)
        return -others.prod() / roots[i] if orders[i] == 1 else 0.0

    return text, [([x], bool(slope(i) < 0)) for i, x in enumerate(roots)]


def lotka_volterra(random: np.random.Generator) -> tuple[str, list]:
    """x' = x·(r + A·x), each species in its own unit. Every face is one linear solve."""
    n = random.integers(2, 6)
    units, speeds = 10 ** random.uniform(-9, 9, n), 10 ** random.uniform(-3, 2, n)
    r = speeds * random.choice([-0.3, 1, 1], n) * random.uniform(0.5, 1.5, n)
    a = speeds[:, None] * (random.uniform(-1.3, 0.6, (n, n)) * (1 - np.eye(n)) - np.eye(n))
    lines = [
        f"x{i}' = x{i}*({r[i]} + {' + '.join(f'({a[i, j] / units[j]})*x{j}' for j in range(n))})"
        for i in range(n)
    ]
    lines += [f"x{i}(0) = {units[i] * 10 ** random.uniform(-4, 1)}" for i in range(n)]
    expected = []
    for face in map(np.array, product((False, True), repeat=n)):
        x = np.zeros(n)
        x[face] = np.linalg.solve(a[face][:, face], -r[face])
        if (x[face] > 0).all():
            jacobian = np.diag(r + a @ x) + x[:, None] * a
            expected.append((x * units, bool(np.linalg.eigvals(jacobian).real.max() < 0)))
    return "\n".join(lines), expected
