"""Branches of textbook models on any scale: whole, or saying that they are not."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine import InputError, Scenario, branches
from engine.analysis.continuation import arclength, endings

VIRUS = """T' = 10000 - 0.01*T - 2e-8*T*V; I' = 2e-8*T*V - I; V' = p*I - 20*V
p = 2000; T = 1e6; I = 0; V = 1"""
MORRIS_LECAR = """open = (1 + tanh((v + 1.2)/18))/2
v' = (J - 4.4*open*(v - 120) - 8*w*(v + 84) - 2*(v + 60))/20
w' = 0.04*((1 + tanh((v - 2)/30))/2 - w)*cosh((v - 2)/60); J = 100; v = -20; w = 0.1"""
FOOD_CHAIN = """x' = x*(1 - x) - 5*x*y/(1 + b1*x)
y' = 5*x*y/(1 + b1*x) - 0.1*y*z/(1 + 2*y) - 0.4*y; z' = 0.1*y*z/(1 + 2*y) - 0.01*z
x = 0.8; y = 0.2; z = 8; b1 = 3"""
SEASONAL_SIR = """S' = 0.02*(1 - S) - f; I' = f - 28*I; f = 480*(1 + a*cos(2*pi*t))*S*I
a = 0.1; S = 0.06; I = 0.001"""


def points_of(diagram):
    return [(point.kind, point.value) for point in diagram.points]


def cycles_of(diagram):
    return [branch for branch in diagram.branches if branch.kind == "cycle"]


def path_of(branch):
    return np.array([[s.values[0], *s.high] for s in branch.solutions]).T


def test_the_infected_branch_reaches_the_end_of_the_range():
    diagram = branches(Scenario(VIRUS), "p", 100, 5000)
    healthy, infected = sorted(diagram.branches, key=lambda branch: len(branch.species))
    p, cells, *_ = path_of(infected)
    assert (p.min(), p.max()) == pytest.approx((1000, 5000))
    assert cells == pytest.approx(1e9 / p)
    assert points_of(diagram) == [("transcritical", pytest.approx(1000))]
    assert [healthy.at(p)[0].stability for p in (900, 1100)] == ["S", "UI"]
    assert diagram.complete


@pytest.mark.parametrize("declared", ["", "species "])
def test_a_quota_gives_one_parabola(declared):
    model = f"N' = 0.5*N*(1 - N/1e6) - H; H = 1e5\n{declared}N = 5e5"
    diagram = branches(Scenario(model), "H", 0, 2e5)
    (parabola,) = (branch for branch in diagram.branches if branch.species)
    h, n = path_of(parabola)
    assert h == pytest.approx(0.5 * n * (1 - n / 1e6), abs=0.01)
    assert (n.min(), n.max()) == pytest.approx((0, 1e6), abs=0.1)
    assert len(h) < 150
    assert points_of(diagram) == [("fold", pytest.approx(125000))]
    held = [branch.at(1e5)[0].stability for branch in diagram.branches if not branch.species]
    assert held == ["S"] * bool(declared)


def test_both_folds_of_cycles():
    diagram = branches(Scenario(MORRIS_LECAR), "J", 0, 300)
    assert [kind for kind, _ in points_of(diagram)] == ["cycle-fold", "hopf", "hopf", "cycle-fold"]
    assert 88.28 < diagram.points[0].value < 88.31
    assert (len(diagram.branches), diagram.complete) == (2, True)


