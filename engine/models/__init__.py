"""The library of models: one text file each, named by its id."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

from engine.errors import unknown
from engine.language.model import Model

#: The ids in each folder, in the order of the model picker. The page opens on the first.
_FOLDERS = {
    "published": "patch apparent diet consumers gradient",
    "populations": "exponential logistic allee harvest budworm lake",
    "patches": "levins mainland-island habitat-loss island-biogeography competition-colonisation "
    "source-sink",
    "competition": "competition chemostat two-resources armstrong-mcgehee may-leonard plant-soil "
    "mutualism",
    "predation": "lotka-volterra rosenzweig-macarthur slow-fast ratio-dependence threshold-harvest "
    "trophic-cascade food-chain intraguild stages plankton",
    "disease": "sis sir vaccination seir macroparasites virus",
    "generations": "geometric logistic-map ricker beverton-holt breeding-sites nicholson-bailey",
    "structure": "leslie stage-matrix crowded-leslie",
    "pulses": "pulsed-harvest serial-transfer pulse-vaccination",
    "chance": "random-environment small-population storage-effect gradient-immigration",
}
_FOLDER_OF = {name: folder for folder, names in _FOLDERS.items() for name in names.split()}

BUILT_IN = tuple(_FOLDER_OF)
#: The models whose sources' figures are reproduced.
PUBLISHED = tuple(_FOLDERS["published"].split())
#: What the editor offers to someone who starts a model of their own.
STARTER = "dN/dt = r*N*(1 - N/K)\nr = 1, K = 10\n"


class Entry(NamedTuple):
    """What a list of models shows of one. `Model.cases` has the values behind the `cases`."""

    id: str
    title: str
    topic: str
    about: str
    source: str
    view: str
    cases: tuple[str, ...]


@cache
def built_in(name: str) -> Model:
    if name not in _FOLDER_OF:
        raise unknown("model", name, BUILT_IN)
    path = files(__package__) / _FOLDER_OF[name] / f"{name}.model"
    return Model(path.read_text(encoding="utf-8"))


@cache
def catalogue() -> tuple[Entry, ...]:
    return tuple(
        Entry(name, cases=tuple(built_in(name).cases), **built_in(name).headings)
        for name in BUILT_IN
    )
