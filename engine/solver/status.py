"""How a run ended, in the words that users see."""

from enum import StrEnum

from engine.kernel import records


class Status(StrEnum):
    FINISHED = "finished"
    UNBOUNDED = "unbounded"
    STIFF = "stiff"
    BUDGET_SPENT = "budget spent"
    UNDEFINED = "undefined value"
    DOUBLE_SLIDING = "sliding on two surfaces"
    PILING_UP = "jumps pile up"

    @classmethod
    def of(cls, code: int) -> "Status":
        """The status for one of the kernel's codes, which carry the same names."""
        return _STATUSES[code]


_STATUSES = {getattr(records, status.name): status for status in Status}