def test_the_food_chain_doubles_its_way_to_chaos():
    diagram = branches(Scenario(FOOD_CHAIN), "b1", 2, 3.2)
    assert points_of(diagram)[:4] == [
        (kind, pytest.approx(value, abs=1e-4))
        for kind, value in zip(
            ["hopf", *["period-doubling"] * 3], [2.1138, 2.2909, 2.3780, 2.3908], strict=True
        )
    ]
    assert diagram.complete
    # Some cycles double again almost at birth. That point is on the branch only if this holds.
    newborn = [b.solutions[0] for b in cycles_of(diagram) if b.endings[0] == endings.BORN_DOUBLED]
    assert len(newborn) > 10
    assert all(cycle.spectrum[0].real > 0 for cycle in newborn)
    # However steeply a multiplier passes 1 or −1, each passage has its special point.
    for branch in cycles_of(diagram):
        special = [s.point for s in branch.specials]
        leading = np.array([p.solution.spectrum[0].real for p in branch.points if p not in special])
        for kind, beyond in (("cycle-fold", leading > 1), ("period-doubling", leading < -1)):
            assert sum(s.kind == kind for s in branch.specials) == np.diff(beyond).sum()


def test_a_canard_explosion_is_one_branch():
    scenario = Scenario("x' = (y - x^3/3 + x)/0.02; y' = a - x; a = 0.5; x = -1; y = 0")
    diagram = branches(scenario, "a", 0.5, 1.2)
    (branch,) = cycles_of(diagram)
    middling = [s.values[0] for s in branch.solutions if 1.5 < s.high[0] - s.low[0] < 3.5]
    assert len(middling) > 5
    assert middling == pytest.approx([1 - 0.02 / 8 - 3 * 0.02**2 / 32] * len(middling), abs=3e-6)
    assert all(solution.stable for solution in branch.solutions)
    assert (branch.endings[1], diagram.complete) == (endings.AT_EDGE, True)


def test_a_relaxation_cycle_is_followed_to_a_long_period():
    scenario = Scenario("x' = y; y' = mu*(1 - x^2)*y - x; mu = 1; x = 2; y = 0")
    (branch,) = cycles_of(branches(scenario, "mu", 0.1, 1000))
    assert max(s.period for s in branch.solutions) == pytest.approx(1614.401, abs=2e-3)


@pytest.mark.parametrize(
    ("model", "span", "ending", "value"),
    [
        # The value is that in Strogatz, Nonlinear Dynamics and Chaos, section 8.4.
        ("x' = y; y' = m*y + x - x^2 + x*y; y = -0.1", (-1.2, -0.5), endings.HOMOCLINIC, -0.8645),
        (
            "x' = x*(1 - x^2 - y^2) - y*(m - y); y' = y*(1 - x^2 - y^2) + x*(m - y); x = -1",
            (0.5, 2),
            endings.SADDLE_NODE_LOOP,
            1,
        ),
        # May and Leonard's cycles all lie where the two competition coefficients add up to 2.
        (
            "x' = x*(1 - x - m*y - z/2); y' = y*(1 - y - m*z - x/2); z' = z*(1 - z - m*x - y/2)",
            (1, 2),
            endings.HETEROCLINIC,
            1.5,
        ),
    ],
)
def test_a_loop_is_named(model, span, ending, value):
    diagram = branches(Scenario(model), "m", *span)
    (branch,) = cycles_of(diagram)
    end = branch.solutions[-branch.endings.index(ending)]
    assert (end.values[0], diagram.complete) == (pytest.approx(value, abs=3e-4), True)


def test_a_canard_that_swells_past_two_saddles_is_no_loop_between_them():
    """The axes lead from the origin to (K, 0), but no orbit leads back."""
    model = """
    dN/dt = r*N*(1 - N/K) - c*N/(B + N)*P; dP/dt = e*c*N/(B + N)*P - d*P - E*P*(P > T)
    species N = 8.225568000000002e-09; species P = 2.05477014084507e-09
    r = 2158.3011583011585; K = 9.7344e-08; d = 803.0888030888032; e = 0.577; c = 5929.217159719759
    B = 1.22256e-09; T = 2.285407605633803e-09; E = 843.2432432432433
    """
    found = cycles_of(branches(Scenario(model), "e", 0.577 * 0.31, 0.577 * 2.9))
    assert found
    assert all(endings.HETEROCLINIC not in branch.endings for branch in found)


