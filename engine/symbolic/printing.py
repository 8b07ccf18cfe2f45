"""Write an expression graph as a formula of the model language, tidied as one would by hand.

Products are multiplied out and like terms collected. A divisor stays whole, and fractions over its
powers are joined where that shortens the sum, which turns the quotient rule into its usual result.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from engine.symbolic import graph as g
from engine.symbolic.graph import Node

#: A product: each factor's text with its power. A sum has a coefficient for each product.
Product = tuple[tuple[str, int], ...]
Sum = dict[Product, float]

#: Sums are not multiplied out beyond so many terms.
_MOST_TERMS = 24
#: Written out, shared parts can double a text's length with each line. A longer one is given up.
_LONGEST = 1000
#: A coefficient below this share of its parts has cancelled.
_CANCELLED = 1e-14


def formulas(roots: Sequence[Node], first: Sequence[str] = ()) -> list[str | None]:
    """None stands for one that is too long to read. In a product, the names in `first` lead."""
    printer, sums = _Printer(first), dict[Node, Sum | None]()
    for node in g.walk(roots):
        args = [own for arg in node.args if (own := sums[arg]) is not None]
        own = printer.sum_of(node, args) if len(args) == len(node.args) else None
        sums[node] = own if own is not None and len(printer.text(own)) <= _LONGEST else None
    found = (sums[root] for root in roots)
    return [None if own is None else printer.text(printer.joined(own)) for own in found]


class _Printer:
    def __init__(self, first: Sequence[str]) -> None:
        self._first = set(first)
        #: The sums that have become factors, by their text.
        self._brackets: dict[str, Sum] = {}
        self._powers: set[str] = set()

    def sum_of(self, node: Node, args: list[Sum]) -> Sum:
        match node.op:
            case "constant":
                return {(): node.value} if node.value else {}
            case "symbol":
                return _factor(node.value)
            case "add":
                return _collected([*args[0].items(), *args[1].items()])
            case "multiply":
                whole = len(args[0]) * len(args[1]) > _MOST_TERMS
                return _times(*(map(self._as_product, args) if whole else args))
            case "divide":
                ((product, coefficient),) = self._as_product(args[1]).items()
                return _times(args[0], {tuple((f, -n) for f, n in product): 1 / coefficient})
            case "choose" if node.args[0].op == "multiply" and len(set(node.args[0].args)) == 1:
                return args[1]  # Calculus guards an exponent of 0 so; no model writes x·x > 0.
        texts = [self.text(self.joined(arg)) for arg in args]
        match node.op:
            case "choose":
                return _factor("(if {} > 0 then {} else {})".format(*texts))
            case "power" if texts[1] in ("0.5", "-0.5"):
                return _factor(f"sqrt({texts[0]})", int(2 * args[1][()]))
            case "power":
                base, exponent = (t if t.replace(".", "").isalnum() else f"({t})" for t in texts)
                self._powers.add(text := f"{base}^{exponent}")
                return _factor(text)
            case "expm1":
                return {**_factor(f"exp({texts[0]})"), (): -1.0}
            case "log1p":
                return _factor(f"log({self.text(_collected([((), 1.0), *args[0].items()]))})")
            case "logistic":
                below = {(): 1.0, **_factor(f"exp({self.text(_times({(): -1.0}, args[0]))})")}
                return _factor(self._bracketed(below), -1)
            case "nearest":
                return _factor(f"floor({texts[0]} + 0.5)")
        return _factor(f"{node.op}({texts[0]})")

    def _as_product(self, terms: Sum) -> Sum:
        return terms if len(terms) == 1 else _factor(self._bracketed(terms))

    def _bracketed(self, terms: Sum) -> str:
        self._brackets[text := f"({self.text(terms)})"] = terms
        return text

    def joined(self, terms: Sum) -> Sum:
        """Bring one fraction after another over a higher power of its divisor, while that helps."""
        for product, coefficient in terms.items():
            for divisor in (f for f, power in product if power < 0 and f in self._brackets):
                expanded = _times(self._brackets[divisor], _factor(divisor, -1))
                others = [item for item in terms.items() if item[0] != product]
                new = _collected([*others, *_times({product: coefficient}, expanded).items()])
                if len(new) < len(terms):
                    return self.joined(new)
        return terms

    def text(self, terms: Sum) -> str:
        ordered = sorted(terms.items(), key=lambda item: item[1] < 0)
        parts = [f"{'-' if c < 0 else '+'} {self._term(product, abs(c))}" for product, c in ordered]
        text = " ".join(parts) or "+ 0"
        return text[2:] if text[0] == "+" else f"-{text[2:]}"

    def _term(self, product: Product, size: float) -> str:
        ordered = sorted(product, key=lambda f: (not f[0].isidentifier(), f[0] not in self._first))
        above, below = (
            [self._raised(f, sign * n) for f, n in ordered if sign * n > 0] for sign in (1, -1)
        )
        if size != 1:
            above.insert(0, f"{size:.7g}")
        divisor = f"({'*'.join(below)})" if len(below) > 1 else "".join(below)
        return ("*".join(above) or "1") + (f"/{divisor}" if below else "")

    def _raised(self, factor: str, power: int) -> str:
        if power == 1:
            return factor
        return f"({factor})^{power}" if factor in self._powers else f"{factor}^{power}"


def _factor(text: str, power: int = 1) -> Sum:
    return {((text, power),): 1.0}


def _times(a: Sum, b: Sum) -> Sum:
    def product(first: Product, second: Product) -> Product:
        powers = Counter(dict(first))
        powers.update(dict(second))
        return tuple(sorted(item for item in powers.items() if item[1]))

    return _collected((product(m, n), c * d) for m, c in a.items() for n, d in b.items())


def _collected(terms: Iterable[tuple[Product, float]]) -> Sum:
    collected: Sum = {}
    for product, coefficient in terms:
        total = collected.get(product, 0.0) + coefficient
        collected[product] = 0.0 if abs(total) < _CANCELLED * abs(coefficient) else total
    return {product: coefficient for product, coefficient in collected.items() if coefficient}
