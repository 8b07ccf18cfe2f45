"""The built-in models and the templates for a user's own, one text file each."""

from functools import cache
from importlib.resources import files

from engine.errors import unknown
from engine.language.model import Model

#: In the order of the model picker. The page opens on the first.
BUILT_IN = ("patch", "apparent", "diet", "consumers", "gradient")
_TEMPLATES = ("rosenzweig-macarthur", "food-chain", "competition", "harvesting")


@cache
def built_in(name: str) -> Model:
    if name not in BUILT_IN:
        raise unknown("model", name, BUILT_IN)
    return Model(files(__package__).joinpath(f"{name}.model").read_text(encoding="utf-8"))


@cache
def templates() -> dict[str, str]:
    """The text of each template by its title, in the order of the editor's menu."""
    folder = files(__package__) / "templates"
    texts = [(folder / f"{name}.model").read_text(encoding="utf-8") for name in _TEMPLATES]
    return {Model(text).headings["title"]: text for text in texts}
