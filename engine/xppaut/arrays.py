"""Write out XPPAUT's arrays: a line with `x[1..4]`, or the lines between `%[1..4]` and `%`."""

import re
from collections.abc import Iterable, Iterator

from engine.language import limits
from engine.xppaut.text import Line

_RANGE = re.compile(r"\[ *([0-9]{1,9}) *\.\. *([0-9]{1,9}) *\]")
_INDEX = re.compile(r"\[ *j *(?:([-+*]) *([0-9]{1,9}) *)?\]")


def expanded(lines: Iterable[Line]) -> Iterator[Line]:
    """Each copy keeps the number of the line that it comes from."""
    rest = iter(lines)
    for line in rest:
        if not (span := _RANGE.search(line.text)):
            yield line
            continue
        first, last = int(span[1]), int(span[2])
        if not 0 <= last - first < limits.PARAMETERS:
            cause = f"arrays count upwards, and have at most {limits.PARAMETERS} members."
            raise line.fault(cause, span.start())
        block = _block(line, rest) if line.text.lstrip().startswith("%") else [line]
        for j in range(first, last + 1):
            yield from (_member(each, j) for each in block)


def _block(opening: Line, rest: Iterator[Line]) -> list[Line]:
    block: list[Line] = []
    for line in rest:
        if line.text.strip() == "%" and block:
            return block
        block.append(line)
    raise opening.fault("a block of arrays needs some lines, and then a line with % alone.")


def _member(line: Line, j: int) -> Line:
    def index(found: re.Match[str]) -> str:
        k = int(found[2] or 0)
        value = {"-": j - k, "*": j * k}.get(found[1], j + k)
        if value < 0:
            raise line.fault(f"{found[0]} is negative at j = {j}, which arrays do not allow.")
        return str(value)

    return Line(_INDEX.sub(index, _RANGE.sub(str(j), line.text, count=1)), line.number)
