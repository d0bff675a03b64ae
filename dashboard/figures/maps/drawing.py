"""A map of contacts as a figure: discs on one colour scale, and frames for a player."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from compute.arrays import Floats
from dashboard.figures.graph import BREAK
from dashboard.figures.maps.model import WIDTH, ContactMap, Disc
from dashboard.figures.style import INK, NEUTRAL, PAPER, SEIZURE, new_figure, plain, plain_all

_DARK_TYPE, _LIGHT_TYPE = "#000000", "#ffffff"
"""For type on coloured discs, which are the same in both themes."""
_EQUAL_CONTRAST = 0.179
"""The luminance on which both types have a contrast of 4.6."""

Trace = dict[str, Any]


@dataclass(frozen=True)
class MapStyle:
    scale: Mapping[str, Any]
    """A heatmap's colours, as `colour_range` gives them."""
    blank: str = PAPER


def map_figure(
    contacts: ContactMap,
    channels: Sequence[str],
    values: Floats,
    style: MapStyle,
    hovers: Sequence[str],
    ringed: Collection[int] = (),
    frames: Mapping[str, Floats] | None = None,
) -> go.Figure:
    """A NaN among the channels' `values` is blank.

    `frames`, by their captions, go into the layout's `meta` for assets/shell/player.js.
    """
    # Where discs overlap, the one furthest along the colour scale lies on top.
    darkness = np.nan_to_num(-_lightness(_colours(values, style)), nan=-np.inf)
    discs = sorted(contacts.discs, key=lambda disc: float(darkness[disc.channel]))
    lines = [point for line in contacts.lines for point in (*line, BREAK)]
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
    changing = _frame_traces(discs, values, style)
    changing[0] |= {
        "customdata": plain_all(channels[disc.channel] for disc in discs),
        "hovertext": plain_all(hovers[disc.channel] for disc in discs),
        "hoverinfo": "text",
    }
    meta: dict[str, Any] = {"click": {"channel": "customdata"}}
    if frames:
        steps = [_frame_traces(discs, each, style) for each in (*frames.values(), values)]
        meta["player"] = {"captions": list(frames), "firstTrace": len(still), "frames": _differences(steps)}
    height = max(contacts.height, 170)
    is_one_head = all(disc.view == 0 for disc in discs)
    inset = max(0.0, WIDTH - height) / 2 if is_one_head else 0.0
    return new_figure(
        [*still, *changing],
        round(height) + 8,
        xaxis={"visible": False, "range": [inset, WIDTH - inset]},
        yaxis={"visible": False, "range": [-height, 0], "scaleanchor": "x"},
        annotations=[
            {
                "text": plain(caption.text).replace("\n", "<br>"),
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
    """Relative luminance, as WCAG defines it."""
    return np.asarray(((colours / 255 + 0.055) / 1.055) ** 2.4 @ np.array([0.2126, 0.7152, 0.0722]))


def _frame_traces(discs: Sequence[Disc], values: Floats, style: MapStyle) -> list[Trace]:
    """The discs, and their numbers in a type that stands out on each."""
    colours = _colours(values, style)[[disc.channel for disc in discs]]
    fills = [style.blank if np.isnan(rgb[0]) else "#" + bytes(rgb.round().astype(np.uint8)).hex() for rgb in colours]
    blank_type = INK if style.blank == PAPER else _DARK_TYPE
    types = [
        blank_type if np.isnan(share) else _DARK_TYPE if share > _EQUAL_CONTRAST else _LIGHT_TYPE
        for share in _lightness(colours)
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
    return [_scatter(places, "markers", marker=marker), *numbers]


def _differences(frames: list[list[Trace]]) -> list[list[Trace]]:
    """Of each frame's traces, only the properties that are not the same in all frames."""
    varying = [
        [key for key in traces[0] if any(trace[key] != traces[0][key] for trace in traces)]
        for traces in zip(*frames, strict=True)
    ]
    return [[{key: trace[key] for key in keys} for trace, keys in zip(frame, varying, strict=True)] for frame in frames]
