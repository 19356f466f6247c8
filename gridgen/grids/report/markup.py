"""HTML in which a plain string is always text."""

from collections.abc import Iterable
from html import escape


class Markup(str):
    """A string that is already HTML."""


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """
    >>> tag("b", "<i>", class_="x")
    '<b class="x">&lt;i&gt;</b>'
    """
    pairs = "".join(f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"' for key, value in attributes.items())
    if name in ("img", "meta", "link"):
        return Markup(f"<{name}{pairs}>")
    inner = "".join(child if isinstance(child, Markup) else escape(str(child)) for child in children)
    return Markup(f"<{name}{pairs}>{inner}</{name}>")


def table(header: Iterable[str], rows: Iterable[Iterable[object]], kind: str = "prose") -> Markup:
    head = tag("thead", tag("tr", *(tag("th", name, scope="col") for name in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body, class_=kind), class_="scroll", tabindex=0)
