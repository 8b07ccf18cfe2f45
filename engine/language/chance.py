"""Random values as formulas.

Each is a quantile of one uniform number, and that number is a hash of the run's key, the value's
name and the count of its draws. So a run needs no generator state, and gives the same draws in any
lane. When a slider moves, the uniform numbers stay, and the run changes as little as it can.
"""

from collections.abc import Sequence
from zlib import crc32

from engine.language.syntax import Definition, Expression, Random
from engine.symbolic import graph as g
from engine.symbolic.graph import ONE, Node

#: Set by the kernel: what tells one run's draws from another's, and one draw from the next.
KEY, COUNT = g.symbol("random key"), g.symbol("draw count")
#: Each distribution, with the names of its arguments.
DISTRIBUTIONS = {
    "normal": ("mean", "standard deviation"),
    "uniform": ("low", "high"),
    "poisson": ("mean",),
    "binomial": ("trials", "probability"),
}
_UNDEFINED = g.log(-ONE)


def drawn(name: str, distribution: str, args: Sequence[Node], normal: Node | None = None) -> Node:
    """A value of `distribution`. A normal one may come from the standard normal `normal`."""
    if distribution == "normal":
        spread = g.choose(-args[1], _UNDEFINED, args[1])
        return args[0] + spread * (normal or standard_normal(name))
    if distribution == "uniform":
        return args[0] + (args[1] - args[0]) * _uniform(name)
    return g.CONSTRUCTORS[distribution](_uniform(name), *args)


def at_its_mean(random: Random) -> Definition:
    """What stands for a random value in the model without its noise."""
    call, line = random.expression, random.line
    mean = call.args[0]
    if call.text == "binomial":
        mean = Expression("*", args=call.args, line=line)
    elif call.text == "uniform":
        ends = Expression("+", args=call.args, line=line)
        mean = Expression("/", args=(ends, Expression("number", text="2", line=line)), line=line)
    return Definition(random.name, mean, random.meaning, line=line, when=random.when)


def standard_normal(name: str) -> Node:
    return g.CONSTRUCTORS["normal"](_uniform(name))


def memory_of(name: str) -> Node:
    """The last standard normal value of a correlated series."""
    return g.symbol(f"memory {name}")


def correlated(name: str, correlation: Node) -> Node:
    """The next such value: an autoregressive series of order 1, with variance 1."""
    fresh = g.power(ONE - correlation * correlation, g.constant(0.5))
    return correlation * memory_of(name) + fresh * standard_normal(name)


def _uniform(name: str) -> Node:
    return g.CONSTRUCTORS["uniform"](KEY, COUNT, g.constant(crc32(name.encode())))
