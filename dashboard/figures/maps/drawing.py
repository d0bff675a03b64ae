"""A map of contacts as a figure: discs on one colour scale, arrows between them, and frames for a player."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from compute.arrays import Floats
from compute.findings.onset.flow import FlowLink
from dashboard.figures.graph import link_curve
from dashboard.figures.maps.model import WIDTH, ContactMap, Disc
from dashboard.figures.style import INK, NEUTRAL, ORANGE, PAPER, SEIZURE, new_figure, plain, plain_all

_DARK_TYPE, _LIGHT_TYPE = "#1b222b", "#ffffff"
"""For type on coloured discs, which are the same in both themes."""
_LINK_WIDTHS = (1.4, 2.4, 3.6)
_BREAK = complex(math.nan, math.nan)

Trace = dict[str, Any]


@dataclass(frozen=True)
class MapFrame:
    values: Floats
    """For each channel. NaN draws it in the `blank` colour."""
    links: Sequence[FlowLink] = ()
    strongest_link: float = 1.0
    """The flow that is drawn thickest."""


@dataclass(frozen=True)
class MapStyle:
    scale: Mapping[str, Any]
    """A heatmap's colours, as `colour_range` gives them."""
    blank: str = PAPER


def map_figure(
    contacts: ContactMap,
    channels: Sequence[str],
    frame: MapFrame,
    style: MapStyle,
    hovers: Sequence[str],
    ringed: Collection[int] = (),
    frames: Mapping[str, MapFrame] | None = None,
) -> go.Figure:
    """`frames`, by their captions, go into the layout's `meta` for assets/shell/player.js."""
    # Where discs overlap, the one furthest along the colour scale lies on top.
    darkness = np.nan_to_num(-_lightness(_colours(frame.values, style)), nan=-np.inf)
    discs = sorted(contacts.discs, key=lambda disc: float(darkness[disc.channel]))
    lines = [point for line in contacts.lines for point in (*line, _BREAK)]
    rings = [disc for disc in discs if disc.channel in ringed]
    ring_marker = {
        "size": _sizes([disc.size + 7 for disc in rings]),
        "color": SEIZURE,
        "opacity": 1,
        "line": {"width": 0},
    }
    still = [
        # A heatmap of one cell out of sight, for its colour bar.
        {"type": "heatmap", "x": [-99, -98], "y": [0, 1], "z": [[0]], "hoverinfo": "skip", **style.scale},
        _scatter(lines, "lines", line={"color": NEUTRAL, "width": 1}),
        _scatter([disc.place for disc in rings], "markers", marker=ring_marker),
    ]
    changing = _frame_traces(discs, frame, style)
    changing[0] |= {
        "customdata": plain_all(channels[disc.channel] for disc in discs),
        "hovertext": plain_all(hovers[disc.channel] for disc in discs),
        "hoverinfo": "text",
    }
    meta: dict[str, Any] = {"click": {"channel": "customdata"}}
    if frames:
        steps = [_frame_traces(discs, each, style) for each in (*frames.values(), frame)]
        meta["player"] = {"captions": list(frames), "firstTrace": len(still), "frames": _differences(steps)}
    height = max(contacts.height, 170)
    return new_figure(
        [*still, *changing],
        round(height) + 8,
        xaxis={"visible": False, "range": [0, WIDTH]},
        yaxis={"visible": False, "range": [-height, 0], "scaleanchor": "x"},
        annotations=[
            {
                "text": plain(caption.text),
                "x": caption.place.real,
                "y": caption.place.imag,
                "xanchor": caption.anchor,
                "showarrow": False,
                "font": {"size": caption.size, "color": NEUTRAL if caption.quiet else INK},
            }
            for caption in contacts.captions
        ],
        showlegend=False,
        margin={"l": 0, "r": 0, "t": 4, "b": 4},
        meta=meta,
    )


def _scatter(points: Sequence[complex], mode: str, **style: Any) -> Trace:
    x, y = (np.round(part(np.array(points, dtype=complex)), 1).tolist() for part in (np.real, np.imag))
    return {"type": "scatter", "x": x, "y": y, "mode": mode, "hoverinfo": "skip", **style}


def _sizes(sizes: list[float]) -> list[float] | float:
    """One number where all are alike, as they mostly are, which keeps a player's frames small."""
    return sizes if len(set(sizes)) > 1 else max(sizes, default=1.0)


