"""How a seizure spreads: recruited contacts and the strongest links, second by second, on the patient's layout."""

import math

import numpy as np

from compute.findings.onset.flow import OnsetFlow
from compute.findings.onset.markers import Onset
from compute.findings.onset.recruitment import REFERENCE_END
from compute.findings.onset.summary import latency_text
from compute.jobs.onset.plan import FIRST_SECONDS
from compute.signals.labels import is_scalp
from dashboard.figures.maps.anatomy import contact_map, fits_standard_head
from dashboard.figures.maps.drawing import MapFrame, MapStyle, map_figure
from dashboard.figures.style import AMOUNTS, colour_range, leading_to
from dashboard.panels.onset.state import SEIZURE_KEYS, OnsetView
from dashboard.panels.panel import Cell, Drawing, Panel, Table
from dashboard.services.view_state import ViewState

_EARLY_DARK = AMOUNTS[-2:0:-1]
"""Without the palest and the darkest colour, which look like an empty contact in the light and the dark theme."""


def draw_spread(view: ViewState) -> Drawing:
    state = OnsetView(view)
    onset = state.ranked_onset
    flow, times, marked = state.flow(onset), onset.recruited, onset.onset_channels
    pending = flow is None and bool(onset.plan.windows("flow").numbers)
    frames = _frames(onset, flow)
    scale = colour_range(times, False, "Joins at (s from the mark)")
    scale |= {"colorscale": _EARLY_DARK, "showscale": bool(np.isfinite(times).any())}
    early = flow.early_links if flow else []
    whole = MapFrame(times, early, max((link.bits for link in early), default=1.0))
    hovers = [
        f"{name}: {latency_text(time) if math.isfinite(time) else 'not recruited'}"
        for name, time in zip(onset.channels, times.tolist(), strict=True)
    ]
    contacts = contact_map(onset.channels, view.patient.layout_in_use)
    figure = map_figure(contacts, onset.channels, whole, MapStyle(scale), hovers, marked, frames)
    return Drawing(
        leading_to(figure, state.seizure.onset),
        _links_table(onset, flow),
        reading=_reading(view, onset, bool(marked), pending),
        incomplete=pending and state.more_to_come,
        hint="Playing shows each second's own links. Space plays and pauses, and the arrow keys step.",
    )


def _frames(onset: Onset, flow: OnsetFlow | None) -> dict[str, MapFrame]:
    frames, links = {}, flow.links if flow else {}
    strongest = max((link.bits for each in links.values() for link in each), default=1.0)
    for second in range(math.ceil(max(onset.plan.span[0], REFERENCE_END - 0.5)), math.floor(onset.end) + 1):
        joined = onset.recruited <= second
        caption = latency_text(second) + (f": {joined.sum()} joined" if onset.has_reference else "")
        frames[caption] = MapFrame(np.where(joined, onset.recruited, np.nan), links.get(second, []), strongest)
    return frames


def _links_table(onset: Onset, flow: OnsetFlow | None) -> Table:
    rows: list[list[Cell]] = [
        [second, onset.channels[link.source], onset.channels[link.target], link.bits]
        for second, links in (flow.links.items() if flow else ())
        for link in links
    ]
    return Table(["s from the mark", "from", "to", "flow (bits)"], rows)


def _reading(view: ViewState, onset: Onset, marked: bool, pending: bool) -> str:
    parts = ["Darker contacts join earlier, and empty ones never." if onset.has_reference else "No contact is timed."]
    if marked:
        parts.append("Red rings are the marked onset channels.")
    if pending:
        parts.append("Flow is still being measured.")
    else:
        parts.append(
            f"Arrows are the strongest links of flow in the first {min(FIRST_SECONDS, onset.end):.3g} s, "
            "thicker for stronger; they are not tested against chance."
        )
    layout = view.patient.layout_in_use
    if layout.positions and not is_scalp(onset.channels):
        if fits_standard_head(np.array([(position.x, position.y, position.z) for position in layout.positions])):
            parts.append("The outline is a standard skull (fsaverage), not this patient's.")
        else:
            parts.append("The positions are not in a standard space, so there is no outline, and sides are assumed.")
    elif not view.patient.layout and not is_scalp(onset.channels):
        parts.append("Grids and shafts are guessed from the labels.")
    return " ".join(parts)


SPREAD = Panel("onset-spread", "Spread", draw_spread, SEIZURE_KEYS)
