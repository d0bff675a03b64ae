"""Small graphs of the net flow among areas, side by side, with the nodes in the same places in each."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from compute.findings.areas.configurations import AreaLink
from compute.findings.areas.layout import Area
from compute.signals.labels import is_scalp, scalp_position
from dashboard.figures.graph import Stroke, head_outline, stroke_traces
from dashboard.figures.style import INK, PAPER, SEIZURE, new_figure, plain

_CELL = 3.3 - 3.45j
"""From one graph to the next, across and down. Places are complex numbers, and a graph's radius is 1."""
_HEAD = 1.16


@dataclass(frozen=True)
class Graph:
    title: str
    verdict: str
    extent: str = ""
    """How much EEG it rests on."""
    links: Sequence[AreaLink] = ()
    """The strongest first."""
    windows: int = 0
    time: float | None = None
    """Where its EEG starts; None if it has none."""


def short_names(areas: Sequence[Area]) -> list[str]:
    """What each node is called: its name if there is room, else its initials or its number."""
    names = [area.name for area in areas]
    if len(areas) <= 3 or max(map(len, names)) <= 8:
        return names
    initials = [name if len(name) <= 4 else "".join(word[0] for word in name.split()).upper() for name in names]
    return initials if len(set(initials)) == len(areas) else [str(n) for n in range(1, len(areas) + 1)]


def configurations_figure(areas: Sequence[Area], rows: Sequence[Sequence[Graph]]) -> go.Figure:
    on_head = _head_places(areas)
    places = _ring_places(len(areas)) if on_head is None else on_head
    cells = [
        (column * _CELL.real + 1j * row * _CELL.imag, graph)
        for row, graphs in enumerate(rows)
        for column, graph in enumerate(graphs)
    ]
    filled = [(centre, graph) for centre, graph in cells if graph.time is not None]
    hidden = {"visible": False, "constrain": "domain"}
    return new_figure(
        [
            *_link_traces(areas, places, filled, 0 if on_head is None else 0.22),
            _nodes(areas, places, filled, on_head is not None),
        ],
        (265 if len(areas) <= 3 and on_head is None else 330) * len(rows),
        xaxis={**hidden, "range": [-_CELL.real / 2, _CELL.real * (max(map(len, rows)) - 0.5)]},
        yaxis={**hidden, "range": [_CELL.imag * len(rows) + 2.05, 2.05], "scaleanchor": "x"},
        annotations=[_heading(centre, graph) for centre, graph in cells],
        shapes=[] if on_head is None else [_moved(part, centre) for centre, _ in filled for part in head_outline()],
        showlegend=False,
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        meta={"click": {"t": "customdata"}},
    )


def _ring_places(count: int) -> Any:
    if count == 3:
        return np.array([0.85j, -0.85 - 0.6j, 0.85 - 0.6j])
    if count == 2:
        return np.array([-0.85 + 0j, 0.85])
    return np.exp(1j * math.pi * (0.5 + (1 + 2 * np.arange(count)) / count))


def _head_places(areas: Sequence[Area]) -> Any:
    """Each area at the middle of its electrodes; None unless all are on the scalp."""
    if not is_scalp(name for area in areas for name in area.channels):
        return None
    places: list[complex] = []
    for area in areas:
        known = [complex(*position) for name in area.channels if (position := scalp_position(name))]
        if not known:
            return None
        place = sum(known) / len(known)
        while any(abs(place - other) < 0.15 for other in places):
            place -= 0.2j
        places.append(place)
    return _HEAD * np.array(places)


def _moved(shape: dict[str, Any], centre: complex) -> dict[str, Any]:
    shifts = {"x0": centre.real, "x1": centre.real, "y0": centre.imag, "y1": centre.imag}
    return shape | {key: _HEAD * shape[key] + shift for key, shift in shifts.items()}


def _heading(centre: complex, graph: Graph) -> dict[str, Any]:
    lines = "<br>".join(map(plain, filter(None, [graph.extent, *textwrap.wrap(graph.verdict, 28)])))
    return {
        "x": centre.real,
        "y": centre.imag + 2.03,
        "yanchor": "top",
        "name": "frame",
        "text": f"<b>{plain(graph.title)}</b><br>{lines}",
        "showarrow": False,
    }


def _label_side(place: complex, count: int, head: bool) -> str:
    """Away from the arrows, and clear of the heading."""
    if head:
        return "top center" if place.imag > -0.1 else "bottom center"
    if count <= 3:
        return "middle right" if place.imag > 0 else "bottom center"
    if place.imag > 0.8 or place.imag < -0.5:
        return "top center" if place.imag > 0 else "bottom center"
    return "middle left" if place.real < 0 else "middle right"


def _nodes(areas: Sequence[Area], places: Any, cells: Sequence[tuple[complex, Graph]], head: bool) -> go.Scatter:
    labels = ["<br>".join(map(plain, textwrap.wrap(name, 16))) for name in short_names(areas)]
    sides = [_label_side(place, len(areas), head) for place in places]
    spots = np.array([centre + place for centre, _ in cells for place in places], dtype=complex)
    colours = [SEIZURE if area.role == "focus" else INK for area in areas]
    return go.Scatter(
        x=spots.real,
        y=spots.imag,
        mode="markers+text",
        text=labels * len(cells),
        textposition=sides * len(cells),
        textfont={"size": 11 if len(areas) <= 12 else 8},
        marker={
            "size": 6 if len(areas) > 12 else 8 if head else 11,
            "color": colours * len(cells),
            "line": {"color": PAPER, "width": 1},
        },
        hovertext=[plain(area.name) for area in areas] * len(cells),
        hoverinfo="text",
        customdata=[graph.time for _, graph in cells for _ in areas],
        cliponaxis=False,
    )


def _link_traces(
    areas: Sequence[Area], places: Any, cells: Sequence[tuple[complex, Graph]], bend: float
) -> list[go.Scatter]:
    """Links that look alike share a trace. The arrows' widths are on one scale in all the graphs."""
    largest = max((link.sanf for _, graph in cells for link in graph.links if link.directed), default=1.0)
    alike = defaultdict(list)
    for centre, graph in cells:
        for link in graph.links:
            width = 1.5 + (round(4 * math.sqrt(link.sanf / largest)) * 0.7 if link.directed else 0)
            source, target = areas[link.source].name, areas[link.target].name
            hover = f"{source} → {target}: {link.sanf:.3g}" if link.directed else f"{source} with {target}"
            ends = centre + places[link.source], centre + places[link.target]
            head = (0.06 if bend else 0.1) + 0.02 * width if link.directed else 0
            alike[link.directed, width].append(Stroke(*_arrow(*ends, head, bend), hover, graph.time))
    traces = []
    for directed, width in sorted(alike):
        traces += stroke_traces(alike[directed, width], "arrow" if directed else "line", width)
    return traces


def _arrow(start: complex, end: complex, size: float, bend: float) -> tuple[Any, Any]:
    """The points of the shaft and of the tip. A bend takes it round nodes in line."""
    length = abs(end - start)
    clearance, size = min(0.08, length / 6), min(size, length / 2.5)
    along = np.linspace(clearance / length, 1 - (clearance + 0.9 * size) / length, 9)
    shaft = start + (end - start) * (along - 2j * bend * along * (1 - along))
    heading = (end - shaft[-1]) / abs(end - shaft[-1])
    tip = end - heading * (clearance + size * np.array([0, 1 + 0.4j, 1 - 0.4j, 0]))
    return shaft, tip
