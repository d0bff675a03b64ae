"""Links between channels, drawn on a ring, or on a head for scalp channels."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from compute.signals.labels import group_of, is_scalp, scalp_position
from dashboard.figures.matrix import square_height
from dashboard.figures.style import BLUE, INK, NEUTRAL, PAPER, SEIZURE, new_figure, plain, plain_all

Points = NDArray[np.complex128]
"""Places in the plane, as complex numbers."""

_THICKNESSES = 6
_HEAD_REACH = 1.2
_BREAK = complex(math.nan, math.nan)
_HIDDEN = {"visible": False, "constrain": "domain"}
_SIDES = [{"text": side, "x": x, "y": 1, "showarrow": False} for side, x in (("Left", -0.9), ("Right", 0.9))]


@dataclass(frozen=True)
class Link:
    source: int
    target: int
    value: float
    hover: str


def graph_figure(
    channels: Sequence[str], links: Sequence[Link], arrows: bool, highlighted: Collection[int] = ()
) -> go.Figure:
    """Thicker is stronger. The places of the nodes depend on the channels alone."""
    head = head_places(channels) if is_scalp(channels) and all(map(scalp_position, channels)) else None
    places = _ring_places(channels) if head is None else head
    floor = min([0.0, *(link.value for link in links)])  # a biased estimate can be negative throughout
    spread = max((link.value - floor for link in links), default=1.0) or 1.0
    # A trace for each thickness, and not for each link: Plotly slows down with their number.
    by_weight: dict[float, list[Link]] = {}
    for link in reversed(links):
        weight = round(_THICKNESSES * (link.value - floor) / spread) / _THICKNESSES
        by_weight.setdefault(weight, []).append(link)
    traces = [
        trace
        for weight, alike in by_weight.items()
        for trace in _link_traces(channels, places, alike, weight, arrows, ring=head is None)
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
        customdata=[["", "", name] for name in plain_all(channels)],
        hovertemplate="%{text}<extra></extra>",
    )
    labelled = range(len(channels)) if len(channels) <= 128 else sorted(linked)
    reach = _HEAD_REACH if head is not None else 1.12 + min(max(map(len, channels)), 12) * 0.043
    spots = _ring_spots(channels, places) if head is None else _head_spots(channels, head)
    return new_figure(
        [*traces, nodes],
        square_height(len(channels)),
        xaxis={**_HIDDEN, "range": [-reach, reach]},
        yaxis={**_HIDDEN, "range": [-reach, reach], "scaleanchor": "x"},
        annotations=[_label(channels[c], colours[c], len(channels)) | spots[c] for c in labelled]
        + ([] if head is None else _SIDES),
        shapes=[] if head is None else head_outline(),
        showlegend=False,
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        meta={"click": {"source": 0, "target": 1, "channel": 2}},
    )


def head_outline() -> list[dict[str, Any]]:
    """A head of radius 1 seen from above, nose up."""
    style = {"line": {"color": NEUTRAL, "width": 1.5}, "layer": "below"}
    nose = [{"type": "line", "x0": side * 0.12, "y0": 0.993, "x1": 0, "y1": 1.13, **style} for side in (-1, 1)]
    return [{"type": "circle", "x0": -1, "y0": -1, "x1": 1, "y1": 1, **style}, *nose]


def head_places(channels: Sequence[str], apart: float = 0.13) -> Points:
    """Of scalp channels, on a head of radius 1. Two pairs can share a midpoint; the second then lies `apart` behind."""
    places: list[complex] = []
    for position in filter(None, map(scalp_position, channels)):
        place = complex(*position)
        while any(abs(place - other) < 0.09 for other in places):
            place -= apart * 1j
        places.append(place)
    return np.array(places)


def _ring_places(channels: Sequence[str]) -> Points:
    """Anticlockwise from the top, which puts L before R on the left, with a space between shafts or strips."""
    groups = [group_of(name, scalp=False) for name in channels]
    spaced = len(set(groups)) <= len(groups) / 2
    steps = np.cumsum([1 + 0.8 * (spaced and groups[c] != groups[c - 1]) for c in range(len(groups))])
    places: Points = np.exp(1j * math.pi * (0.5 + (2 * steps - steps[0]) / steps[-1]))
    return places


def _link_traces(
    channels: Sequence[str], places: Points, links: list[Link], weight: float, arrows: bool, ring: bool
) -> list[go.Scatter]:
    size = 0.055 + 0.04 * weight if arrows else 0.0
    shafts, heads, hovers, names = [], [], [], []
    for link in links:
        end = places[link.target]
        curve = link_curve(places[link.source], end, _bend(places[link.source], end, arrows, ring))
        shaft = curve[: max(2, int((np.abs(curve - end) > 0.03 + 0.7 * size).sum()))]
        heading = (end - shaft[-1]) / abs(end - shaft[-1])
        shafts += [*shaft, _BREAK]
        heads += [*(end - heading * (0.03 + size * np.array([0, 1 + 0.42j, 1 - 0.42j, 0]))), _BREAK]
        hovers += [plain(link.hover)] * (len(shaft) + 1)
        names += [plain_all([channels[link.source], channels[link.target]])] * (len(shaft) + 1)

    def trace(points: list[complex], **style: Any) -> go.Scatter:
        x, y = np.real(points).astype("float32"), np.imag(points).astype("float32")
        return go.Scatter(x=x, y=y, mode="lines", opacity=0.45 + 0.5 * weight, **style)

    lines = trace(
        shafts, line={"color": BLUE, "width": 1 + 3 * weight}, text=hovers, customdata=names, hoverinfo="text"
    )
    tips = trace(heads, line={"color": BLUE, "width": 0}, fill="toself", fillcolor=BLUE, hoverinfo="skip")
    return [lines, tips] if arrows else [lines]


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


def _label(name: str, colour: str, count: int) -> dict[str, Any]:
    font = {"color": INK if colour == NEUTRAL else colour, "size": 12 if count <= 16 else 10}
    return {"text": plain(name), "showarrow": False, "font": font}


def _ring_spots(channels: Sequence[str], places: Points) -> list[dict[str, float]]:
    """Labels outside the ring, turned along the radius and never upside down."""
    spots = []
    for name, place in zip(channels, places, strict=True):
        turn = (math.degrees(math.atan2(place.imag, place.real)) + 90) % 180 - 90
        centre = place * (1.06 + len(name) * (0.024 if len(channels) <= 32 else 0.014))
        spots.append({"x": centre.real, "y": centre.imag, "textangle": -turn if len(channels) > 12 else 0})
    return spots


def _head_spots(channels: Sequence[str], places: Points) -> list[dict[str, float]]:
    """Each label goes on the side of its node where it covers the least of the nodes and the labels before it."""
    letter = 0.023 + 0.048j if len(channels) <= 16 else 0.019 + 0.04j  # half its width and height
    centres, halves = list(places), [0.03 + 0.03j] * len(places)
    for name, place in zip(channels, places, strict=True):
        half = complex(letter.real * len(name), letter.imag)
        across, up = math.copysign(half.real + 0.04, place.real), (half.imag + 0.035) * 1j
        sides = place + np.array([up, -up, across, -across, up + across / 2, -up + across / 2])
        apart, reach = sides[:, None] - np.array(centres), half + np.array(halves)
        covered = (reach.real - abs(apart.real)).clip(0) * (reach.imag - abs(apart.imag)).clip(0)
        beyond = (abs(sides.real) + half.real - _HEAD_REACH).clip(0)
        centres.append(sides[np.argmin(covered.sum(axis=1) + beyond)])
        halves.append(half)
    return [{"x": centre.real, "y": centre.imag} for centre in centres[len(places) :]]
