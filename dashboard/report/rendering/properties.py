"""A Plotly figure's properties, read so that none can be left undrawn without a word."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.style import TEMPLATE
from dashboard.report.rendering.fonts import printable

POINTS_A_PIXEL = 0.585
SMALLEST_TYPE = 12
"""In the screen's pixels, which makes 7 points on paper."""
_NO_MEANING_ON_PAPER = re.compile(
    r"\.(hover\w+|customdata|meta|dragmode|selectdirection|fixedrange|legendgroup"  # pointing
    r"|margin|automargin|constrain|height"  # the caller gives the size, and the labels are fitted into it
    r"|paper_bgcolor|family|name)(\.|$)"  # paper is white, the fonts are ours, and a name shows only in a legend
)
_ONLY_VALUE_DRAWN = {
    "autorange": "reversed",
    "colorbar.outlinewidth": 0,
    "colorbar.title.side": "right",
    "error_x.width": 0,
    "exponentformat": "power",
    "fill": "toself",
    "orientation": "h",
    "rangemode": "tozero",
    "scaleanchor": "x",
    "showarrow": False,
    "texttemplate": "%{text}",
    "tickmode": "array",
    "ysizemode": "pixel",
}


@dataclass(frozen=True)
class Properties:
    """One part of a figure. All parts share the figure's values, by paths such as `data.0.line.color`."""

    values: dict[str, Any]
    prefix: str = ""
    read: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, figure: go.Figure) -> "Properties":
        data = [trace.to_plotly_json() for trace in figure.data]
        layout = {**figure.layout.to_plotly_json(), "template": TEMPLATE}
        return cls(dict(_flattened("data", data)) | dict(_flattened("layout", layout)))

    def get(self, name: str, default: Any = None) -> Any:
        """The value, or else the template's. From now on it counts as drawn."""
        path = self.prefix + name
        in_template = re.sub(r"^layout\.([a-z_]+)\d*", r"layout.template.layout.\1", path)
        self.read.update((path, in_template))
        return self.values.get(path, self.values.get(in_template, default))

    def colour(self, name: str, default: Any = "none") -> Any:
        """As matplotlib takes it."""
        value = self.get(name, default)
        if isinstance(value, str) and value.startswith("rgba("):
            red, green, blue, opacity = map(float, value[5:-1].split(","))
            return red / 255, green / 255, blue / 255, opacity
        return value

    def type_size(self, font: str) -> float:
        return float(max(SMALLEST_TYPE, self.get(f"{font}.size", 0)))

    def part(self, name: str) -> "Properties":
        return replace(self, prefix=f"{self.prefix}{name}.")

    def parts(self, name: str) -> list["Properties"]:
        """The items of a list such as `shapes`."""
        return [self.part(f"{name}.{index}") for index, _ in enumerate(self.get(name, ()))]

    def undrawn(self) -> list[str]:
        """The paths of the whole figure that would show on a screen, and have not been drawn."""
        return [path for path in self.values if not self._is_accounted_for(path)]

    def _is_accounted_for(self, path: str) -> bool:
        if _NO_MEANING_ON_PAPER.search(path):
            return True
        for name, value in _ONLY_VALUE_DRAWN.items():
            if path.endswith(f".{name}"):
                return bool(self.values[path] == value)
        return path in self.read


def _flattened(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, part in value.items():
            yield from _flattened(f"{path}.{name}", part)
        return
    yield path, value
    if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        yield from _flattened(path, dict(enumerate(value)))


def without_markup(text: str) -> str:
    """Plotly's markup as printable text."""
    return "\n".join(printable(html.unescape(line)) for line in re.sub("</?b>", "", text).split("<br>"))