def _colours(values: Floats, style: MapStyle) -> Floats:
    """`[channel, red green blue]`; NaN where the value is."""
    stops = np.array([hex_to_rgb(colour) for colour in style.scale["colorscale"]])
    levels = np.linspace(style.scale["zmin"], style.scale["zmax"], len(stops))
    return np.array([np.interp(values, levels, part) for part in stops.T]).T


def _lightness(colours: Floats) -> Floats:
    return np.asarray(colours @ np.array([0.3, 0.59, 0.11]) / 255)


def _frame_traces(discs: Sequence[Disc], frame: MapFrame, style: MapStyle) -> list[Trace]:
    """The discs, the arrows, and the discs' numbers in a type that stands out on each."""
    colours = _colours(frame.values, style)[[disc.channel for disc in discs]]
    fills = [style.blank if np.isnan(rgb[0]) else "#" + bytes(rgb.round().astype(np.uint8)).hex() for rgb in colours]
    blank_type = INK if style.blank == PAPER else _DARK_TYPE
    types = [
        blank_type if np.isnan(share) else _DARK_TYPE if share > 0.5 else _LIGHT_TYPE for share in _lightness(colours)
    ]
    places, sizes = [disc.place for disc in discs], [round(disc.size, 1) for disc in discs]
    marker = {"size": _sizes(sizes), "color": fills, "opacity": 1, "line": {"color": NEUTRAL, "width": 1}}
    numbered = [index for index, disc in enumerate(discs) if disc.text]
    size = min(12, max(7, 0.55 * min((sizes[index] for index in numbered), default=20)))
    numbers = [
        _scatter(
            [places[index] for index in numbered],
            "text",
            text=[discs[index].text if types[index] == colour else "" for index in numbered],
            textposition=["middle center"] * len(numbered),
            textfont={"color": colour, "size": size},
        )
        for colour in (INK, _DARK_TYPE, _LIGHT_TYPE)
    ]
    return [_scatter(places, "markers", marker=marker), *_arrows(discs, frame.links, frame.strongest_link), *numbers]


def _arrows(discs: Sequence[Disc], links: Sequence[FlowLink], strongest: float) -> list[Trace]:
    """A trace for each width, and one for all the heads."""
    shafts: list[list[complex]] = [[] for _ in _LINK_WIDTHS]
    heads: list[complex] = []
    for link in links:
        weight = min(int(len(_LINK_WIDTHS) * link.bits / strongest), len(_LINK_WIDTHS) - 1)
        for start, end in _disc_pairs(discs, link):
            curve, size = link_curve(start.place, end.place, _bend(start, end)), 7 + 2 * weight
            clear = curve[(abs(curve - start.place) > start.size / 2) & (abs(curve - end.place) > end.size / 2)]
            if len(clear) > 1:
                heading = (clear[-1] - clear[-2]) / abs(clear[-1] - clear[-2])
                shaft = clear[abs(clear - clear[-1]) > 0.6 * size]
                shafts[weight] += [*shaft[:-1:4], *shaft[-1:], _BREAK]
                heads += [*(clear[-1] - heading * size * np.array([0, 1 + 0.5j, 1 - 0.5j, 0])), _BREAK]
    return [
        *(_scatter(s, "lines", line={"color": ORANGE, "width": w}) for s, w in zip(shafts, _LINK_WIDTHS, strict=True)),
        _scatter(heads, "lines", line={"color": ORANGE, "width": 0}, fill="toself", fillcolor=ORANGE),
    ]


def _bend(start: Disc, end: Disc) -> complex:
    """To the link's own right, which keeps a pair's two directions apart, and far enough to clear discs between."""
    along = end.place - start.place
    return -1j * along * min(0.45, max(0.14, 1.6 * start.size / (abs(along) or 1)))


def _disc_pairs(discs: Sequence[Disc], link: FlowLink) -> list[tuple[Disc, Disc]]:
    """A link's two ends in each view. With an end that is in no view, it is drawn once."""
    starts, ends = ([disc for disc in discs if disc.channel == channel] for channel in (link.source, link.target))
    pairs = [(start, end) for start in starts for end in ends if start.view == end.view]
    return pairs or [(starts[-1], ends[-1])]


def _differences(frames: list[list[Trace]]) -> list[list[Trace]]:
    """Of each frame's traces, only the properties that are not the same in all frames."""
    varying = [
        [key for key in traces[0] if any(trace[key] != traces[0][key] for trace in traces)]
        for traces in zip(*frames, strict=True)
    ]
    return [[{key: trace[key] for key in keys} for trace, keys in zip(frame, varying, strict=True)] for frame in frames]
