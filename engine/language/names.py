"""How a name is shown: Greek letters, subscripts and stars."""

import re
import unicodedata

GREEK = {
    name: unicodedata.lookup(f"greek small letter {name.replace('lambda', 'lamda')}")
    for name in (
        *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa"),
        *("lambda", "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
    )
}
GREEK |= {name.capitalize(): letter.upper() for name, letter in GREEK.items()}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def pieces(name: str) -> tuple[str, str, bool]:
    """(stem, index, starred): `lambda1star` is λ, 1, starred."""
    match = re.fullmatch(r"(.+?)_?([0-9]*)(star)?", name)
    assert match
    return GREEK.get(match[1], match[1]), match[2], bool(match[3])


def pretty(name: str) -> str:
    """`lambda1` as λ₁."""
    stem, index, starred = pieces(name)
    return stem + index.translate(_SUBSCRIPTS) + "*" * starred
