"""How a seizure spreads: the recruited contacts, second by second, on the patient's layout."""

import math

import numpy as np

from compute.arrays import Floats
from compute.findings.onset.markers import Onset
from compute.findings.onset.summary import corrections_said, latency_text
from compute.jobs.onset.plan import REFERENCE_END
from compute.signals.position import side_warnings
from compute.words import listed
from dashboard.figures.maps.anatomy import contact_map, position_notes
from dashboard.figures.maps.drawing import MapStyle, map_figure
from dashboard.figures.style import AMOUNTS, colour_range, leading_to
from dashboard.panels.onset.state import SEIZURE_KEYS, OnsetView
from dashboard.panels.panel import Drawing, Panel, Table
from dashboard.services.view_state import ViewState

_FIRST = 4
_EARLY_DARK = AMOUNTS[-2:0:-1]
"""Without the palest and the darkest colour, which look like an empty contact in the light and the dark theme."""


def draw_spread(view: ViewState) -> Drawing:
    state = OnsetView(view)
    onset = state.ranked_onset
    times, marked, layout = onset.recruited, onset.onset_channels, view.patient.layout_in_use
    scale = colour_range(times, False, "Joins at (s from the mark)")
    scale |= {"colorscale": _EARLY_DARK, "showscale": bool(np.isfinite(times).any())}
    hovers = [
        f"{layout.with_anatomy(name)}: {latency_text(time) if math.isfinite(time) else 'not recruited'}"
        for name, time in zip(onset.channels, times.tolist(), strict=True)
    ]
    contacts = contact_map(onset.channels, layout)
    figure = map_figure(contacts, onset.channels, times, MapStyle(scale), hovers, marked, _frames(onset))
    return Drawing(
        leading_to(figure, state.seizure.onset),
        Table(["channel", "recruited (s from the mark)"], zip(onset.channels, times.tolist(), strict=True)),
        headline=" ".join(side_warnings(layout.positions)),
        reading=_reading(view, onset, bool(marked)),
        hint="Space plays and pauses, and the arrow keys step. The Network screen shows which contacts drive which.",
    )


def _frames(onset: Onset) -> dict[str, Floats]:
    frames = {}
    for second in range(math.ceil(max(onset.plan.span[0], REFERENCE_END - 0.5)), math.floor(onset.end) + 1):
        joined = onset.recruited <= second
        caption = latency_text(second) + (
            f": {joined.sum()} joined" if onset.has_reference or onset.corrections else ""
        )
        frames[caption] = np.where(joined, onset.recruited, np.nan)
    return frames


def _first_to_join(onset: Onset) -> list[str]:
    earliest = np.argsort(onset.recruited)[:_FIRST]
    return [onset.channels[channel] for channel in earliest if np.isfinite(onset.recruited[channel])]


def _reading(view: ViewState, onset: Onset, marked: bool) -> str:
    parts = [
        "Darker contacts join earlier, and empty ones never."
        if onset.has_reference
        else "No contact is timed from the EEG."
    ]
    parts += corrections_said(onset)
    if marked:
        parts.append("Red rings are the marked onset channels.")
    layout = view.patient.layout_in_use
    first = _first_to_join(onset)
    if (named := [layout.with_anatomy(name) for name in first]) != first:
        parts.append(f"First to join: {listed(named)}.")
    parts += position_notes(layout)
    if not view.patient.layout:
        parts.append("Grids and shafts are guessed from the labels.")
    return " ".join(parts)


SPREAD = Panel("onset-spread", "Spread", draw_spread, SEIZURE_KEYS)
