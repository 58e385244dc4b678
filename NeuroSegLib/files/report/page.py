"""The parts that pages are built from. Text is escaped unless it is `Html`."""

import base64
import html
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence

from NeuroSegLib.core.anatomy import Color
from NeuroSegLib.core.version import VERSION
from NeuroSegLib.files.report.style import STYLE


class Html(str):
    """Markup that is safe as it stands."""


def tag(name: str, /, *children: object, **attributes: str) -> Html:
    """An element. A trailing underscore is dropped from an attribute's name, for `class_`."""
    written = "".join(f' {key.rstrip("_")}="{html.escape(value)}"' for key, value in attributes.items())
    content = "".join(child if isinstance(child, Html) else html.escape(str(child)) for child in children)
    return Html(f"<{name}{written}>" + ("" if name in ("img", "input", "meta") else f"{content}</{name}>"))


def page(title: str, subtitle: str, *parts: Html) -> bytes:
    """A whole document."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Html(STYLE)),
    )
    body = tag(
        "body",
        tag("header", tag("h1", title), tag("p", subtitle)),
        tag("main", *parts),
        tag("footer", f"NeuroSeg {VERSION}. For research; not a medical device."),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n".encode(errors="replace")


def section(title: str, *parts: object, **attributes: str) -> Html:
    """A panel with a heading."""
    return tag("section", tag("h2", title), *parts, **attributes)


def cards(values: Mapping[str, float], unit: str = "") -> Html:
    """Headline figures."""
    shown = (tag("div", name, tag("b", number(value), " ", tag("small", unit))) for name, value in values.items())
    return tag("div", *shown, class_="cards")


def picture(content: bytes, kind: str, description: str, **attributes: str) -> Html:
    """An image held in the page. `kind` is png or jpeg."""
    return tag(
        "img", src=f"data:image/{kind};base64,{base64.b64encode(content).decode()}", alt=description, **attributes
    )


def css_colour(color: Color) -> str:
    """A colour as pages write it."""
    return "#" + bytes(round(255 * part) for part in color).hex()


def table(columns: Sequence[str], rows: Sequence[Sequence[object]], *, whole: bool = False) -> Html:
    """Columns of numbers are set right. A long table scrolls, unless it is to be `whole`."""
    kinds = [
        "text" if any(isinstance(row[n], str | bool) and row[n] != "" for row in rows) else "number"
        for n in range(len(columns))
    ]

    def line(name: str, cells: Iterable[object]) -> Html:
        return tag("tr", *(tag(name, text(cell), class_=kind) for cell, kind in zip(cells, kinds, strict=True)))

    lines = [line("th", columns), *(line("td", row) for row in rows)]
    return tag("div", tag("table", *lines), class_="scroll whole" if whole else "scroll")


def text(value: object) -> str:
    """A value as a reader wants it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, numbers.Real):
        return number(int(value) if isinstance(value, numbers.Integral) else float(value))
    return value if isinstance(value, str) else "" if value is None else str(value)


def number(value: float) -> str:
    """One decimal for tens and more, two for ones, three significant figures below."""
    if isinstance(value, int) or not math.isfinite(value):
        return str(value)
    return f"{value:.1f}" if abs(value) >= 10 else f"{value:.2f}" if abs(value) >= 1 else f"{value:.3g}"
