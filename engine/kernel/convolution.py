"""The sums of products in the Taylor recurrences, where most of a step's time goes."""

from engine.kernel.jit import inlined
from engine.kernel.lanes import Rows, Vector, fma


@inlined
def inner_products(w: Rows, a: int, b: int, k: int, weighted: bool) -> tuple[Vector, Vector]:
    """Σ aⱼ bₖ₋ⱼ and Σ aⱼ₊₁ bₖ₋ⱼ over j = 1 … k − 1, with aⱼ = w[a + j], and so on.

    If `weighted`, each aⱼ counts j times. Reading the rows costs more than multiplying them,
    so the second sum comes almost free.
    """
    if k == 1:
        return w[0], w[0]
    j, weight = k - 1, k - 1.0
    left, right = w[a + j] * weight if weighted else w[a + j], w[b + 1]
    own, ahead = left * right, (w[a + k] * float(k) if weighted else w[a + k]) * right
    while j > 1:
        j, weight = j - 1, weight - 1.0
        right = w[b + k - j]
        ahead = fma(left, right, ahead)
        left = w[a + j] * weight if weighted else w[a + j]
        own = fma(left, right, own)
    return own, ahead
