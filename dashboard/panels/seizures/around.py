"""Flow aligned on the seizures' onsets."""

from collections.abc import Sequence

from compute.arrays import Floats
from compute.findings.channel_flow import valid_mean
from compute.findings.seizures.peri_ictal import Aligned, align
from compute.findings.wording import colour_key
from dashboard.figures.peri_ictal import aligned_figure, courses_figure
from dashboard.figures.style import TRIMMED
from dashboard.panels.choices import MEASURE_KEYS, PERIOD_KEYS, chosen_flow, seizure_labels
from dashboard.panels.panel import Drawing, Panel, Table
from dashboard.services.view_state import ViewState

REACHES = (600, 30, 120, 1800, 3600, 14_400)
"""Seconds on each side of the onset, the default first."""
_KEYS = ("reach", *MEASURE_KEYS, *PERIOD_KEYS)


def _aligned(view: ViewState) -> Aligned:
    flow, reach = chosen_flow(view), int(view.choice("reach", [str(seconds) for seconds in REACHES]))
    return align(view.record, view.subject.period_map, flow.measure, flow.reduction, (reach, reach))


def _by_offset(edges: Floats, names: Sequence[str], values: Floats) -> Table:
    rows = ([round(start, 3), *row] for start, row in zip(edges[:-1].tolist(), values.tolist(), strict=True))
    return Table(["start (s after onset)", *names], rows)


def aligned_options(view: ViewState) -> dict[str, str]:
    labels = seizure_labels(view)
    return {"all": f"Average of {len(labels)}", **labels} if len(labels) != 1 else labels


def draw_aligned(view: ViewState) -> Drawing:
    aligned, flow, marks = _aligned(view), chosen_flow(view), view.patient.seizures
    chosen, signed = view.choice("seizure", list(aligned_options(view))), flow.measure == "net"
    seizure: tuple[float, float | None]
    if chosen == "all":
        values, seizure = aligned.average, (marks[view.seizures[0] - 1].onset, None)
        lines = f"The mean over {len(view.seizures)} seizures, whose onsets are at the red line"
    else:
        mark = marks[int(chosen) - 1]
        values = aligned.flow[view.seizures.index(int(chosen))]
        seizure = (mark.onset, None if mark.end is None else mark.end - mark.onset)
        lines = f"The red line is the onset of seizure {chosen}{'' if mark.end is None else ', the dashed one its end'}"
    reading = f"{colour_key(view.output, flow.measure)}. {lines}. Grey is not analysed, or lies in another seizure."
    reading += f" {TRIMMED}"
    channels = view.record.channels
    figure = aligned_figure(aligned.edges, values, channels, flow.title, signed, seizure, view.record.shown == "flow")
    return Drawing(figure, _by_offset(aligned.edges, channels, values), reading=reading)


def _followed(view: ViewState) -> tuple[str, list[int]]:
    """The channel that was clicked, or else the onset channels, or else all."""
    channels = view.record.channels
    if (name := view.query.get("channel", "")) in channels:
        return name, [channels.index(name)]
    onsets = sorted(view.subject.onset_channels)
    return ("the onset channels", onsets) if onsets else ("all channels", list(range(len(channels))))


def draw_courses(view: ViewState) -> Drawing:
    aligned, flow, (name, followed) = _aligned(view), chosen_flow(view), _followed(view)
    courses = valid_mean(aligned.flow[:, :, followed], axis=2)
    onsets = {number: view.patient.seizures[number - 1].onset for number in view.seizures}
    figure = courses_figure(aligned.edges, courses, onsets, flow.title)
    reading = f"{flow.label} of {name}, one line a seizure. Lines that rise and fall together show what seizures share."
    return Drawing(figure, _by_offset(aligned.edges, list(seizure_labels(view).values()), courses.T), reading=reading)


ALIGNED = Panel("aligned", "Around the onset", draw_aligned, ("seizure", *_KEYS))
COURSES = Panel("courses", "Seizure by seizure", draw_courses, ("channel", *_KEYS))
