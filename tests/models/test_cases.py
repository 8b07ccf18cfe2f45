"""The name of every case is true. Numbers are closed forms, or roots that SciPy finds."""

from math import atan, exp, log, sqrt, tau

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

from components.classroom.claims import Claim
from engine import Scenario, simulate
from engine.analysis.attractors import attractor_of
from engine.models import BUILT_IN, built_in
from engine.solver.batch import Batch
from tests.models.equations import rates_of


def claims(**entries):
    def check(scenario):
        assert Claim(**entries).objection(scenario) is None

    return check


def rests(at={}, **state):
    """The verdict is an equilibrium with these densities, of which those at 0 are lost."""

    def check(scenario):
        found = attractor_of(scenario.replace(initial=at))
        assert found.kind == "equilibrium"
        for name, value in state.items():
            assert found.mean[name] == pytest.approx(value, rel=1e-5, abs=1e-12), name
            assert (name in found.survivors) == (value > 0), name

    return check


def rests_between(low, high):
    def check(scenario):
        (name,) = scenario.initial
        rests(**{name: brentq(lambda x: rates_of(scenario)(0, [x])[0], low, high)})(scenario)

    return check


def cycles_about(**means):
    bounds = {name: (x * 0.9999, x * 1.0001) for name, x in means.items()}
    return claims(kind="cycle", neutral=True, mean=bounds)


def shows(measure, low, high):
    """`measure` of the plotted run is in this range."""

    def check(scenario):
        assert low <= measure(simulate(scenario)) <= high

    return check


def near(measure, value, share=1e-3):
    return shows(measure, value * (1 - share), value * (1 + share))


def last(name):
    return lambda run: run.densities[name][-1]


def peak(name):
    return lambda run: run.densities[name].max()


def trough(name):
    return lambda run: run.densities[name].min()


def swing(name):
    return lambda run: np.ptp(run.densities[name][run.t > run.t[-1] / 2])


def fastest_at(run):
    return run.densities["N"][np.gradient(run.densities["N"], run.t).argmax()]


def time_in_transit(run):
    """The share of the time in which the prey is neither rare nor past its nullcline's hump."""
    N = np.interp(np.linspace(0, run.t[-1], 5000), run.t, run.densities["N"])
    return np.mean((N > 0.03) & (N < 0.25))


def lasts(period):
    def check(scenario):
        found = attractor_of(scenario)
        assert (found.kind, found.period) == ("cycle", pytest.approx(period))

    return check


def never_infected(R0, S0, I0, N=1000):
    """Kermack and McKendrick's final size."""
    return -N / R0 * lambertw(-R0 * S0 / N * exp(-R0 * (S0 + I0) / N)).real


def epidemic_peak(R0, S0=999, I0=1, N=1000):
    return S0 + I0 - N / R0 * (1 + log(R0 * S0 / N))


def grows_by(matrix, low, high):
    """Late in a run, each step multiplies by the leading eigenvalue, which is in this range."""

    def check(scenario):
        factor = np.abs(np.linalg.eigvals(matrix)).max()
        assert low < factor < high
        for values in simulate(scenario.replace(t_end=200)).densities.values():
            assert values[-1] / values[-2] == pytest.approx(factor)

    return check


def alternates(low, high):
    def check(scenario):
        lasts(2)(scenario)
        (values,) = simulate(scenario.replace(t_end=500)).densities.values()
        assert sorted(values[-2:]) == pytest.approx([low, high])

    return check


def loses_a_species(low, high):
    """In this share of many runs."""

    def check(scenario):
        batch = Batch.replicates(scenario, np.arange(1000))
        batch.advance(scenario.t_end, 100_000)
        assert low <= np.mean((batch.state == 0).any(axis=1)) <= high

    return check


def deepest_log(start, end):
    return lambda run: run.log_densities["P2"][(start < run.t) & (run.t < end)].min()


def widening(run):
    hosts = run.densities["H"]
    return hosts[15:].max() / hosts[:15].max()


def mean_between_campaigns(p, T, mu=0.05):
    """The susceptible share without the disease."""
    return 1 - p * (exp(mu * T) - 1) / (mu * T * (p - 1 + exp(mu * T)))


def about(value):
    return (value * 0.999, value * 1.001)


