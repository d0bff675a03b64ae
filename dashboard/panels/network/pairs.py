"""Single links of a frame: the strongest, with each pooled seizure as a dot, and one pair's delay."""

from dataclasses import replace

import numpy as np

from compute.findings.links.wording import pair_name
from compute.findings.network.summary import tested_frames, when
from compute.words import counted
from dashboard.figures.graph import LINK_CLICK, LINK_COLOURS
from dashboard.figures.ranking import ranking_figure
from dashboard.figures.style import INK, plain_all
from dashboard.panels.flow.delay import delay_drawing
from dashboard.panels.flow.links import named_pair
from dashboard.panels.network.state import NETWORK_KEYS, NetworkView
from dashboard.panels.panel import Drawing, Panel, Table
from dashboard.services.view_state import NothingToShowError, ViewState

_MOST_LISTED = 16


def draw_strongest(view: ViewState) -> Drawing:
    state = NetworkView(view)
    frame = state.frame
    (arrows, lines), record = frame.arrows_and_lines, frame.subject.record
    # A line is listed by its stronger way.
    pairs = [*arrows, *(max(pair, pair[::-1], key=lambda way: frame.flow[way]) for pair in lines)][:_MOST_LISTED]
    if not pairs:
        raise NothingToShowError(f"Nothing is coupled beyond chance {when([frame.period])}.")
    pairs.sort(key=lambda pair: -frame.flow[pair])
    names, flow = [pair_name(record, pair, pair in arrows) for pair in pairs], frame.flow[*np.transpose(pairs)]
    dots = np.transpose([frame.by_seizure(pair) for pair in pairs])
    pooled = len(state.seizures) > 1
    starts = {number: float(record.starts[frame.owners == number][0]) for number in frame.seizures}
    title = "Flow (bits)"
    figure = ranking_figure(flow, names, title, (), dots=dots if pooled else None, seizures=starts)
    colours = [LINK_COLOURS["arrow" if pair in arrows else "line"] for pair in pairs]
    data = [[*plain_all(record.channels[channel] for channel in pair), frame.time_of(pair)] for pair in pairs]
    figure.data[0].update(customdata=data, meta=LINK_CLICK, marker_color=colours)
    figure.update_traces(marker_color=INK, selector={"zorder": -1})
    figure.update_layout(height=90 + 22 * len(pairs), meta={"montage": state.networks.montage, "click": {"t": 1}})
    reading = f"{when([frame.period]).capitalize()}. Orange is directed, and blue only coupled."
    if pooled:
        reading += " Each small dot is one seizure."
    if len(pairs) < (found := len(arrows) + len(lines)):
        reading += f" The first {len(pairs)} of {counted(found, 'link')}, arrows before lines."
    header = ["link", "flow (bits)", *(f"seizure {number}" for number in frame.seizures)]
    rows = [[name, *values] for name, values in zip(names, np.vstack([flow, dots]).T.tolist(), strict=True)]
    return Drawing(figure, Table(header, rows), reading=reading)


def draw_delay(view: ViewState) -> Drawing:
    """In the period in which the link was clicked, which is where the time cursor then lies."""
    state = NetworkView(view)
    eeg, cursor = state.networks.eeg, view.number("t", -1.0)
    if not (pair := named_pair(view, eeg.channels)):
        raise NothingToShowError("Click a line or an arrow to see how long its flow takes.")
    clicked = (
        each for each in tested_frames(state.network) if each.subject.record.between(cursor - 0.1, cursor + 0.1).any()
    )
    period = (next(clicked, None) or state.frame).period
    with DELAY.working(view) as progress:
        drawing = delay_drawing(eeg, state.networks.tests(state.seizures)[period].plan, pair, progress)
    return replace(drawing, reading=f"{when([period]).capitalize()}. {drawing.reading}")


_PAIR_KEYS = (*NETWORK_KEYS, "frame-period", "source", "target", "t")
DELAY = Panel("network-delay", "Flow against delay", draw_delay, _PAIR_KEYS, progress_text="Trying each delay")
STRONGEST = Panel(
    "network-links", "The strongest links", draw_strongest, (*NETWORK_KEYS, "frame-period"), needs_whole_jobs=True
)
