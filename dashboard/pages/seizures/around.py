"""The list of seizures, and flow aligned on their onsets."""

from collections.abc import Iterator, Sequence

from dash import html
from dash.development.base_component import Component

from compute.arrays import Floats
from compute.findings.channel_flow import valid_mean
from compute.findings.seizures.peri_ictal import Aligned, align
from compute.findings.seizures.periods import NO_SEIZURE, PeriodMap
from compute.words import in_words, listed
from dashboard.figures.peri_ictal import aligned_figure, courses_figure
from dashboard.figures.style import TRIMMED
from dashboard.figures.wording import colour_key
from dashboard.pages.controls import select
from dashboard.pages.flow.channels import onset_channels
from dashboard.pages.listing import listing
from dashboard.pages.measures import MEASURE_KEYS, chosen_flow, measure_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import PERIOD_KEYS, period_map, seizure_labels
from dashboard.pages.view_state import NothingToShowError, ViewState
from dashboard.pages.widgets import Cell, Table, cell_text, link_button

_REACHES = (600, 30, 120, 1800, 3600, 14_400)
"""Seconds on each side of the onset, the default first."""
_KEYS = ("reach", *MEASURE_KEYS, *PERIOD_KEYS)


def with_buttons(table: Table, buttons: Sequence[Sequence[Component | None]]) -> Component:
    """A table whose rows end in buttons."""
    rows = [
        [*map(cell_text, row), html.Div(list(ending), className="row")]
        for row, ending in zip(table.rows, buttons, strict=True)
    ]
    return listing([*table.header, ""], rows)


def _flags(periods: PeriodMap, index: int) -> list[str]:
    analysed = periods.windows("ictal", index).any()
    return periods.flags(index) if analysed else [*periods.flags(index), "not in the analysed EEG"]


def draw_list(view: ViewState) -> Drawing:
    marks, periods, timeline = view.patient.seizures, period_map(view), view.patient.timeline
    if not marks:
        raise NothingToShowError(NO_SEIZURE)
    rows: list[list[Cell]] = [
        [
            index + 1,
            timeline.clock_text(mark.onset),
            None if mark.end is None else in_words(mark.end - mark.onset),
            listed(mark.row.channels, 12) or None,
            "; ".join(_flags(periods, index)) or None,
        ]
        for index, mark in enumerate(marks)
    ]
    table = Table(["Seizure", "Onset", "Lasts", "Onset channels", "Bear in mind"], rows)
    links = [[link_button("Open the EEG", view.link("traces", t=round(mark.onset, 3)))] for mark in marks]
    return Drawing(table=table, content=with_buttons(table, links))


def _aligned(view: ViewState) -> Aligned:
    flow, reach = chosen_flow(view), int(view.choice("reach", [str(seconds) for seconds in _REACHES]))
    return align(view.record, period_map(view), flow.measure, flow.reduction, (reach, reach))


def _by_offset(edges: Floats, names: Sequence[str], values: Floats) -> Table:
    def rows() -> Iterator[list[Cell]]:
        yield from ([round(start, 3), *row] for start, row in zip(edges.tolist(), values.tolist(), strict=False))

    return Table(["start (s after onset)", *names], rows())


def _aligned_options(view: ViewState) -> dict[str, str]:
    labels = seizure_labels(view)
    return {"all": f"Average of {len(labels)}", **labels} if len(labels) != 1 else labels


def draw_aligned(view: ViewState) -> Drawing:
    aligned, flow, marks = _aligned(view), chosen_flow(view), view.patient.seizures
    chosen, signed = view.choice("seizure", list(_aligned_options(view))), flow.measure == "net"
    seizure: tuple[float, float | None]
    if chosen == "all":
        values, seizure = aligned.average, (marks[0].onset, None)
        lines = f"The mean over {len(marks)} seizures, whose onsets are at the red line"
    else:
        mark = marks[int(chosen) - 1]
        values = aligned.flow[int(chosen) - 1]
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
    onsets = sorted(onset_channels(view))
    return ("the onset channels", onsets) if onsets else ("all channels", list(range(len(channels))))


def draw_courses(view: ViewState) -> Drawing:
    aligned, flow, (name, followed) = _aligned(view), chosen_flow(view), _followed(view)
    courses = valid_mean(aligned.flow[:, :, followed], axis=2)
    figure = courses_figure(aligned.edges, courses, [mark.onset for mark in view.patient.seizures], flow.title)
    reading = f"{flow.label} of {name}, one line a seizure. Lines that rise and fall together show what seizures share."
    return Drawing(figure, _by_offset(aligned.edges, list(seizure_labels(view).values()), courses.T), reading=reading)


LIST = Panel("seizure-list", "Marked seizures", draw_list, PERIOD_KEYS)
ALIGNED = Panel("aligned", "Around the onset", draw_aligned, ("seizure", *_KEYS))
COURSES = Panel("courses", "Seizure by seizure", draw_courses, ("channel", *_KEYS))


def channel_control(view: ViewState, usual: str) -> Component:
    return select(view, "channel", "Channel", {"*": usual} | {name: name for name in view.record.channels})


def around_layout(view: ViewState) -> list[Component]:
    if not view.patient.seizures:
        raise NothingToShowError(NO_SEIZURE)
    reaches = {seconds: f"± {in_words(seconds)}" for seconds in sorted(_REACHES)}
    controls = [
        select(view, "seizure", "Show", _aligned_options(view), width=140),
        select(view, "reach", "Span", reaches, width=110, default=_REACHES[0]),
        measure_control(view),
    ]
    usual = "Onset channels" if onset_channels(view) else "All channels"
    return [
        ALIGNED.place(view, *controls),
        COURSES.place(view, channel_control(view, usual)),
        LIST.place(view),
    ]
