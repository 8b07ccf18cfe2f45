"""The values at which a dragged slider can stop. They follow `track` in controls/slider.js."""

import math

from engine.language.syntax import Quantity

_FEWEST, _ON_A_LOG_TRACK = 100, 200


def notches(quantity: Quantity) -> list[float]:
    low, high = quantity.slider_range
    if quantity.log:
        shares = (i / _ON_A_LOG_TRACK for i in range(_ON_A_LOG_TRACK + 1))
        return [float(f"{low * (high / low) ** share:.3g}") for share in shares]
    rough = (high - low) / _FEWEST
    decade = 10 ** math.floor(math.log10(rough))
    step = max(factor * decade for factor in (1, 2, 5) if factor * decade <= rough * 1.001)
    count = int((high - low) / step * (1 + 1e-9))
    return [float(f"{low + i * step:.12g}") for i in range(count + 1)]
