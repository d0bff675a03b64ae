"""The fall in flow from before each seizure to after it."""

from dataclasses import dataclass

import numpy as np
from dash import html
from dash.development.base_component import Component

from compute.arrays import Ints
from compute.findings.channel_flow import valid_mean
from compute.findings.seizures.drop import (
    ALL_CHANNELS,
    LEVEL,
    SAMPLE,
    SKIPPED,
    SMALLEST_SAMPLE,
    DropTest,
    SlidingDrop,
    area_drops,
    channel_drops,
    drops_by_seizure,
)
from compute.findings.seizures.periods import NO_SEIZURE
from compute.findings.verdicts import drop_rows, measure_name
from compute.words import in_words
from dashboard.figures.null import null_figure, null_histogram
from dashboard.pages.controls import number, segments, select
from dashboard.pages.findings import areas_of
from dashboard.pages.flow.channels import onset_channels
from dashboard.pages.measures import MEASURE_KEYS, chosen_flow, measure_control, reduction_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import chosen_seizure, seizure_control
from dashboard.pages.verdicts import drop_verdict
from dashboard.pages.view_state import NothingToShowError, ViewState
from dashboard.pages.widgets import Cell, Table

DROP_KEYS = ("sample", "by", *MEASURE_KEYS)
_SAMPLES = (SMALLEST_SAMPLE, 1000)


def _wanted_sample(view: ViewState) -> int:
    return round(view.number("sample", SAMPLE, *_SAMPLES))


def sliding_drop(view: ViewState) -> tuple[SlidingDrop, list[str]]:
    """Of each channel's flow and of their mean, or of each area's; with the names of those series."""
    chosen, sample = chosen_flow(view), _wanted_sample(view)
    if view.choice("by", list(_series_kinds(view))) == "areas":
        return area_drops(view.record, areas_of(view), chosen.measure, chosen.reduction, sample)
    return channel_drops(view.record, chosen.measure, chosen.reduction, sample)


def _series_kinds(view: ViewState) -> dict[str, str]:
    return {"channels": "Channels", "areas": "Areas"} if len(areas_of(view)) > 1 else {"channels": "Channels"}


def sample_notes(view: ViewState, sliding: SlidingDrop) -> list[str]:
    short = f"The record is short, so {sliding.sample} windows a side are compared and not {_wanted_sample(view)}."
    return [short] if sliding.sample < _wanted_sample(view) else []


@dataclass(frozen=True)
class _Tests:
    sliding: SlidingDrop
    names: list[str]
    drops: dict[int, DropTest]
    """By seizure, without those that cannot be tested."""
    refusals: dict[int, str]

    @property
    def falls(self) -> Ints:
        """In how many seizures each series falls significantly."""
        return np.asarray(np.sum([drop.p <= LEVEL for drop in self.drops.values()], axis=0))

    @property
    def order(self) -> list[int]:
        """The series that have a value, the most consistent fall first."""
        mean = valid_mean(np.array([drop.t for drop in self.drops.values()]))
        return [series for series in np.lexsort((-mean, -self.falls)).tolist() if np.isfinite(mean[series])]


def _tests(view: ViewState) -> _Tests:
    if not (seizures := view.analysis.seizures):
        raise NothingToShowError(NO_SEIZURE)
    sliding, names = sliding_drop(view)
    tests = _Tests(sliding, names, *drops_by_seizure(sliding, seizures))
    if not tests.drops:
        raise NothingToShowError(" ".join(tests.refusals.values()))
    return tests


def _notes(view: ViewState, tests: _Tests) -> list[str]:
    notes = [
        *sample_notes(view, tests.sliding),
        *([" ".join(tests.refusals.values())] if tests.refusals else []),
    ]
    if unknown := [str(index + 1) for index in tests.drops if view.patient.seizures[index].end is None]:
        notes.append(f"No end is marked for seizure {', '.join(unknown)}, so {SKIPPED} windows are skipped.")
    if (positions := max(int(drop.positions.max()) for drop in tests.drops.values())) < 1 / LEVEL:
        notes.append(f"There are only {positions} positions to compare with, so no p can reach {LEVEL}.")
    return notes


def draw_drops(view: ViewState) -> Drawing:
    tests, chosen = _tests(view), chosen_flow(view)
    names, by_channel = tests.names, ALL_CHANNELS in tests.names
    onsets = onset_channels(view) if by_channel else set()
    order, falls = tests.order, tests.falls
    rows: list[list[Cell]] = [
        [
            names[series],
            f"{falls[series]} of {len(tests.drops)}",
            *(
                value
                for drop in tests.drops.values()
                for value in (round(float(drop.t[series]), 1), float(f"{drop.p[series]:.2g}"))
            ),
        ]
        for series in order
    ]
    header = [
        "Channel" if by_channel else "Area",
        "Falls in",
        *(f"Seizure {index + 1}: {name}" for index in tests.drops for name in "tp"),
    ]
    reading = (
        f"{chosen_flow(view).label} in the {in_words(tests.sliding.span)} before each seizure against as long after "
        "it. The larger t, the clearer the fall; p is the share of the whole record with as large a "
        f"fall. Falls are counted at p ≤ {LEVEL}, which one in twenty reaches by chance."
    )
    table = Table(header, rows, {row for row, series in enumerate(order) if series in onsets})
    return Drawing(
        table=table,
        headline=drop_verdict(
            view, chosen.label, drop_rows(measure_name(view.record, chosen.measure), names, tests.drops)
        ),
        reading=f"{reading} Onset channels are shaded." if onsets else reading,
        notes=_notes(view, tests),
    )


def draw_null(view: ViewState) -> Drawing:
    tests = _tests(view)
    names = tests.names
    index = chosen_seizure(view) if "seizure" in view.query else min(tests.drops)
    if index in tests.refusals:
        raise NothingToShowError(tests.refusals[index])
    drop = tests.drops[index]
    series = names.index(view.choice("channel", [names[series] for series in tests.order]))
    if np.isnan(t := float(drop.t[series])):
        raise NothingToShowError(f"{names[series]} has too few usable windows around seizure {index + 1}.")
    histogram = null_histogram(tests.sliding.slide(drop.lag)[1][:, series], t)
    titles = f"{names[series]}: fall in {chosen_flow(view).label.lower()} (t)", "Positions in the record"
    label = f"Seizure {index + 1}: t = {t:.1f}, p = {drop.p[series]:.2g}"
    figure = null_figure(histogram, t, label, titles, view.patient.seizures[index].onset)
    reading = (
        "The bars count the same statistic slid over the whole record. The further right the red line, the more "
        "unusual the fall."
    )
    return Drawing(figure, Table(["t", "positions"], np.column_stack(histogram).tolist()), reading=reading)


DROPS = Panel("drops", "Fall after each seizure", draw_drops, DROP_KEYS)
DROP_NULL = Panel("drop-null", "Against chance", draw_null, ("seizure", "channel", *DROP_KEYS))


def drop_settings(view: ViewState) -> list[Component | None]:
    return [
        number(view, "sample", "Windows compared", SAMPLE, *_SAMPLES, unit="a side"),
        reduction_control(view),
    ]


def drop_layout(view: ViewState) -> list[Component]:
    tests, kinds = _tests(view), _series_kinds(view)
    by = segments(view, "by", "By", kinds, redraw=True, titled=False) if len(kinds) > 1 else None
    series = select(view, "channel", "Of", {"*": "The clearest"} | {name: name for name in tests.names})
    panels = [DROPS.place(view, measure_control(view), by), DROP_NULL.place(view, seizure_control(view), series)]
    return [html.Div(panels, className="abreast")]
