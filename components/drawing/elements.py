"""Content other than plots: sentences, tables and small drawings."""

from typing import Any

#: [tag, attributes, children]. The page builds it node by node, so text never becomes markup.
Element = list[Any]


def element(tag: str, *children: Element | str, **attributes: object) -> Element:
    """`stroke_width=2` gives the attribute `stroke-width`, and `class_` gives `class`."""
    named = {name.rstrip("_").replace("_", "-"): value for name, value in attributes.items()}
    return [
        tag,
        {name: value for name, value in named.items() if value is not None},
        list(children),
    ]
