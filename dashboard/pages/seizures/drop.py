"""The fall in flow from before each seizure to after it."""

from dataclasses import dataclass

import numpy as np
from dash import html
from dash.development.base_component import Component

from compute.arrays import Ints
from compute.errors import InputError
from compute.findings.channel_flow import channel_flow, valid_mean
from compute.findings.drop import SAMPLE, SKIPPED, SMALLEST_SAMPLE, Drop, SlidingDrop, fit_sample
from compute.findings.periods import NO_SEIZURE
from compute.words import in_words
from dashboard.figures.null import null_figure, null_histogram
from dashboard.pages.controls import number
from dashboard.pages.flow.channels import onset_channels
from dashboard.pages.measures import MEASURE_KEYS, chosen_flow, measure_control, reduction_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import chosen_seizure, seizure_control, seizures_of
from dashboard.pages.seizures.around import channel_control
from dashboard.pages.visit import NothingToShowError, Visit
from dashboard.pages.widgets import Cell, Table

DROP_KEYS = ("sample", *MEASURE_KEYS)
_LEVEL = 0.05
_SAMPLES = (SMALLEST_SAMPLE, 1000)


def series_names(visit: Visit) -> list[str]:
    return [*visit.record.channels, "All channels"]


def _wanted_sample(visit: Visit) -> int:
    return round(visit.number("sample", SAMPLE, *_SAMPLES))


def sliding_drop(visit: Visit) -> SlidingDrop:
    """Of each channel's flow, and last of their mean."""
    chosen, sample = chosen_flow(visit), fit_sample(visit.record, _wanted_sample(visit))
    flow = channel_flow(visit.record, chosen.measure, chosen.reduction)
    # The mean of all net flows is zero but for rounding.
    mean = np.full(len(flow), np.nan) if chosen.measure == "net" else valid_mean(flow, axis=1)
    return SlidingDrop(visit.record, np.column_stack([flow, mean.astype(flow.dtype)]), sample)


def sample_notes(visit: Visit, sliding: SlidingDrop) -> list[str]:
    short = f"The record is short, so {sliding.sample} windows a side are compared and not {_wanted_sample(visit)}."
    return [short] if sliding.sample < _wanted_sample(visit) else []


@dataclass(frozen=True)
class _Tests:
    sliding: SlidingDrop
    drops: dict[int, Drop]
    """By seizure, without those that cannot be tested."""
    refusals: dict[int, str]

    @property
    def falls(self) -> Ints:
        """In how many seizures each series falls significantly."""
        return np.asarray(np.sum([drop.p <= _LEVEL for drop in self.drops.values()], axis=0))

    @property
    def order(self) -> list[int]:
        """The series that have a value, the most consistent fall first."""
        mean = valid_mean(np.array([drop.t for drop in self.drops.values()]))
        return [series for series in np.lexsort((-mean, -self.falls)).tolist() if np.isfinite(mean[series])]


def _tests(visit: Visit) -> _Tests:
    if not (seizures := seizures_of(visit)):
        raise NothingToShowError(NO_SEIZURE)
    tests = _Tests(sliding_drop(visit), {}, {})
    for index in range(len(seizures)):
        try:
            tests.drops[index] = tests.sliding.test(seizures, index)
        except InputError as reason:
            tests.refusals[index] = f"Seizure {index + 1} cannot be tested: {reason}."
    if not tests.drops:
        raise NothingToShowError(" ".join(tests.refusals.values()))
    return tests


def _notes(visit: Visit, tests: _Tests) -> list[str]:
    notes = [
        *sample_notes(visit, tests.sliding),
        *([" ".join(tests.refusals.values())] if tests.refusals else []),
    ]
    if unknown := [str(index + 1) for index in tests.drops if visit.patient.seizures[index].end is None]:
        notes.append(f"No end is marked for seizure {', '.join(unknown)}, so {SKIPPED} windows are skipped.")
    if (positions := max(int(drop.positions.max()) for drop in tests.drops.values())) < 1 / _LEVEL:
        notes.append(f"There are only {positions} positions to compare with, so no p can reach {_LEVEL}.")
    return notes


def draw_drops(visit: Visit) -> Drawing:
    tests, names, onsets = _tests(visit), series_names(visit), onset_channels(visit)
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
        "Channel",
        "Falls in",
        *(f"Seizure {index + 1}: {name}" for index in tests.drops for name in "tp"),
    ]
    reading = (
        f"{chosen_flow(visit).label} in the {in_words(tests.sliding.span)} before each seizure against as long after "
        "it. The larger t, the clearer the fall; p is the share of the whole record with as large a "
        f"fall. Falls are counted at p ≤ {_LEVEL}, which one in twenty reaches by chance."
    )
    table = Table(header, rows, {row for row, series in enumerate(order) if series in onsets})
    return Drawing(
        table=table,
        reading=reading + " Onset channels are shaded." * bool(onsets),
        notes=_notes(visit, tests),
    )


def draw_null(visit: Visit) -> Drawing:
    tests, names = _tests(visit), series_names(visit)
    index = chosen_seizure(visit) if "seizure" in visit.query else min(tests.drops)
    if index in tests.refusals:
        raise NothingToShowError(tests.refusals[index])
    drop = tests.drops[index]
    series = names.index(visit.choice("channel", [names[series] for series in tests.order]))
    if np.isnan(t := float(drop.t[series])):
        raise NothingToShowError(f"{names[series]} has too few usable windows around seizure {index + 1}.")
    histogram = null_histogram(tests.sliding.slide(drop.lag)[1][:, series], t)
    titles = f"{names[series]}: fall in {chosen_flow(visit).label.lower()} (t)", "Positions in the record"
    label = f"Seizure {index + 1}: t = {t:.1f}, p = {drop.p[series]:.2g}"
    figure = null_figure(histogram, t, label, titles, visit.patient.seizures[index].onset)
    reading = (
        "The bars count the same statistic slid over the whole record. The further right the red line, the more "
        "unusual the fall."
    )
    return Drawing(figure, Table(["t", "positions"], np.column_stack(histogram).tolist()), reading=reading)


DROPS = Panel("drops", "Fall after each seizure", draw_drops, DROP_KEYS)
DROP_NULL = Panel("drop-null", "Against chance", draw_null, ("seizure", "channel", *DROP_KEYS))


def drop_settings(visit: Visit) -> list[Component | None]:
    return [
        number(visit, "sample", "Windows compared", SAMPLE, *_SAMPLES, unit="a side"),
        reduction_control(visit),
    ]


def drop_layout(visit: Visit) -> list[Component]:
    table = DROPS.place(visit, measure_control(visit))
    null = DROP_NULL.place(visit, seizure_control(visit), channel_control(visit, "The clearest"))
    return [html.Div([table, null], className="abreast") if visit.patient.seizures else table]
