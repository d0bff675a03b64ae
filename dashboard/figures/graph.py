"""Links between channels, drawn on a ring, or on a head for scalp channels."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from compute.signals.labels import group_of, is_scalp, scalp_position
from dashboard.figures.heatmaps import square_height
from dashboard.figures.style import BLUE, INK, NEUTRAL, ORANGE, PAPER, SEIZURE, new_figure, plain, plain_all

Points = NDArray[np.complex128]
"""Places in the plane, as complex numbers."""
LinkStyle = Literal["arrow", "line", "untested"]
"""Directed; coupled; or dotted, for one that may be chance."""

LINK_COLOURS = {"arrow": ORANGE, "line": BLUE, "untested": NEUTRAL}
LINK_CLICK = {"click": {"source": 0, "target": 1, "t": 2}}
_THICKNESSES = 6
_HEAD_REACH = 1.2
BREAK = complex(math.nan, math.nan)
_HIDDEN = {"visible": False, "constrain": "domain"}
_SIDES = [{"text": side, "x": x, "y": 1, "showarrow": False} for side, x in (("Left", -0.9), ("Right", 0.9))]


@dataclass(frozen=True)
class Link:
    source: int
    target: int
    value: float
    hover: str
    style: LinkStyle = "arrow"
    time: float | None = None
    traces: tuple[str, str] | None = None
    """Where a click opens the EEG, and of which two channels if they are not its ends."""

    def clicked(self, names: Sequence[str]) -> list[str | float | None]:
        """The `customdata` that `LINK_CLICK` reads."""
        return [*plain_all(self.traces or (names[self.source], names[self.target])), self.time]


class Stroke(NamedTuple):
    """A link as it is drawn."""

    shaft: Points
    head: Points
    hover: str
    customdata: object


def stroke_traces(
    strokes: Sequence[Stroke], style: LinkStyle, width: float, opacity: float = 1, meta: object = None
) -> list[go.Scatter]:
    """Links that look alike in one trace, and arrows' heads in another: Plotly slows down with the number of traces."""

    def trace(parts: Iterable[Points], **more: Any) -> go.Scatter:
        points = np.concatenate([np.append(part, BREAK) for part in parts]).astype(np.complex64)
        return go.Scatter(x=points.real, y=points.imag, mode="lines", opacity=opacity, **more)

    shafts, heads, hovers, data = zip(*strokes, strict=True)
    owners, colour = np.repeat(range(len(strokes)), [len(shaft) + 1 for shaft in shafts]), LINK_COLOURS[style]
    line = {"color": colour, "width": width, "dash": "dot" if style == "untested" else "solid"}
    pointing = {"text": [plain(hovers[n]) for n in owners], "customdata": [data[n] for n in owners]}
    tips = trace(heads, line={"width": 0}, fill="toself", fillcolor=colour, hoverinfo="skip")
    return [trace(shafts, line=line, hoverinfo="text", meta=meta, **pointing), *([tips] if style == "arrow" else [])]


def graph_figure(channels: Sequence[str], links: Sequence[Link], highlighted: Collection[int] = ()) -> go.Figure:
    """Thicker is stronger. The places of the nodes depend on the channels alone."""
    head = head_places(channels) if is_scalp(channels) and all(map(scalp_position, channels)) else None
    places = _ring_places(channels) if head is None else head
    floor = min([0.0, *(link.value for link in links)])  # a biased estimate can be negative throughout
    spread = max((link.value - floor for link in links), default=1.0) or 1.0
    alike: dict[tuple[bool, float], list[Link]] = {}
    for link in reversed(links):
        weight = round(_THICKNESSES * (link.value - floor) / spread) / _THICKNESSES
        alike.setdefault((link.style == "arrow", weight), []).append(link)
    traces = [
        trace
        for key in sorted(alike)
        for trace in _link_traces(channels, places, alike[key], key[1], ring=head is None)
    ]
    linked = {channel for link in links for channel in (link.source, link.target)}
    colours = [SEIZURE if c in highlighted else INK if c in linked else NEUTRAL for c in range(len(channels))]
    nodes = go.Scatter(
        x=places.real,
        y=places.imag,
        mode="markers",
        marker={
            "size": 9 if len(channels) <= 64 else 6,
            "color": colours,
            "line": {"color": PAPER, "width": 1},
        },
        text=plain_all(channels),
        customdata=plain_all(channels),
        hovertemplate="%{text}<extra></extra>",
    )
    labelled = sorted(range(len(channels)), key=lambda c: c not in linked)  # on paper, the first stay
    reach = _HEAD_REACH if head is not None else 1.12 + min(max(map(len, channels)), 12) * 0.043
    spots = _ring_spots(channels, places) if head is None else _head_spots(channels, head)
    return new_figure(
        [*traces, nodes],
        square_height(len(channels)),
        xaxis={**_HIDDEN, "range": [-reach, reach]},
        yaxis={**_HIDDEN, "range": [-reach, reach], "scaleanchor": "x"},
        annotations=[
            _label(channels[c], colours[c], len(channels)) | spots[c] | {"visible": c in linked or len(channels) <= 128}
            for c in labelled
        ]
        + ([] if head is None else _SIDES),
        shapes=[] if head is None else head_outline(),
        showlegend=False,
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        meta={"click": {"channel": "customdata"}},
    )


def head_outline() -> list[dict[str, Any]]:
    """A head of radius 1 seen from above, nose up."""
    style = {"line": {"color": NEUTRAL, "width": 1.5}, "layer": "below"}
    nose = [{"type": "line", "x0": side * 0.12, "y0": 0.993, "x1": 0, "y1": 1.13, **style} for side in (-1, 1)]
    return [{"type": "circle", "x0": -1, "y0": -1, "x1": 1, "y1": 1, **style}, *nose]


