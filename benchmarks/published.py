"""Writes docs/published.md: what the sources print, beside what the engine computes."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from components.classroom.stories import figure
from engine import Scenario, analyse, branches
from engine.analysis.ecology import press
from engine.analysis.ecology.decline import decline_rate
from engine.kernel.records import BELOW
from tests.helpers import fig_1, fig_2

# Křivan and Eisner (2006), Table 1: equilibria of R1C, R2C and R1R2C, then cycles of the same.
TABLE_1 = """
A0 - - - - - -; A1 - - S - - -; A2 UI - S - - -; A3 S - - - - -; A4 UN - - S - -; A5 UI - U UI - S;
A6 UN - - UI - S; B1 - UI S - - -; B2 UI UI S - - -; B3 S UI - - - -; B4 UN UI - S - -;
B5 UI UI U UI - S; B6 UN UI - UI - S; C1 - S - - - -; C2 UI S - - - -; C3 S S U - - -;
C4 S S U - - U; C5 S S U - - SUU; C6 UN S U S - U; C7 UN S U S - SUU; C8 UN S U UI - -;
C9 UN S U UI - SU; D1 UI UI S UI - -; D2 UI UI S UI - SU; D3 UN UI S UI - SU; D4 UI UI U - - S;
D5 UI UI U - - SU; D6 S UI - - - SU; D7 UN UI - S - SU; E1 S UI UU - - S; E2 S UI UU - - SU;
E3 UN UI UU S - SU; E4 UN UI UU UI - S; F1 S UI SU - - -; F2 S UI SU - - U; F3 S UI SU - - SUU;
F4 UN UI SU S - SUU; F5 UN UI SU UI - SU; G1 UI S - UI - -; G2 UI S - UI - SU; G3 UN S - UI - SU;
H1 - UN - - S -; H2 UI UN - - S -; H3 S UN U - S -; H4 S UN U - S U; H5 UN UN U S S U;
H6 UN UN U UI S -; H7 UN UN U UI S SU; H8 UI UN - UI S -; H9 UI UN - UI S SU;
H10 UN UN - UI S -; H11 UN UN - UI S SU
"""
_FACES = (("R1", "C"), ("R2", "C"), ("R1", "R2", "C"))
#: For each handling time: the values of K1 at which K2 is followed, and how far.
_LINES = {
    0: ([1, 5], 300),
    0.02: ([1, 10, 31, 35, 40, 45, 48, 50, 52, 55, 60, 70, 100, 200, 400], 300),
    0.08: (
        [1, 5, 9.5, 10.2, 10.55, 10.62, 10.7, 10.8, 10.9, 11.05, 11.2, 12, 16, 18, 20, 30, 60],
        120,
    ),
}

Row = tuple[str, str, str]


def _values(scenario: Scenario, kind: str, *span: object) -> list[float]:
    return [point.value for point in branches(scenario, *span).points if point.kind == kind]


def _patch() -> Iterator[Row]:
    for h, printed in (
        (0, "neutral cycles"),
        (0.01, "limit cycle"),
        (0.015, "2-cycle"),
        (0.019, "4-cycle"),
        (0.035, "chaos"),
        (0.08, "simple cycle"),
    ):
        found = analyse(fig_1(h)).attractor
        what = (
            f"chaos, exponent {found.lyapunov:.3f}"
            if found.kind == "chaos"
            else f"{'neutral ' * found.neutral}{found.multiplicity}-cycle"
        )
        yield f"Fig. 1, h = {h}", printed, f"{what}, of {' '.join(found.survivors)}"
    points = branches(fig_2(), "K2", 15, 60).points
    for point, printed in zip(points, ("18.2", "28", "29.3", "32.2", "37.5", "48.7"), strict=True):
        yield f"Fig. 2G, {point.kind}: K₂", printed, f"{point.value:.4f}"
    yield (
        "R₂ invades the R₁–C cycle: K₁",
        "18.2",
        f"{_values(fig_2(K2=10), 'cycle-invasion', 'K1', 12, 30)[0]:.3f}",
    )


def _diet() -> Iterator[Row]:
    diagram = branches(figure("2003-6")[2], "m", 1.05, 2)
    (cycle,) = (s for b in diagram.branches if b.kind == "cycle" for s in b.at(1.1))
    yield "Fig. 4, critical R₂", "exists", f"{dict(cycle.switches)[BELOW][1]:.6f}"
    yield (
        "Fig. 8A–B, the cycles merge: m",
        "exists",
        f"{_values(Scenario('diet'), 'cycle-fold', 'm', 2, 6)[0]:.4f}",
    )
    yield (
        "Fig. 8C–D, the unstable cycle slides",
        "never",
        f"from m = {_values(figure('2003-8cd')[2], 'mode-change', 'm', 2, 10)[-1]:.3f}",
    )
    yield (
        "Fig. 9B, Hopf points: μ",
        "two",
        ", ".join(f"{v:.4f}" for v in _values(figure("2003-9b")[2], "hopf", "mu", 1.5, 15)),
    )


def _consumers() -> Iterator[Row]:
    def changes(name: str, low: float) -> list[float]:
        d1 = np.linspace(low, 0.42, 4001)
        response = press.equilibrium_response(
            figure(name)[2].replace(parameters={"I": 0}), "d1", "N1", {"d1": d1}
        )
        there = response.densities > 0
        return d1[1:][np.diff(there, axis=0).any(axis=1) | np.diff(response.hydra(3))].tolist()

    share = press.exclusion_share(figure("abrams-6")[2], "d1", "N1", {"h": [0, 1]})
    yield "Fig. 6.6, C = 3/4, h = 0 and 1", "1/6, 2/7", f"{share[0]:.3f}, {share[1]:.3f}"
    names = ("first pole", "R₁ enters", "second pole", "R₃ is lost", "N₁ is lost")
    for name, printed, value in zip(
        names,
        ("0.05", "0.125", "0.2954", "0.3928", "not given"),
        changes("abrams-7", 0.02),
        strict=True,
    ):
        yield f"Fig. 6.7, {name}: d₁", printed, f"{value:.3f}"
    for name, label, printed in (
        ("abrams-7", "6.7", "−1/3"),
        ("abrams-8a", "6.8A", "−0.5455"),
        ("abrams-8b", "6.8B", "−0.8889"),
    ):
        yield (
            f"Fig. {label}, linear α",
            printed,
            f"{press.linear_response(figure(name)[2], 'd1', {}).coefficient(3, 4)[0]:.4f}",
        )
    yield "Fig. 6.8A, R₂ enters: d₁", "0.11538", f"{changes('abrams-8a', 0.1)[0]:.3f}"
    yield (
        "Fig. 6.8B, a consumer is lost: d₁",
        "0.30986, N₂",
        f"{changes('abrams-8b', 0.26)[-1]:.3f}, N₁",
    )


def _gradient() -> Iterator[Row]:
    linear = Scenario("gradient", parameters={"b": 0})
    yield (
        "b = 0, Hopf point: a",
        "2.50 to 2.555",
        f"{_values(linear, 'hopf', 'a', 2.4, 2.7)[0]:.5f}",
    )
    yield (
        "b = 0, P₂ invades: a",
        "2.56",
        f"{_values(linear, 'transcritical', 'a', 2.4, 2.7)[0]:.5f}",
    )
    for b in (0, 1, 2):
        a = np.linspace(1.25, 1.6, 10) * (1 + b)
        four = Scenario("gradient", parameters={"b": b}, initial={"x3": 0, "P3": 0})
        slope, intercept = np.polyfit(a, decline_rate(four, "x1", {"a": a}, 20_000), 1)
        yield (
            f"Fig. 8, Λ with four species, b = {b}",
            "h a − 0.17",
            f"{slope:.3f} a − {-intercept:.3f}",
        )
    a = np.linspace(4.8, 6.6, 19)
    slope, intercept = np.polyfit(a, decline_rate(Scenario("gradient"), "P2", {"a": a}, 20_000), 1)
    yield (
        "Fig. 12, Λ with six species",
        "0.197 a − 1.37, zero at 6.95",
        f"{slope:.3f} a − {-intercept:.2f}, zero at {-intercept / slope:.2f}",
    )


def _rows_of_table_1() -> set[str]:
    rows = set()
    for h, (lines, highest) in _LINES.items():
        for k1 in lines:
            diagram = branches(fig_2(h=h, K1=k1), "K2", 1, highest)
            for low, high in pairwise([1, *(point.value for point in diagram.points), highest]):
                census = diagram.stability_at((low + high) / 2) if high - low > 1e-3 else None
                if census is not None:
                    rows.add(
                        " ".join(
                            "".join(census.get((kind, face), "-"))
                            for kind in ("equilibrium", "cycle")
                            for face in _FACES
                        )
                    )
    return rows


def page() -> str:
    sources = {
        "Křivan and Eisner 2006": _patch,
        "Křivan and Eisner 2003": _diet,
        "Abrams 2022": _consumers,
        "Vandermeer et al. 2006": _gradient,
    }
    table = [
        f"| {source} | {' | '.join(row)} |".replace(" -0", " −0")
        for source, rows in sources.items()
        for row in rows()
    ]
    printed = dict(entry.strip().split(" ", 1) for entry in TABLE_1.split(";"))
    found = _rows_of_table_1()
    met = [name for name, row in printed.items() if row in found]
    others = "; ".join(f"`{row}`" for row in sorted(found - set(printed.values())))
    settings = sum(len(lines) for lines, _ in _LINES.values())
    return f"""# Printed and computed values

`make published` writes this page from the engine. Where the two differ, the product shows the
computed value, and the figure's note says so.

| source | what | printed | computed |
|---|---|---|---|
{chr(10).join(table)}

## Table 1 of Křivan and Eisner 2006

The branches in K₂ were followed at {settings} settings of K₁ and the handling time, and counted
between each pair of special points. A narrow region can fall between those lines.

- Found, {len(met)} of {len(printed)}: {", ".join(met)}.
- Not found: {", ".join(name for name in printed if name not in met)}.
- Found, but in no row of the table (equilibria of R₁C, R₂C and R₁R₂C, then their cycles):
  {others or "none"}.
"""


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs" / "published.md").write_text(page(), encoding="utf-8")
