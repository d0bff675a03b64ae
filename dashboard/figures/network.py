"""A network's frames side by side, each on the same map and on one scale."""

import textwrap
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Bools
from dashboard.figures.graph import Link
from dashboard.figures.maps.drawing import MapStyle, map_figure
from dashboard.figures.maps.links import link_traces
from dashboard.figures.maps.model import Caption, ContactMap, Disc
from dashboard.figures.style import MISSING, plain

FRAME_WIDTH, FRAME_HEIGHT = 300.0, 420.0
_GUTTER, _HEADING = 12.0, 70.0
_DRIVER = "#f6c391"
_STYLE = MapStyle({"colorscale": [MISSING, _DRIVER], "zmin": 0, "zmax": 1, "showscale": False})


@dataclass(frozen=True)
class DrawnFrame:
    title: str
    covers: str
    found: str
    links: Sequence[Link]
    tested: Bools
    """For each node. The others are grey."""


def network_figure(
    nodes: ContactMap, names: Sequence[str], frames: Sequence[DrawnFrame], ringed: Collection[int]
) -> go.Figure:
    whole, count = ContactMap(), len(names)
    outlines = [line for line in nodes.lines if len(line) > 2]  # a shaft's own line would pass for a link
    links: list[Link] = []
    headings = []
    for place, frame in enumerate(frames):
        left, first = place * (FRAME_WIDTH + _GUTTER), place * count
        middle = left + FRAME_WIDTH / 2
        lines = [frame.found, *[*textwrap.wrap(frame.covers, 28), " ", " "][:2]]
        heading = {"x": middle, "y": 4 - _HEADING, "yanchor": "bottom", "showarrow": False, "name": "frame"}
        headings.append({**heading, "text": "<br>".join([f"<b>{plain(frame.title)}</b>", *map(plain, lines)])})
        divider = [left - _GUTTER / 2 - 1j * np.array([0, _HEADING + nodes.height])] if place else []
        linked = {names[node] for link in frame.links for node in (link.source, link.target)}
        discs = [replace(disc, channel=first + disc.channel) for disc in nodes.discs]
        captions = sorted(nodes.captions, key=lambda caption: caption.text not in linked)  # on paper, the first stay
        own = ContactMap(discs, captions, outlines, nodes.height)
        whole = whole.beside(ContactMap([], [], divider), 0).beside(own, complex(left, -_HEADING))
        links += [replace(link, source=first + link.source, target=first + link.target) for link in frame.links]
    colours = np.where(np.concatenate([frame.tested for frame in frames]), np.nan, 0.0)
    colours[[link.source for link in links if link.style == "arrow"]] = 1
    every_name, rings = [*names] * len(frames), {node for node in range(len(colours)) if node % count in ringed}
    figure = map_figure(whole, every_name, colours, _STYLE, every_name, rings)
    figure.add_traces(link_traces(whole.discs, every_name, links))
    figure.data = sorted(figure.data, key=lambda trace: getattr(trace, "mode", None) == "text")  # numbers on top
    figure.layout.meta = {**figure.layout.meta, "stretches": all(disc.view is None for disc in nodes.discs)}
    figure.layout.annotations = [*headings, *figure.layout.annotations]
    return figure.update_xaxes(range=[-_GUTTER / 2, len(frames) * (FRAME_WIDTH + _GUTTER) - _GUTTER / 2])


def ring_of(names: Sequence[str]) -> ContactMap:
    """For areas: anticlockwise from the top, which puts Left before Right on the left, each named outside the ring."""
    turns = np.exp(1j * np.pi * (0.5 + (2 * np.arange(len(names)) + 1) / len(names)))
    centre, radius = complex(FRAME_WIDTH / 2, -115), 85.0 if max(map(len, names)) <= 6 else 54.0
    discs = [Disc(node, centre + radius * turn, min(22, 320 / len(names))) for node, turn in enumerate(turns)]
    captions = []
    for name, turn in zip(names, turns, strict=True):
        text = "\n".join(textwrap.wrap(name, 13) if len(names) <= 12 else [name])
        side = "right" if turn.real < -0.1 else "left" if turn.real > 0.1 else "center"
        spot = complex((radius + 16) * turn.real, (radius + 16 + 12 * text.count("\n")) * turn.imag)
        captions.append(Caption(text, centre + spot, side, 11))
    return ContactMap(discs, captions, [], 235)
