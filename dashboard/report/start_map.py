"""The conference page's map: the implant or the head, with where the seizures start and soon spread."""

from collections.abc import Collection, Mapping

import numpy as np

from compute.findings.areas.layout import Layout
from compute.findings.onset.first_and_early import EARLY_SPREAD, first_and_early, over_seizures
from compute.findings.onset.markers import Onset
from compute.signals.labels import electrodes_of
from compute.signals.position import side_warnings
from compute.words import seizures_in_words
from dashboard.figures.maps.anatomy import contact_map, position_notes
from dashboard.figures.maps.drawing import MapStyle, map_figure
from dashboard.figures.maps.model import WIDTH
from dashboard.figures.style import AMOUNTS, PAPER, SEIZURE
from dashboard.panels.panel import Drawing

_COLOURS = [AMOUNTS[4], AMOUNTS[3], AMOUNTS[1]]
_STYLE = MapStyle({"colorscale": _COLOURS, "zmin": 0, "zmax": 2, "showscale": False})
_PAGE_WIDTH = 900.0
"""In pixels. Electrodes with no positions are laid out across it."""


def start_map(onsets: Mapping[int, Onset], layout: Layout, montage: str, is_beside_another: bool = False) -> Drawing:
    """Of seizures that are all on the scalp, or all not."""
    on_scalp = any(onset.scalp for onset in onsets.values())
    names = list(dict.fromkeys(name for onset in onsets.values() for name in _places(onset)))
    starts = {number: start for number, onset in onsets.items() if (start := first_and_early(onset)).first}
    groups = over_seizures(starts.values())
    levels = np.array([next((level for level, group in enumerate(groups) if name in group), np.nan) for name in names])
    marked = {name for onset in onsets.values() for name in _marked(onset)}
    ringed = {place for place, name in enumerate(names) if name in marked}
    height = 340 if on_scalp else min(340, 130 + 3 * len(names))
    width = WIDTH if on_scalp or layout.positions or is_beside_another else _PAGE_WIDTH
    figure = map_figure(contact_map(names, layout, width, height), names, levels, _STYLE, names, ringed)
    figure.update_xaxes(range=[0, width])
    for label, colour, group in zip(_labels(on_scalp, len(starts)), _COLOURS, groups, strict=True):
        if group:
            figure.add_scatter(x=[None], y=[None], mode="markers", marker={"color": colour, "size": 12}, name=label)
    if ringed:
        ring = {"color": PAPER, "size": 12, "line": {"color": SEIZURE, "width": 3}}
        figure.add_scatter(x=[None], y=[None], mode="markers", marker=ring, name="Marked as an onset channel")
    figure.update_layout(showlegend=True)
    reading = [f"Montage: {'longitudinal bipolar' if on_scalp else montage}."]
    if not starts:
        reading.append("Nothing is coloured, as no start can be named.")
    elif left_out := [number for number in onsets if number not in starts]:
        reading.append(f"The colours leave out {seizures_in_words(left_out)}, for which no start can be named.")
    if on_scalp:
        reading.append("Only the pairs that are compared from side to side are drawn: not Fp1, Fp2 or the midline.")
    elif layout.positions:
        reading += position_notes(layout)
    else:
        reading.append("The electrodes are drawn from their labels, and not where they lie in the head.")
    return Drawing(figure, reading=" ".join(reading), notes=[] if on_scalp else side_warnings(layout.positions))


def _places(onset: Onset) -> Collection[str]:
    return onset.scalp.pairs if onset.scalp and onset.scalp.pairs else onset.channels


def _marked(onset: Onset) -> list[str]:
    marked = [onset.channels[channel] for channel in onset.onset_channels]
    if not onset.scalp:
        return marked
    return [pair for pair in _places(onset) if not set(marked).isdisjoint((pair, *electrodes_of(pair)))]


def _labels(on_scalp: bool, seizures: int) -> list[str]:
    first = "Where the first rhythm is at times largest" if on_scalp else "Changes first"
    if seizures == 1:
        return [first, "", EARLY_SPREAD]
    most = f"in half or more of {seizures} seizures"
    return [f"{first}, {most}", f"{first}, in fewer", f"{EARLY_SPREAD}, in half or more"]