def test_an_allee_effect_ends_the_cycle_where_scipy_sees_collapse():
    model = "N' = N*(N - 0.2)*(1 - N) - N*P; P' = P*(N - m); N = 0.7; P = 0.1"
    (branch,) = cycles_of(branches(Scenario(model), "m", 0.3, 1.1))
    assert branch.endings[1] == endings.HETEROCLINIC

    def prey_left(m):
        def rates(_, x):
            return x[0] * ((x[0] - 0.2) * (1 - x[0]) - x[1]), x[1] * (x[0] - m)

        return solve_ivp(rates, (0, 150), [1, 1e-8], rtol=1e-9, atol=0).y[0].min() > 0.1

    value = branch.solutions[-1].values[0]
    assert [prey_left(value + shift) for shift in (-1e-4, 1e-4)] == [False, True]


def test_only_a_pole_runs_off_to_infinity():
    (pole,) = branches(Scenario("N' = 1 - (d - 0.5)*N"), "d", 0, 2).branches
    assert pole.endings == (endings.RUNS_OFF, endings.AT_EDGE)
    assert pole.solutions[0].values[0] == pytest.approx(0.5)
    (steep,) = branches(Scenario("N' = exp(d) - N"), "d", 0, 60).branches
    assert steep.endings == (endings.AT_EDGE, endings.AT_EDGE)


def test_a_pitchfork_is_two_curves():
    diagram = branches(Scenario("variable x = 0.1\nx' = m*x - x^3"), "m", -1, 1)
    assert sorted(np.ptp(path_of(branch)[1]) for branch in diagram.branches) == pytest.approx(
        [0, 2]
    )
    assert points_of(diagram) == [("branch-point", pytest.approx(0, abs=1e-8))]


def test_a_branch_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(arclength, "_MOST_POINTS", 10)
    diagram = branches(Scenario(VIRUS), "p", 100, 5000)
    assert not diagram.complete
    assert endings.TOO_LONG in diagram.branches[0].endings


@pytest.mark.parametrize(("prey", "predator", "pace"), [(1e9, 1e-9, 1e-5), (1e-9, 1e4, 1e4)])
def test_units_change_no_diagram(prey, predator, pace):
    def diagram(n, p, r):
        model = f"""N' = {r}*N*(1 - N/K - P/{p}/(1 + N/{n})); P' = {r}*P*(N/({n} + N) - 0.3)
        N = {n}; P = {p}"""
        return branches(Scenario(model), "K", 0.2 * n, 3 * n)

    plain, scaled = diagram(1, 1, 1), diagram(prey, predator, pace)
    assert points_of(scaled) == [
        ("transcritical", pytest.approx(3 / 7 * prey)),
        ("hopf", pytest.approx(13 / 7 * prey)),
    ]
    (own,), (other,) = (cycles_of(d)[0].at(k) for d, k in ((plain, 2.5), (scaled, 2.5 * prey)))
    assert other.period * pace == pytest.approx(own.period)
    assert other.low / [prey, predator] == pytest.approx(own.low, rel=1e-3)


def test_equilibria_and_cycles_keep_the_total_of_the_run():
    model = """N' = -2*N/(1 + N)*P + 0.1*P + d*Z + 0.3*G*Z; P' = 2*N/(1 + N)*P - 0.1*P - G*Z
    Z' = 0.7*G*Z - d*Z; G = 1.5*(1 - exp(-P)); N = 1.6; P = 0.3; Z = 0.1"""
    diagram = branches(Scenario(model), "d", 0.05, 1.2)
    for branch in diagram.branches:
        assert np.vstack([s.nodes for s in branch.solutions]).sum(axis=1) == pytest.approx(2, 1e-6)
    (cycle,) = cycles_of(diagram)[0].at(0.1)
    assert (cycle.stability, len(cycle.spectrum)) == ("S", 1)
    assert diagram.points[-1].value == pytest.approx(1.05 * (1 - np.exp(-37 / 19)))


