"""Why a branch ends. Each completes the sentence "This branch …"."""

BORN_DOUBLED = "is born at a period doubling"
AT_EDGE = "reaches the end of the range"
CLOSED = "closes on itself"
RUNS_OFF = "runs off to infinite density"
AT_SWITCH = "meets the switching manifold"
AT_EDGE_OF_SLIDING = "meets the edge of the sliding region"
REPELLED = "leaves the part of the manifold that attracts"
SHRUNK = "shrinks onto an equilibrium"
HALVED = "joins the cycle of half its period"
SHORTENED = "joins a cycle of shorter period"
AT_A_PULSE = "meets the condition of a pulse"
OTHER_PULSES = "ends where the cycle gains or loses a pulse"

HOMOCLINIC = "ends in a homoclinic loop, which leaves a saddle and returns to it"
HETEROCLINIC = "ends in a heteroclinic loop, which leads from saddle to saddle"
SADDLE_NODE_LOOP = "ends in a homoclinic loop at a fold, where equilibria appear on the cycle"
SLOWING = "takes ever longer while the parameter stands still"

STUCK = "cannot be followed further: the solver does not converge beyond this point"
TOO_LONG = "was cut short after its allowance of steps"
TOO_UNSTABLE = "becomes too unstable to compute"
TOO_WIDE = "swings too widely to follow"
UNRESOLVED = "nears a shorter cycle too abruptly to resolve: doublings and folds may lie between"
#: The true branch goes on beyond these ends, so a diagram with one is not complete.
UNFINISHED = (STUCK, TOO_LONG, TOO_UNSTABLE, TOO_WIDE, UNRESOLVED)


def reaches_zero(name: str) -> str:
    return f"{name} reaches zero"


def leaves_zero(name: str) -> str:
    return f"ends where {name} can no longer stay at zero"
