"""Call a kernel without numba's check of its arguments' types.

For records of sixty arrays that check takes 15 µs, which is as long as a few steps do.
"""

from collections.abc import Callable
from typing import Any, cast

from numba import typeof


def unchecked(kernel: Any, *arguments: Any) -> Callable[..., Any]:
    """An entry `kernel` that must always get arguments with the types and layouts of these."""
    return cast(Callable[..., Any], kernel.compile(tuple(map(typeof, arguments))))
