"""Technical words, and what they mean to a first-year student."""

from components.views.base import Element, element

MEANINGS = {
    "equilibrium": "A state in which births balance deaths for every species, so nothing changes.",
    "cycle": "The densities rise and fall, and repeat exactly. An n-cycle has n peaks before it repeats.",
    "period": "The time after which a cycle repeats.",
    "neutral": "Neither stable nor unstable: after a nudge, the run stays on a neighbouring path.",
    "chaos": "The densities never repeat, and two almost equal starts soon lead to different futures.",
    "Lyapunov exponent": "How fast two almost equal runs part, for each unit of time. Above zero means chaos.",
    "heteroclinic cycle": (
        "Species take turns to dominate. Each turn lasts longer, and the others sink lower, "
        "so in nature some would die out."
    ),
    "invasion rate": "The growth rate of a species when it is very rare. Below zero, it cannot come back.",
    "eigenvalues": (
        "How small disturbances behave. They die out if every real part is negative; "
        "a part with i means that they oscillate."
    ),
    "sliding": "On the switching manifold, where foragers divide their effort so that no choice is better.",
    "undecided": "The engine ran out of patience before any test was passed. It does not guess.",
    "stable": "After any small disturbance, the community returns here.",
    "unstable": "Some small disturbance grows, and carries the community away.",
    "unstable, invasible": "A missing species can grow here when it is rare.",
    "unstable, not invasible": "No missing species can grow here, but those present do not stay at rest.",
}
STABILITY = {
    "S": "stable",
    "U": "unstable",
    "UI": "unstable, invasible",
    "UN": "unstable, not invasible",
    "N": "neutral",
}


def term(key: str, text: str | None = None) -> Element:
    """`text`, or the key itself, which explains itself when pointed at."""
    return element("abbr", text or key, title=MEANINGS[key])