def test_seasons_double_the_period_of_an_epidemic():
    diagram = branches(Scenario(SEASONAL_SIR), "a", 0, 0.11)
    found = {s.period: s for b in cycles_of(diagram) for s in b.at(0.1) if s.period < 2.5}
    yearly, biennial = (found[period] for period in sorted(found))
    assert (yearly.period, biennial.period) == pytest.approx((1, 2))
    assert (yearly.stability, biennial.stability) == ("U", "S")
    assert sorted(biennial.nodes[::4, 0]) == pytest.approx([0.0567901, 0.0642875], abs=1e-7)
    assert diagram.points[0].kind == "period-doubling"
    assert diagram.stability_at(0.1)["equilibrium", ("S",)] == ["UI"]


def test_a_seasonal_population_bears_a_harvest_up_to_its_mean_growth():
    model = "N' = N*(1 + 0.8*sin(2*pi*t/T) - N/10) - h*N; T = 3; h = 0.1"
    assert points_of(branches(Scenario(model), "h", 0, 2)) == [("transcritical", pytest.approx(1))]
    (cycles,) = cycles_of(branches(Scenario(model), "T", 1, 5))
    assert [s.period for s in cycles.solutions] == pytest.approx(path_of(cycles)[0])
    assert cycles.at(4)[0].spectrum == pytest.approx([np.exp(-0.9 * 4)], rel=1e-4)


def test_a_latent_disease_invades_at_its_floquet_threshold():
    model = """S' = 0.02*(1 - S) - f; E' = f - 36*E; I' = 36*E - 100*I
    f = b*(1 + 0.6*cos(2*pi*t))*S*I; S = 0.06; E = 0.001; I = 0.001"""
    point = branches(Scenario(model), "b", 50, 130).points[0]

    def rates(t, x):
        linear = [[-36, point.value * (1 + 0.6 * np.cos(2 * np.pi * t))], [36, -100]]
        return (linear @ x.reshape(2, 2)).ravel()

    year = solve_ivp(rates, (0, 1), np.eye(2).ravel(), rtol=1e-9, atol=1e-14).y[:, -1]
    assert np.linalg.eigvals(year.reshape(2, 2)).max() == pytest.approx(1, abs=1e-4)
    assert point.kind == "transcritical"


def test_forcing_of_amplitude_zero_is_none_and_a_trend_is_refused():
    model = "N' = N*(1 - N/(K + a*sin(t) + b*t)); a = 0; b = 0"
    diagram = branches(Scenario(model), "K", 1, 2)
    assert diagram.stability_at(1.5) == {
        ("equilibrium", ("N",)): ["S"],
        ("equilibrium", ()): ["UI"],
    }
    with pytest.raises(InputError, match="no period"):
        branches(Scenario(model, parameters={"b": 1}), "K", 1, 2)


def test_unstable_cycles_of_one_period_are_found_under_strong_forcing():
    model = """N' = 0.0216*N*(1 - N/0.549) - 81*N*P/(B + N); N = 0.04; P = 1e-5; B = 1
    P' = 6.58*N*P/(B + N) - 0.544*P*(if mod(t, 135) < 5.5 then 2 else 1)"""

    def rates(_t, y, death):
        n, p = np.exp(y)
        return [0.0216 * (1 - n / 0.549) - 81 * p / (2 + n), 6.58 * n / (2 + n) - death]

    found = [s for b in cycles_of(branches(Scenario(model), "B", 1.9, 2.1)) for s in b.at(2)]
    (yearly,) = (cycle for cycle in found if cycle.period == pytest.approx(135))
    y = start = np.log(yearly.nodes[0])
    for duration, death in (5.5, 1.088), (129.5, 0.544):
        y = solve_ivp(rates, (0, duration), y, args=(death,), rtol=1e-10, atol=1e-10).y[:, -1]
    assert y == pytest.approx(start, abs=1e-5)
    assert not yearly.stable