def stages(sH=0.5, sA=0.8):
    return [[0, 0, 2], [sH, 0.7 * 0.96, 0], [0, 0.7 * 0.04, sA]]


RICKER_LOW = brentq(lambda n: n * exp(2.3 * (1 - n / 100)) + n - 200, 1, 90)
CLUMPED_P = 0.6 * (exp(0.7 / 0.6) - 1) / 0.05
CROWDED_H = brentq(lambda h: h * (1 - exp(-0.7 * (1 - h / 50))) - 14 * (1 - h / 50), 1, 49)
SEIR_S = (35.84 + 0.02) * (100 + 0.02) / (35.84 * 1800)
TRUTHS = {
    "patch": {
        "chaos": [claims(kind="chaos")],
        "a simple cycle": [claims(kind="cycle", multiplicity=1, neutral=False)],
        "fixed habits lose a resource": [claims(survivors=["R1", "C"])],
    },
    "apparent": {
        "the higher P* wins": [claims(lost=["N2"]), cycles_about(P=1.2 / 0.5)],
        "self-limitation lets both persist": [rests(N1=1, N2=0.4, P=1.8)],
    },
    "diet": {
        "a cycle with a changing diet": [
            claims(kind="cycle"),
            shows(lambda r: len(r.switches), 20, 200),
        ],
        "gradual switching comes to rest": [claims(kind="equilibrium", persist=["R1", "R2", "C"])],
    },
    "consumers": {
        "a hydra effect": [claims(hydra=True)],
        "coexistence at rest": [claims(kind="equilibrium", persist=["N1", "N2"])],
    },
    "gradient": {
        "the middle competitor is lost": [claims(lost=["x2"], persist=["x1", "x3"])],
        "predators rescue it": [claims(persist=["x2"]), claims(at={"a": 0}, lost=["x2"])],
        "all six in chaos": [claims(kind="chaos", persist=["x1", "x2", "x3", "P1", "P2", "P3"])],
    },
    "exponential": {
        "growth without limit": [claims(kind="unbounded"), near(last("N"), 10 * exp(0.2 * 15))],
        "held up by immigrants": [rests(N=10 / 0.2), claims(at={"I": 0}, lost=["N"])],
        "seasonal decline": [claims(lost=["N"]), near(last("N"), 80 * exp(-0.2 * 15))],
    },
    "logistic": {
        "fastest at half of K": [rests(N=100), near(fastest_at, 50, 0.01)],
        "decline from above K": [rests(N=100), near(peak("N"), 180)],
        "late crowding": [rests(N=100), near(fastest_at, 100 / 5**0.25, 0.01)],
    },
    "allee": {
        "recovery from above the threshold": [rests(N=80), rests(at={"N": 10.01}, N=80)],
        "extinction from below it": [rests(N=0)],
        "weak effect: no threshold": [rests(at={"N": 1e-6}, N=45 + sqrt(2125))],
    },
    "harvest": {
        "sustainable quota": [rests(N=70)],
        "collapse under a quota": [
            claims(lost=["N"]),
            near(lambda run: run.extinctions["N"], 200 / sqrt(200) * atan(50 / sqrt(200))),
        ],
        "maximum sustainable yield": [rests(N=50)],
    },
    "budworm": {
        "held down by birds": [rests_between(0.1, 1)],
        "outbreak in the same forest": [rests(N=4 + sqrt(11))],
        "outbreak from any start": [rests_between(5, 10), claims(attractors=1)],
    },
    "lake": {
        "clear": [rests_between(0.1, 0.8)],
        "turbid under the same load": [rests_between(1.2, 2)],
        "restored by a deep cut": [
            rests_between(0.1, 0.8),
            claims(at={"L": 0.4}, mean={"P": (1.2, 1.5)}),
        ],
    },
    "levins": {"persistence": [rests(p=1 - 0.2 / 0.5)], "regional extinction": [rests(p=0)]},
    "mainland-island": {
        "a balance of gains and losses": [rests(p=0.2 / (0.2 + 0.3))],
        "rescue raises occupancy": [rests(p=0.2 / 0.3)],
        "every island occupied": [rests(p=1)],
    },
    "habitat-loss": {
        "intact landscape": [rests(p=0.6)],
        "half the occupancy": [rests(p=0.3)],
        "extinction with habitat left": [rests(p=0)],
    },
    "island-biogeography": {
        "large and near: rich": [rests(S=80)],
        "small and far: poor": [rests(S=20)],
        "a new fragment loses species": [rests(S=20), near(peak("S"), 100)],
    },
    "competition-colonisation": {
        "coexistence": [rests(p1=1 / 3, p2=1 / 3)],
        "the fugitive is too slow": [rests(p1=1 / 3, p2=0)],
        "habitat loss favours the fugitive": [rests(p1=0, p2=0.55 - 0.2 / 0.9)],
    },
    "source-sink": {
        "the source feeds the sink": [rests(N1=68, N2=68 / 5)],
        "cut off, the sink empties": [rests(N1=100, N2=0)],
        "the sink drains the source": [rests(N1=0, N2=0)],
    },
    "competition": {
        "coexistence": [rests(N1=52 / 0.7, N2=30 / 0.7)],
        "species 1 always wins": [rests(N1=100, N2=0), rests(at={"N1": 1e-6, "N2": 80}, N2=0)],
        "founder control": [rests(N1=100, N2=0), rests(at={"N2": 40}, N1=0, N2=80)],
    },
    "chemostat": {
        "slow flow: the gleaner wins": [rests(R=0.5 * 0.25 / 0.55, N2=0)],
        "fast flow: the opportunist wins": [rests(R=4, N1=0, N2=6)],
        "washout": [rests(R=10, N1=0, N2=0)],
    },
    "two-resources": {
        "coexistence": [rests(R1=3, R2=3, N1=7 / 3, N2=10 / 3)],
        "a skewed supply excludes one": [rests(R1=1, R2=7, N1=4, N2=0)],
        "founder control": [rests(N1=5.5, N2=0), rests(at={"N2": 0.4}, N1=0, N2=5.5)],
    },
    "armstrong-mcgehee": {
        "coexistence on a cycle": [
            claims(kind="cycle", persist=["N1", "N2"], mean={"R": (0.2999, 0.3001)})
        ],
        "no cycle, no coexistence": [rests(R=0.2, N1=0.24, N2=0)],
    },
    "may-leonard": {
        "ever longer reigns": [claims(kind="heteroclinic")],
        "neutral cycles": [cycles_about(N1=1 / 3, N2=1 / 3, N3=1 / 3)],
        "coexistence at rest": [rests(N1=1 / 2.75, N2=1 / 2.75, N3=1 / 2.75)],
    },
    "plant-soil": {
        "negative feedback: coexistence": [rests(S=50 / 66, A=(70 + 30 * 50 / 66) / 1.9)],
        "no feedback: A wins": [rests(A=120, B=0)],
        "positive feedback: B keeps its soil": [
            rests(A=0, B=150),
            rests(at={"S": 0.9}, A=180, B=0),
        ],
    },
    "mutualism": {
        "facultative: both gain": [rests(N1=60 + sqrt(4000)), rests(at={"N2": 0}, N1=20)],
        "obligate: both persist": [rests(N1=60, N2=60), rests(at={"N2": 0}, N1=0)],
        "obligate: too few, both collapse": [rests(N1=0, N2=0)],
    },
    "lotka-volterra": {
        "wide cycles": [cycles_about(N=20, P=10), shows(swing("N"), 40, 60)],
        "small cycles from another start": [cycles_about(N=20, P=10), shows(swing("N"), 5, 12)],
        "harvesting favours the prey": [cycles_about(N=36, P=6)],
    },
    "rosenzweig-macarthur": {
        "at rest when poor": [rests(N=1, P=1)],
        "cycles when enriched": [claims(kind="cycle", neutral=False)],
        "type III stays at rest": [rests(N=1, P=1.25)],
    },
    "slow-fast": {
        "outbreaks and crashes": [claims(kind="cycle"), shows(time_in_transit, 0, 0.2)],
        "a quick, smooth cycle": [claims(kind="cycle"), shows(time_in_transit, 0.35, 1)],
        "one crash, then rest": [rests(N=0.45, P=0.55 * 0.75), shows(trough("N"), 0, 0.01)],
    },
    "ratio-dependence": {
        "coexistence": [rests(N=6, P=2.4)],
        "enrichment doubles both": [rests(N=12, P=4.8)],
        "both die out": [claims(lost=["N", "P"])],
    },
    "threshold-harvest": {
        "the seals close the fishery": [rests(N=3, P=1.75), claims(slides=True)],
        "a low threshold starves the seals": [rests(N=2.5, P=0)],
    },
    "trophic-cascade": {
        "a green world": [rests(R=5, H=1, P=1.2)],
        "without predators, plants fall": [rests(R=2, H=1.6, P=0)],
        "too poor for predators": [rests(R=2, H=2 / 3, P=0)],
    },
    "food-chain": {
        "at rest": [rests(X=0.75, Y=0.125, Z=13.75)],
        "a cycle": [claims(kind="cycle", multiplicity=1)],
        "chaos": [claims(kind="chaos")],
    },
    "intraguild": {
        "poor: the consumer wins": [rests(R=1, N=1 / 3, P=0)],
        "in between: coexistence": [rests(R=77 / 47, N=27 / 94, P=15 / 47)],
        "rich: the omnivore wins": [rests(R=2.5, N=0, P=1.25)],
    },
    "stages": {
        "an established predator persists": [rests(A=0.5), claims(persist=["P"])],
        "a few predators cannot invade": [rests(J=sqrt(19), A=sqrt(19) / 10, P=0)],
        "a hardier predator can": [rests(A=0.35), claims(at={"P": 1e-6}, persist=["P"])],
    },
    "plankton": {
        "too poor for grazers": [rests(N=1 / 19, P=0.5 - 1 / 19, Z=0)],
        "at rest": [rests(P=-log(1 - 0.2 / (0.7 * 1.5)) / 0.4)],
        "repeated blooms": [claims(kind="cycle"), shows(swing("P"), 3, 8)],
    },
    "sis": {"endemic": [rests(I=600)], "fades out": [rests(I=0)]},
    "sir": {
        "an epidemic": [rests(S=never_infected(3, 999, 1), I=0), near(peak("I"), epidemic_peak(3))],
        "a flatter curve": [near(peak("I"), epidemic_peak(1.5))],
        "herd immunity": [rests(S=never_infected(3, 230, 20)), near(peak("I"), 20)],
    },
    "vaccination": {
        "endemic": [rests(S=0.2, I=0.008)],
        "too few vaccinated": [rests(S=0.2, I=0.002)],
        "eradication": [rests(S=0.1, I=0)],
    },
    "seir": {
        "no seasons: steady": [rests(S=SEIR_S, I=0.02 * (1 / SEIR_S - 1) / 1800)],
        "every year": [lasts(1)],
        "every second year": [lasts(2)],
    },
    "macroparasites": {
        "worms regulate their hosts": [rests(H=260 / 3.4, M=5), claims(at={"M": 0}, growing="H")],
        "evenly spread: slow to settle": [rests(H=165 / 4.35, M=5), shows(swing("H"), 5, 50)],
        "too clumped: hosts escape": [claims(kind="unbounded", growing="H")],
    },
    "virus": {
        "peak, then chronic": [rests(T=250, I=150, V=6000), shows(peak("V"), 12_000, 40_000)],
        "a weak drug: rebound": [rests(T=625, I=75, V=3000), shows(trough("V"), 0, 1500)],
        "a strong drug: cleared": [rests(T=1000, I=0, V=0)],
    },
    "geometric": {
        "growth by a tenth a year": [near(last("N"), 10 * 1.1**30, 1e-12)],
        "decline": [near(last("N"), 100 * 0.9**30, 1e-12)],
    },
    "logistic-map": {
        "a two-year cycle": [alternates(*((4.2 + s * sqrt(4.2 * 0.2)) / 6.4 for s in (-1, 1)))],
        "rest": [rests(x=1 - 1 / 2.8)],
        "chaos": [claims(kind="chaos")],
    },
    "ricker": {
        "damped overshoots": [rests(N=100), shows(peak("N"), 110, 130)],
        "boom and bust": [alternates(RICKER_LOW, 200 - RICKER_LOW)],
        "chaos": [claims(kind="chaos")],
    },
    "beverton-holt": {
        "a smooth approach": [rests(N=100)],
        "fast growth, and still no overshoot": [rests(N=100), near(peak("N"), 100, 1e-12)],
    },
    "breeding-sites": {
        "most live in the sink": [rests(N1=100, N2=100 * 0.4 / 0.2)],
        "the source is spoilt": [rests(N1=0, N2=0)],
    },
    "nicholson-bailey": {
        "ever wider swings": [shows(widening, 2, np.inf)],
        "clumped attacks bring rest": [rests(H=CLUMPED_P / (1 - exp(-0.7)), P=CLUMPED_P)],
        "crowded hosts bring rest": [rests(H=CROWDED_H, P=14 * (1 - CROWDED_H / 50))],
    },
    "leslie": {
        "a stable age distribution": [grows_by([[0, 1.5, 2], [0.5, 0, 0], [0, 0.4, 0]], 1, 2)],
        "too few survive": [grows_by([[0, 1.5, 2], [0.35, 0, 0], [0, 0.4, 0]], 0, 1)],
        "waves that never fade": [lasts(3), claims(neutral=True)],
    },
    "stage-matrix": {
        "decline": [grows_by(stages(), 0, 1)],
        "every hatchling saved: still a decline": [grows_by(stages(sH=1), 0, 1)],
        "adults protected: recovery": [grows_by(stages(sA=0.95), 1, 2)],
    },
    "crowded-leslie": {
        "rest": [rests(N1=100 * log(5 * 1.7) / 1.7, N2=70 * log(5 * 1.7) / 1.7)],
        "swings that never repeat": [claims(kind="torus")],
        "chaos": [claims(kind="chaos")],
    },
    "pulsed-harvest": {
        "a lasting sawtooth": [lasts(2), claims(mean={"N": about(100 * (1 + log(0.6)))})],
        "too much at a time": [rests(N=0)],
        "too often": [rests(N=0)],
    },
    "serial-transfer": {
        "rich medium: the fast strain wins": [claims(survivors=["S", "N1"]), lasts(24)],
        "poor medium: the frugal strain wins": [
            claims(survivors=["S", "N2"]),
            near(last("N2"), 2 / 100),
        ],
        "too little time: both wash out": [rests(S=10, N1=0, N2=0)],
    },
    "pulse-vaccination": {
        "eradication": [claims(lost=["I"], mean={"S": about(mean_between_campaigns(0.5, 2))})],
        "campaigns too far apart": [claims(persist=["I"], mean={"S": about(1 / 5)})],
    },
    "random-environment": {
        "mild years: growth": [loses_a_species(0, 0.01)],
        "the same mean, wild years: most die out": [loses_a_species(0.8, 1)],
        "runs of bad years": [loses_a_species(0.25, 0.5)],
    },
    "small-population": {
        "four founders: often lost": [loses_a_species(0.25, 0.45)],
        "thirty founders: nearly safe": [loses_a_species(0, 0.01)],
        "a small reserve: lost in the end": [loses_a_species(0.95, 1)],
    },
    "storage-effect": {
        "varied years: both persist": [loses_a_species(0, 0.01)],
        "steady years: one is lost": [loses_a_species(0.99, 1)],
        "no adults to store the gains": [loses_a_species(0.99, 1)],
    },
    "gradient-immigration": {
        "a trickle of immigrants": [shows(deepest_log(0, 1500), -50, -14)],
        "none: ever deeper troughs": [
            shows(lambda run: deepest_log(750, 1500)(run) / deepest_log(0, 750)(run), 1.3, 5),
            shows(deepest_log(0, 1500), -np.inf, -200),
        ],
    },
}


@pytest.mark.parametrize(
    ("model", "case"), [(model, case) for model in BUILT_IN for case in built_in(model).cases]
)
def test_a_case_is_what_its_name_says(model, case):
    for check in TRUTHS[model][case]:
        check(Scenario(model, **built_in(model).cases[case]))


def test_a_threshold_at_half_the_capacity_gives_the_maximum_sustainable_yield():
    run = simulate(Scenario("harvest", options={"rule": "threshold"}))
    assert run.controls["u"][-1] * 0.8 * run.densities["N"][-1] == pytest.approx(100 / 4)


def test_small_lotka_volterra_cycles_have_the_period_of_the_linear_theory():
    lasts(tau / sqrt(1 * 0.5))(Scenario("lotka-volterra", initial={"N": 20.01, "P": 10}))
