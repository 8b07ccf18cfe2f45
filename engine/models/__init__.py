"""The built-in models, one text file each."""

from functools import cache
from importlib.resources import files

from engine.errors import unknown
from engine.language.model import Model

#: In the order of the model picker. The page opens on the first.
BUILT_IN = ("patch", "apparent", "diet", "consumers", "gradient")


@cache
def built_in(name: str) -> Model:
    if name not in BUILT_IN:
        raise unknown("model", name, BUILT_IN)
    return Model(files(__package__).joinpath(f"{name}.model").read_text(encoding="utf-8"))
