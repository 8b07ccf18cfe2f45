"""The one place that reads a user's file: a scenario, a .ode file or a model's text."""

import codecs
import re
from pathlib import PurePath

from engine.errors import InputError, ModelError
from engine.language.model import Model
from engine.scenario import Scenario
from engine.xppaut import read_ode

LARGEST_FILE = 1_000_000

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: A byte that is not UTF-8 is read as Latin-1, with Windows' quotes and dashes. Going byte by
#: byte keeps one old comment from garbling the Greek names in a file that was edited later.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
#: Lines that only XPPAUT has: options, its keywords and its end.
_XPPAUT_LINE = re.compile(
    r"(?im)^[ \t]*(@|(done|d)[ \t]*$"
    r"|(p|par|params?|i|init|number|aux|wiener|table|global|markov)[ \t]+[\w-])"
)


def read_scenario(content: bytes, name: str = "") -> Scenario:
    """The scenario in a file. Its kind follows from the ending of `name`, else from `content`."""
    if len(content) > LARGEST_FILE:
        raise InputError(f"The file is larger than {LARGEST_FILE:,} bytes, the limit for a model.")
    text = decoded(content)
    if not text.strip():
        raise InputError("The file is empty.")
    if text.startswith("{\\rtf"):
        raise InputError("The file is rich text (RTF). Save it as plain text.")
    # Notepad and browsers add .txt to endings that they do not know.
    ending = PurePath(name.lower().removesuffix(".txt")).suffix
    if ending not in (".json", ".ode", ".model"):
        ending = _ending_for(text)
    if ending == ".json":
        return Scenario.from_json(text)
    if ending == ".ode":
        return Scenario(read_ode(text))
    if "=" not in text:
        Model(text)  # Raises: a file of one word is a faulty model, and no built-in model's id.
    return Scenario(text if text.endswith("\n") else text + "\n")


def decoded(content: bytes) -> str:
    """The text in a file, in whatever encoding and with whatever line ends it was saved."""
    if encoding := _wide_encoding(content):
        text = content.decode(encoding, "replace")
    else:
        text = content.decode("utf-8", "surrogateescape").translate(_WESTERN)
    if "\0" in text:
        raise InputError("The file is not text. Open a scenario (.json), a .ode or a .model file.")
    return re.sub(r"\r\r?\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def is_guessed(content: bytes) -> bool:
    """Whether the file is in some old code page, which `decoded` takes for the Western one."""
    return not _wide_encoding(content) and content.decode("utf-8", "ignore").encode() != content


def _wide_encoding(content: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if not encoding and content.count(0) > len(content) / 4:
        # Without a mark, UTF-16 shows in the zero half of each ASCII character.
        return "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    return encoding


def _ending_for(text: str) -> str:
    if text.lstrip().startswith(("{", "[")):
        return ".json"
    if not _XPPAUT_LINE.search(text):
        return ".model"
    try:
        Model(text)
    except ModelError:
        return ".ode"
    return ".model"