def head_places(channels: Sequence[str]) -> Points:
    """Of scalp channels, on a head of radius 1. Those that would touch, as pairs' midpoints can, are moved apart."""
    places = np.array([complex(*position) for position in filter(None, map(scalp_position, channels))])
    places -= 1e-4j * np.arange(len(places))  # two pairs can share a midpoint exactly
    least = 0.2 if len(places) <= 32 else 0.1
    for _ in range(30):
        apart = places[:, None] - places
        distance = np.abs(apart) + np.eye(len(places))
        places += (apart / distance * (least - distance).clip(0)).sum(axis=1) / 4
    return places


def _ring_places(channels: Sequence[str]) -> Points:
    """Anticlockwise from the top, which puts L before R on the left, with a space between shafts or strips."""
    groups = [group_of(name, scalp=False) for name in channels]
    spaced = len(set(groups)) <= len(groups) / 2
    steps = np.cumsum([1 + 0.8 * (spaced and groups[c] != groups[c - 1]) for c in range(len(groups))])
    places: Points = np.exp(1j * math.pi * (0.5 + (2 * steps - steps[0]) / steps[-1]))
    return places


def _link_traces(
    channels: Sequence[str], places: Points, links: list[Link], weight: float, ring: bool
) -> list[go.Scatter]:
    arrows, strokes = links[0].style == "arrow", []
    size = 0.055 + 0.04 * weight if arrows else 0.0
    for link in links:
        end = places[link.target]
        curve = link_curve(places[link.source], end, _bend(places[link.source], end, arrows, ring))
        shaft = curve[: max(2, int((np.abs(curve - end) > 0.03 + 0.7 * size).sum()))]
        heading = (end - shaft[-1]) / abs(end - shaft[-1])
        head = end - heading * (0.03 + size * np.array([0, 1 + 0.42j, 1 - 0.42j, 0]))
        strokes.append(Stroke(shaft, head, link.hover, link.clicked(channels)))
    return stroke_traces(strokes, links[0].style, 1 + 3 * weight, opacity=0.45 + 0.5 * weight, meta=LINK_CLICK)


def _bend(start: complex, end: complex, arrows: bool, ring: bool) -> complex:
    """A link bends to its own right, which keeps a pair's two directions apart, and clears the electrodes between.

    On a ring, links bend inwards.
    """
    middle, bend = (start + end) / 2, -0.14j * (end - start) if arrows or not ring else 0j
    if ring and abs(middle) > 0.01:
        bend -= middle / abs(middle) * min(abs(middle), 0.2 + 0.45 * abs(end - start))
    return bend


def link_curve(start: complex, end: complex, bend: complex) -> Points:
    """A parabola whose middle is pulled off the straight line by half of `bend`."""
    control = (start + end) / 2 + bend
    along = np.linspace(0, 1, 41)
    return np.asarray((1 - along) ** 2 * start + 2 * along * (1 - along) * control + along**2 * end, dtype=complex)


def _label_size(count: int) -> int:
    return 12 if count <= 16 else 10


def _label(name: str, colour: str, count: int) -> dict[str, Any]:
    font = {"color": INK if colour == NEUTRAL else colour, "size": _label_size(count)}
    return {"text": plain(name), "showarrow": False, "font": font}


def _ring_spots(channels: Sequence[str], places: Points) -> list[dict[str, float]]:
    """Labels outside the ring, turned along the radius and never upside down."""
    spots = []
    for name, place in zip(channels, places, strict=True):
        turn = (math.degrees(math.atan2(place.imag, place.real)) + 90) % 180 - 90
        shift = place * (8 + 0.35 * _label_size(12) * len(name))  # in pixels, as the ring's size varies
        angle = -turn if len(channels) > 12 else 0
        spots.append({"x": place.real, "y": place.imag, "xshift": shift.real, "yshift": shift.imag, "textangle": angle})
    return spots


def _head_spots(channels: Sequence[str], places: Points) -> list[dict[str, float]]:
    pixel = 2 * _HEAD_REACH / square_height(len(channels))
    centres = label_places(channels, places, _label_size(len(channels)) * pixel, 5 * pixel, _HEAD_REACH)
    return [{"x": centre.real, "y": centre.imag} for centre in centres]


def label_places(names: Sequence[str], nodes: Points, type_size: float, radius: float, reach: float) -> Points:
    """The centre of each node's label: on the side where it covers the least of the nodes and the other labels.

    `radius` is a node's, and labels keep within `reach` to the left and right of zero.
    """
    halves = type_size * (0.33 * np.array([len(name) for name in names]) + 0.6j)
    centres = np.full(len(names), complex(1e9))
    for _ in range(3):  # the first labels are placed before their neighbours are, so they get further turns
        for index, (node, half) in enumerate(zip(nodes, halves, strict=True)):
            across, down = half.real + 1.3 * radius, -1j * (half.imag + radius)
            sides = node + np.array([down, -down, across, -across])
            sides = np.concatenate([sides, *(sides[:2] + share * across for share in (0.4, -0.4, 0.8, -0.8))])
            others = np.concatenate([nodes, np.delete(centres, index)])
            sizes = half + np.concatenate([np.full(len(nodes), radius * (1 + 1j)), np.delete(halves, index)])
            apart = sides[:, None] - others
            covered = (sizes.real - abs(apart.real)).clip(0) * (sizes.imag - abs(apart.imag)).clip(0)
            beyond = (abs(sides.real) + half.real - reach).clip(0) * type_size
            centres[index] = sides[np.argmin((covered.sum(axis=1) + beyond).round(9))]
    return centres
