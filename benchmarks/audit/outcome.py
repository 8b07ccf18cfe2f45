"""What a part of the audit says of one draw."""

from typing import NamedTuple


class Outcome(NamedTuple):
    """Draws are tallied by `label`. The `detail` of a `faulty` one is printed."""

    label: str
    detail: str = ""
    faulty: bool = False
