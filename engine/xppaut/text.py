"""Split a .ode file into lines, without its comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from engine.errors import ModelError


@dataclass(frozen=True, eq=False)
class Line:
    """A line with its continuations joined on; `breaks` are where those start."""

    text: str
    number: int
    breaks: tuple[int, ...] = ()

    def fault(self, cause: str, index: int = 0) -> ModelError:
        passed = [start for start in self.breaks if start <= index]
        return ModelError(cause, self.number + len(passed), index - max(passed, default=0) + 1)


def lines_of(text: str) -> Iterator[Line]:
    pieces: list[str] = []
    breaks: list[int] = []
    rows = re.split(r"\r\n|\r|\n", text.removeprefix("\ufeff").replace("\x1a", "\n"))
    for number, row in enumerate([*rows, ""], 1):
        if re.match(r"\s*#include\s", row):
            raise ModelError("#include is not supported. Paste that file's lines here.", number)
        row = "" if row.lstrip().startswith('"') else row.partition("#")[0].rstrip()
        pieces.append(re.sub(r"\s", " ", row.removesuffix("\\")))
        if row.endswith("\\"):
            breaks.append(len(pieces[-1]) + (breaks[-1] if breaks else 0))
            continue
        if joined := "".join(pieces).rstrip("; "):
            yield Line(joined, number - len(breaks), tuple(breaks))
        pieces, breaks = [], []
