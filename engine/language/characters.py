"""Accept what word processors, slides and PDFs put on the clipboard.

One character always becomes one character, so columns in errors match the user's text.
"""

import re
import unicodedata

from engine.errors import ModelError
from engine.language import limits

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_KEPT = SUPERSCRIPTS + "≤≥≠"
_LOOK_ALIKES = {
    character: plain
    for characters, plain in {
        "−–—‐‑‒": "-",
        "×·⋅∙•∗": "*",
        "÷∕⁄": "/",
        "ˆ": "^",
        "′’‘´": "'",
        "“”„": '"',
        "⩽": "≤",
        "⩾": "≥",
        "\u200b\u200c\u200d\u2060\u2061\ufeff\xad": " ",
    }.items()
    for character in characters
}
_PIECES = re.compile(r'"[^"\n]*"|[“”„][^"“”„\n]*["“”]|#[^\n]*|[^\x00-\x7f]')
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def place(text: str, index: int) -> tuple[int, int]:
    """The line and column of `text[index]`."""
    return text.count("\n", 0, index) + 1, index - text.rfind("\n", 0, index)


def plain(text: str) -> str:
    """`text` in the characters of the grammar. Labels and comments stay as they are."""
    if len(text) > limits.CHARACTERS:
        cause = f"the text has {len(text):,} characters; the limit is {limits.CHARACTERS:,}."
        raise ModelError(cause, *place(text, limits.CHARACTERS))
    text = re.sub(r"\r\n|[\r\x0b\x0c\u2028\u2029]", "\n", text)
    if found := _UNPRINTABLE.search(text):
        cause = f"there is an invisible character (U+{ord(found[0]):04X}) here. Delete it."
        raise ModelError(cause, *place(text, found.start()))
    return _PIECES.sub(_plain_piece, text)


def _plain_piece(found: re.Match[str]) -> str:
    piece = found[0]
    if len(piece) > 1:
        return piece if piece[0] in '"#' else f'"{piece[1:-1]}"'
    if piece in _KEPT:
        return piece
    if piece in _LOOK_ALIKES:
        return _LOOK_ALIKES[piece]
    # This covers subscripts, odd spaces, the micro sign and an equation editor's italics.
    simple = unicodedata.normalize("NFKC", piece)
    raised = unicodedata.decomposition(piece).startswith("<super>")
    readable = simple.isascii() or all(
        unicodedata.category(c) in ("Lu", "Ll", "Lo") for c in simple
    )
    if len(simple) == 1 and readable and not raised:
        return simple
    hint = "Write a power with ^." if raised else "Retype it with letters, digits and + - * / ^."
    hint = "Write sqrt(…)." if piece == "√" else hint
    cause = f"'{piece}' (U+{ord(piece):04X}) cannot be part of a formula. {hint}"
    raise ModelError(cause, *place(found.string, found.start()))
