"""Lines and arrows between the discs of a map."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.graph import BREAK, LINK_CLICK, LINK_COLOURS, Link, link_curve
from dashboard.figures.maps.model import Disc
from dashboard.figures.style import plain

_WIDTHS = (1.2, 2.0, 2.8, 3.8)


def link_traces(discs: Sequence[Disc], names: Sequence[str], links: Sequence[Link]) -> list[go.Scatter]:
    """On one scale, with the arrows on top. A trace for each width, as Plotly slows down with their number."""
    strongest = max((link.value for link in links), default=1.0)
    alike: dict[tuple[bool, int], list[Link]] = {}
    for link in links:
        weight = int(np.clip(len(_WIDTHS) * link.value / strongest, 0, len(_WIDTHS) - 1)) if strongest > 0 else 0
        alike.setdefault((link.style == "arrow", weight), []).append(link)
    return [trace for key in sorted(alike) for trace in _traces(discs, names, alike[key], key[1])]


def _traces(discs: Sequence[Disc], names: Sequence[str], links: Sequence[Link], weight: int) -> list[go.Scatter]:
    style, size = links[0].style, 7 + 1.5 * weight
    shafts, heads, hovers, data = [], [], [], []
    for link in links:
        for start, end in _disc_pairs(discs, link):
            curve = link_curve(start.place, end.place, _bend(start, end))
            shaft = curve[(abs(curve - start.place) > start.size / 2) & (abs(curve - end.place) > end.size / 2)]
            shaft = shaft if len(shaft) > 1 else curve  # the discs touch, as near contacts do in a projection
            if style == "arrow":
                heading = np.exp(1j * np.angle(shaft[-1] - shaft[-2]))
                heads += [*(shaft[-1] - heading * size * np.array([0, 1 + 0.5j, 1 - 0.5j, 0])), BREAK]
                shaft = shaft[abs(shaft - shaft[-1]) > 0.6 * size]
            points = [*shaft[:-1:3], *shaft[-1:], BREAK]
            shafts += points
            hovers += [plain(link.hover)] * len(points)
            data += [link.clicked(names)] * len(points)

    def trace(points: list[complex], width: float, **more: object) -> go.Scatter:
        x, y = np.real(points).round(1).tolist(), np.imag(points).round(1).tolist()
        return go.Scatter(x=x, y=y, mode="lines", line={"color": LINK_COLOURS[style], "width": width}, **more)

    pointing = {"hovertext": hovers, "hoverinfo": "text", "customdata": data, "meta": LINK_CLICK}
    if style != "arrow":
        return [trace(shafts, _WIDTHS[weight], opacity=0.55, **pointing)]
    tips = trace(heads, 0, fill="toself", fillcolor=LINK_COLOURS[style], hoverinfo="skip")
    return [trace(shafts, _WIDTHS[weight], **pointing), tips]


def _bend(start: Disc, end: Disc) -> complex:
    """To the link's own right, which keeps a pair's two directions apart, and far enough to clear discs between."""
    along = end.place - start.place
    return -1j * along * min(0.45, max(0.14, 1.6 * start.size / (abs(along) or 1)))


def _disc_pairs(discs: Sequence[Disc], link: Link) -> list[tuple[Disc, Disc]]:
    """A link's two ends in each view. With an end that is in no view, it is drawn once."""
    starts, ends = ([disc for disc in discs if disc.channel == channel] for channel in (link.source, link.target))
    pairs = [(start, end) for start in starts for end in ends if start.view == end.view]
    return pairs or [(starts[-1], ends[-1])]
