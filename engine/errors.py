"""The error that bad input raises, and the wording that such errors share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause.

    `field` is the name of the value at fault, so that a page can put the message beside it.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class ModelError(InputError):
    """A fault in a model's text, at a line and column counted from 1."""

    def __init__(self, message: str, line: int, column: int = 1) -> None:
        super().__init__(f"Line {line}, column {column}: {message}", field="model")
        self.cause = message
        self.line = line
        self.column = column


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, or lists them all."""
    names = list(known)
    by_lower = {candidate.lower(): candidate for candidate in names}
    nearest = get_close_matches(name.lower()[:100], by_lower, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean '{name if name in names else by_lower[nearest[0]]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There are none to choose from."


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a `kind` of thing ("parameter", "option") that has no such name."""
    return InputError(f"Unknown {kind} '{name[:60]}'. {suggestion(name, known)}", field=name)
