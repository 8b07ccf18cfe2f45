"""Which sliders a caption speaks of, so that the page can put them right below it."""

import re

from engine import Scenario
from engine.language import pretty
from engine.scenario import system_of

#: More would push each other off a laptop's screen.
_MOST = 4
#: These symbols are English words too. They count only where no such word could stand.
_WORDS, _AS_SYMBOL = ("a", "A", "I"), r"(?= =| to |[.,:;])"


def sliders_named(text: str, scenario: Scenario) -> list[str]:
    """Their places in the scene: those named by symbol, and then those named in words."""
    system = system_of(scenario)
    symbols, meanings = {}, {}
    for name, parameter in system.parameters.items():
        symbol = pretty(name)
        symbols[f"parameters.{name}"] = re.escape(symbol) + (_AS_SYMBOL if symbol in _WORDS else "")
        if parameter.meaning:
            meanings[f"parameters.{name}"] = f"(?i:{re.escape(parameter.meaning)})"
    for name in system.states:
        symbols[f"initial.{name}"] = f"starting {re.escape(pretty(name))}"
        meanings[f"initial.{name}"] = "starting density"
    places = [
        place
        for place, pattern in (*symbols.items(), *meanings.items())
        if re.search(rf"(?<![\w'’]){pattern}(?![\w*])", text)
    ]
    return list(dict.fromkeys(places))[:_MOST]
