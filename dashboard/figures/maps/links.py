"""Lines and arrows between the discs of a map."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.graph import LINK_CLICK, Link, Stroke, link_curve, stroke_traces
from dashboard.figures.maps.model import Disc

_WIDTHS = (1.2, 2.0, 2.8, 3.8)


def link_traces(discs: Sequence[Disc], names: Sequence[str], links: Sequence[Link]) -> list[go.Scatter]:
    """On one scale, with the arrows on top."""
    strongest = max((link.value for link in links), default=1.0)
    alike: dict[tuple[bool, int], list[Link]] = {}
    for link in links:
        weight = int(np.clip(len(_WIDTHS) * link.value / strongest, 0, len(_WIDTHS) - 1)) if strongest > 0 else 0
        alike.setdefault((link.style == "arrow", weight), []).append(link)
    return [trace for key in sorted(alike) for trace in _traces(discs, names, alike[key], key[1])]


def _traces(discs: Sequence[Disc], names: Sequence[str], links: Sequence[Link], weight: int) -> list[go.Scatter]:
    style, size, strokes = links[0].style, 7 + 1.5 * weight, []
    for link in links:
        for start, end in _disc_pairs(discs, link):
            curve = link_curve(start.place, end.place, _bend(start, end))
            shaft = curve[(abs(curve - start.place) > start.size / 2) & (abs(curve - end.place) > end.size / 2)]
            shaft = shaft if len(shaft) > 1 else curve  # the discs touch, as near contacts do in a projection
            heading = np.exp(1j * np.angle(shaft[-1] - shaft[-2]))
            head = shaft[-1] - heading * size * np.array([0, 1 + 0.5j, 1 - 0.5j, 0])
            if style == "arrow":
                shaft = shaft[abs(shaft - shaft[-1]) > 0.6 * size]
            strokes.append(Stroke(np.append(shaft[:-1:3], shaft[-1:]), head, link.hover, link.clicked(names)))
    return stroke_traces(strokes, style, _WIDTHS[weight], opacity=1 if style == "arrow" else 0.55, meta=LINK_CLICK)


def _bend(start: Disc, end: Disc) -> complex:
    """To the link's own right, which keeps a pair's two directions apart, and far enough to clear discs between."""
    along = end.place - start.place
    return -1j * along * min(0.45, max(0.14, 1.6 * start.size / (abs(along) or 1)))


def _disc_pairs(discs: Sequence[Disc], link: Link) -> list[tuple[Disc, Disc]]:
    """A link's two ends in each view. With an end that is in no view, it is drawn once."""
    starts, ends = ([disc for disc in discs if disc.channel == channel] for channel in (link.source, link.target))
    pairs = [(start, end) for start in starts for end in ends if start.view == end.view]
    return pairs or [(starts[-1], ends[-1])]
