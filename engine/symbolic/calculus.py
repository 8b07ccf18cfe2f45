"""Substitution, differentiation and factoring on expression graphs."""

from collections.abc import Mapping, Sequence

from engine.symbolic import graph as g
from engine.symbolic.graph import ONE, ZERO, Node

# Beyond this size, the slope of a power may overflow though the power itself does not.
_OVERFLOWING = g.constant(1e290)


def substitute(roots: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    """`roots` with each key of `replacements` replaced, simplified afresh."""
    new: dict[Node, Node] = {}
    for node in g.walk(roots):
        if node in replacements:
            new[node] = replacements[node]
        elif node.args:
            new[node] = g.CONSTRUCTORS[node.op](*(new[arg] for arg in node.args))
        else:
            new[node] = node
    return [new[root] for root in roots]


def differentiate(roots: Sequence[Node], variable: Node) -> list[Node]:
    """The partial derivative of each root, on whichever side of a switch is chosen."""
    slope: dict[Node, Node] = {}
    for node in g.walk(roots):
        slopes = [slope[arg] for arg in node.args]
        if all(s is ZERO for s in slopes):
            slope[node] = ONE if node is variable else ZERO
        else:
            slope[node] = _chain_rule(node, slopes)
    return [slope[root] for root in roots]


def gradient(root: Node, variables: Sequence[Node]) -> list[Node]:
    return [differentiate([root], variable)[0] for variable in variables]


def dot(first: Sequence[Node], second: Sequence[Node]) -> Node:
    return g.total(a * b for a, b in zip(first, second, strict=True))


def _chain_rule(node: Node, slopes: list[Node]) -> Node:
    a, b = node.args[0], node.args[-1]
    da, db = slopes[0], slopes[-1]
    match node.op:
        case "add":
            return da + db
        case "multiply":
            return da * b + a * db
        case "divide" if da is a and b.op == "add" and db in b.args:
            # Holling's type II in a log density: this form is cheaper, and nothing in it cancels.
            return node * b.args[db is b.args[0]] / b
        case "divide":
            slope = (da - node * db) / b
            # A steep Hill term overflows where the quotient is flat, and its slope would be ∞/∞.
            steep = b.op == "add" and any(term.op == "power" for term in b.args)
            return g.choose(_OVERFLOWING - b, slope, ZERO) if steep else slope
        case "power":
            return _unless_zero(b, b * g.power(a, b - ONE), ZERO) * da + _power_times_log(node) * db
        case "exp":
            return node * da
        case "log":
            return da / a
        case "sin":
            return g.cos(a) * da
        case "cos":
            return -g.sin(a) * da
        case "logistic":
            return node * (ONE - node) * da
        case "expm1":
            return g.exp(a) * da
        case "log1p":
            return da / (ONE + a)
        case "tanh":
            return (ONE - node * node) * da
        case "atan":
            return da / (ONE + a * a)
        case "secant":
            return _unless_zero(b, (da - node * db) / b, ZERO)
        case "nearest" | "poisson" | "binomial":
            return ZERO
        case _:
            return g.choose(a, slopes[1], slopes[2])


def _unless_zero(value: Node, usual: Node, limit: Node) -> Node:
    """`usual`, but `limit` where `value` is 0, as an exponent of 0 on a base of 0 gives 0·∞."""
    return g.choose(value * value, usual, limit)


def _power_times_log(power: Node) -> Node:
    """aᵇ·ln a, with its limit 0 at a = 0, where an absent species sits."""
    base = power.args[0]
    return g.choose(base, power * g.log(base), ZERO)


def split_growth(rate: Node, density: Node) -> tuple[Node, Node]:
    """(growth, source) such that rate = density·growth + source.

    The factor is cancelled in the formula, so growth is defined at density 0 too: there it is
    the invasion rate. The source is ZERO exactly when every term carries the factor.
    """
    parts: dict[Node, tuple[Node, Node]] = {}
    for node in g.walk([rate]):
        inner = [parts[arg] for arg in node.args]
        growth, source = ZERO, node
        if node is density:
            growth, source = ONE, ZERO
        elif all(part[0] is ZERO for part in inner):
            pass
        elif node.op == "add":
            growth, source = inner[0][0] + inner[1][0], inner[0][1] + inner[1][1]
        elif node.op == "multiply":
            (ga, sa), (gb, sb) = inner
            if sb is ZERO:
                growth, source = node.args[0] * gb, ZERO
            else:
                growth, source = ga * node.args[1] + sa * gb, sa * sb
        elif node.op == "divide":
            growth, source = inner[0][0] / node.args[1], inner[0][1] / node.args[1]
        elif node.op == "power" and inner[0][1] is ZERO and _may_exceed_one(node.args[1]):
            base, rest = node.args[0], node.args[1] - ONE
            growth, source = inner[0][0] * _unless_zero(rest, g.power(base, rest), ONE), ZERO
        elif node.op in g.THROUGH_ZERO and inner[0][1] is ZERO:
            growth, source = inner[0][0] * g.secant(node, node.args[0]), ZERO
        elif node.op == "choose":
            growth = g.choose(node.args[0], inner[1][0], inner[2][0])
            source = g.choose(node.args[0], inner[1][1], inner[2][1])
        parts[node] = growth, source
    return parts[rate]


def _may_exceed_one(exponent: Node) -> bool:
    return exponent.op == "symbol" or (exponent.op == "constant" and exponent.value > 1)


def magnitudes(roots: Sequence[Node]) -> list[Node]:
    """Each root as if nothing in it cancelled. Its rounding error is about 1e-16 times that."""

    def size(node: Node) -> Node:
        return g.choose(node, node, -node)

    gross: dict[Node, Node] = {}
    for node in g.walk(roots):
        inner = [gross[arg] for arg in node.args]
        match node.op:
            case "add" | "multiply":
                gross[node] = g.CONSTRUCTORS[node.op](*inner)
            case "divide":
                gross[node] = inner[0] / size(node.args[1])
            case "choose":
                gross[node] = g.choose(node.args[0], inner[1], inner[2])
            case "sin" | "cos" | "tanh" | "atan":
                gross[node] = size(node) + inner[0]
            case "exp":
                gross[node] = node
            case "log":
                gross[node] = size(node) + ONE
            case _:
                gross[node] = size(node)
    return [gross[root] for root in roots]
