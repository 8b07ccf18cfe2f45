"""Technical words, and what they mean to a first-year student."""

from dash import html
from dash.development.base_component import Component

from engine.analysis.continuation import Change, endings

MEANINGS = {
    "equilibrium": "A state in which births balance deaths for every species, so nothing changes.",
    "cycle": (
        "The densities rise and fall, and repeat exactly. An n-cycle has n peaks before it repeats."
    ),
    "period": "The time after which a cycle repeats.",
    "cobweb": "A map's steps, drawn up to its curve and across to the diagonal, again and again.",
    "elasticity": "By how many percent λ grows when one entry of the matrix grows by 1%.",
    "imprimitive": "All paths around the life cycle take multiples of one time, so waves persist.",
    "median": "Half of the runs lie below it, and half above.",
    "sampling error": "How far a share among these runs may lie from the true probability.",
    "neutral": "Neither stable nor unstable: after a nudge, the run stays on a neighbouring path.",
    "torus": "Two rhythms run side by side and never fall into step: regular, yet never repeating.",
    "forcing": "A change in the equations that comes back at fixed times, such as the seasons.",
    "chaos": (
        "The densities never repeat, and two almost equal starts soon lead to different futures."
    ),
    "Lyapunov exponent": (
        "How fast two almost equal runs part, for each unit of time. Above zero means chaos."
    ),
    "heteroclinic cycle": (
        "Species take turns to dominate. Each turn lasts longer, and the others sink lower, "
        "so in nature some would die out."
    ),
    "invasion rate": (
        "The growth rate of a species when it is very rare. Below zero, it cannot come back."
    ),
    "eigenvalues": (
        "How small disturbances behave. They die out if every real part is negative; "
        "a part with i means that they oscillate. The invasion rates are among them."
    ),
    "multipliers": (
        "The factors by which a step multiplies small disturbances. These die out if every modulus "
        "is below 1; a negative multiplier makes them alternate, and one with i makes them circle."
    ),
    "Jacobian": (
        "How each rate of change or next value (a row) answers a small change in each density (a "
        "column). Its eigenvalues at an equilibrium decide the stability."
    ),
    "sliding": (
        "On the switching manifold, where foragers divide their effort so that no choice is better."
    ),
    "switching manifold": (
        "The states at which two choices pay equally, or a rule switches. The equations differ on "
        "its two sides."
    ),
    "sliding region": (
        "The part of the switching manifold that runs are pushed onto from both sides, so that "
        "they move along it."
    ),
    "edge of sliding": "Where one side stops pushing, and a run leaves the switching manifold.",
    "gap at the switch": "A nullcline jumps where the equations switch. Runs slide in the gap.",
    "density": "How many there are in a unit of area or volume.",
    "attractor": "What a run settles into in the long term: an equilibrium, a cycle or chaos.",
    "transient": "The first part of a run, before it has settled.",
    "nullcline": (
        "The states at which one species neither grows nor declines. Nullclines of all the "
        "species cross at an equilibrium."
    ),
    "saddle": "An equilibrium that runs approach from some directions and leave in others.",
    "stable manifold": "The starts that lead exactly to a saddle: the border between two outcomes.",
    "unstable manifold": "The paths on which runs leave a saddle.",
    "latest state": "Where the run is at the end of the time series.",
    "per-capita": "For each individual: the population's rate, divided by its density.",
    "supply point": "The levels that the two resources would reach if nothing ate them.",
    "zero-growth": "The levels of the resources at which a consumer just breaks even.",
    "consumption": "How much of each resource a consumer takes, as an arrow.",
    "maxima": "The peaks of a density. An equilibrium or a simple cycle has one; chaos has many.",
    "minima": "The troughs of a density.",
    "section": "A density at the moments when another passes a fixed level.",
    "hydra effect": "A species becomes more abundant when its own mortality rises.",
    "competition coefficient": (
        "How much one species loses for each individual that the other gains."
    ),
    "undecided": "The engine ran out of patience before any test was passed. It does not guess.",
    "stable": "After any small disturbance, the community returns here.",
    "unstable": "Some small disturbance grows, and carries the community away.",
    "unstable, invasible": "A missing species can grow here when it is rare.",
    "unstable, not invasible": (
        "No missing species can grow here, but those present do not stay at rest."
    ),
}
#: For each kind of special point: its mark in a diagram, its name, and what happens there.
CHANGES = {
    Change.FOLD: ("F", "fold", "Two equilibria meet and vanish."),
    Change.HOPF: (
        "H",
        "Hopf point",
        "A cycle grows out of an equilibrium, which changes stability.",
    ),
    Change.TRANSCRITICAL: (
        "T",
        "transcritical point",
        "A missing species becomes able to invade an equilibrium.",
    ),
    Change.BOUNDARY: (
        "B",
        "boundary equilibrium",
        "An equilibrium meets the edge of the sliding region.",
    ),
    Change.BRANCHING: ("BP", "branch point", "Two branches cross, often where a symmetry breaks."),
    Change.CYCLE_FOLD: ("FC", "fold of cycles", "Two cycles meet and vanish."),
    Change.PERIOD_DOUBLING: (
        "PD",
        "period doubling",
        "A cycle, or a fixed point of a map, gives way to a cycle of twice the period.",
    ),
    Change.TORUS: (
        "TR",
        "torus point",
        "A new rhythm appears on top of a cycle, or around a fixed point of a map.",
    ),
    Change.CYCLE_INVASION: (
        "I",
        "invasion of a cycle",
        "A missing species becomes able to invade a cycle.",
    ),
    Change.GRAZING: (
        "G",
        "grazing",
        "A cycle just touches the switching manifold, and gains or loses a slide.",
    ),
    Change.MODE_CHANGE: (
        "M",
        "change of modes",
        "A cycle starts to cross, slide or leave the manifold differently.",
    ),
}
#: For each end at which a cycle's period grows without bound: its mark, and its name.
LOOPS = {
    endings.HOMOCLINIC: ("HC", "homoclinic loop"),
    endings.HETEROCLINIC: ("HT", "heteroclinic loop"),
    endings.SADDLE_NODE_LOOP: ("SL", "loop at a fold"),
    endings.SLOWING: ("∞", "endless period"),
}
STABILITY = {
    "S": "stable",
    "U": "unstable",
    "UI": "unstable, invasible",
    "UN": "unstable, not invasible",
    "N": "neutral",
}


def term(key: str, text: str | None = None) -> Component:
    """`text`, or the key itself. assets/js/controls/terms.js explains it on a tap or a focus."""
    return html.Abbr(text or key, title=MEANINGS[key], tabIndex=0)


def glossary() -> dict[str, str]:
    """Every term with its meaning, the special points among them."""
    return {name: meaning for _, name, meaning in CHANGES.values()} | MEANINGS


def marks() -> dict[str, str]:
    """The term that each mark in a diagram stands for."""
    return {mark: name for mark, name, _ in CHANGES.values()}
