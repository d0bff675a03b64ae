"""A view's seizures and the periods around them, with the settings that decide their lengths."""

from dash import html
from dash.development.base_component import Component

from compute.arrays import Bools
from compute.findings.record import FlowRecord
from compute.findings.seizures.periods import (
    FIRST_PERIOD,
    FIRST_SECONDS,
    NO_SEIZURE,
    PERIODS,
    Period,
    PeriodMap,
    Periods,
    fit_periods,
    map_periods,
)
from compute.words import in_words
from dashboard.pages.controls import number, select
from dashboard.pages.view_state import NothingToShowError, ViewState
from dashboard.pages.widgets import attributes

PERIOD_KEYS = ("preictal", "postictal", "assumed", "horizon", "span")
"""Lengths in minutes, `horizon` being the pre-ictal period for precursors; and the selected span."""
SELECTED = "selected"
PERIOD_TITLES = {
    "inter-ictal": "Inter-ictal",
    "pre-ictal": "Pre-ictal",
    FIRST_PERIOD: f"First {FIRST_SECONDS:g} s of seizures",
    "ictal": "Ictal",
    "post-ictal": "Post-ictal",
    SELECTED: "Selected span",
}
MINUTES = (0.01, 10_080.0)


def seconds_set(view: ViewState, key: str, default: float) -> float:
    """A length that the query gives in minutes."""
    return 60 * view.number(key, default / 60, *MINUTES)


def period_lengths(view: ViewState) -> Periods:
    """What the user has set; otherwise the usual lengths, or shorter ones that fit the record."""
    wanted = Periods(assumed=seconds_set(view, "assumed", Periods().assumed))
    fitted = fit_periods(view.record, view.analysis.seizures, wanted)
    before, after = (
        seconds_set(view, "preictal", fitted.before),
        seconds_set(view, "postictal", fitted.after),
    )
    return Periods(before=before, after=after, assumed=wanted.assumed)


def period_map(view: ViewState) -> PeriodMap:
    return map_periods(view.record, view.analysis.seizures, period_lengths(view))


def filled_periods(periods: PeriodMap) -> list[Period]:
    return [period for period in PERIODS if periods.windows(period).any()] or list(PERIODS)


def period_windows(view: ViewState, record: FlowRecord) -> dict[str, Bools]:
    """The windows of each period, of the seizures' first seconds, and of the selected span if there is one."""
    periods = map_periods(record, view.analysis.seizures, period_lengths(view))
    windows: dict[str, Bools] = {period: periods.windows(period) for period in PERIODS}
    windows[FIRST_PERIOD] = periods.first_seconds(record)
    if view.span:
        windows[SELECTED] = record.between(*view.span)
    return {period: windows[period] for period in PERIOD_TITLES if period in windows}


def periods_on_offer(view: ViewState) -> list[str]:
    """Those that have windows."""
    return [period for period, windows in period_windows(view, view.record).items() if windows.any()] or [*PERIODS]


def chosen_period(view: ViewState, usual: str = "inter-ictal") -> str:
    """Failing the usual one, a clip opens on its seizure's first seconds."""
    return view.choice("period", sorted(periods_on_offer(view), key=lambda each: (each != usual, each != FIRST_PERIOD)))


def in_period(view: ViewState, period: str) -> FlowRecord:
    """The windows of one of `period_windows`; an `InputError` says why there are none."""
    windows = period_windows(view, view.record).get(period)
    if windows is not None and windows.any():
        return view.record.only(windows)
    if period == SELECTED:
        raise NothingToShowError("No analysed window lies in the selected span. Drag across a time plot to select one.")
    raise NothingToShowError(period_map(view).why_empty(as_period(period)))


def in_chosen_period(view: ViewState) -> FlowRecord:
    return in_period(view, chosen_period(view))


def as_period(period: str) -> Period:
    """The period whose statistics suit a choice: any drift in a selected span counts as noise, as between seizures."""
    return next((each for each in PERIODS if each == period), "ictal" if period == FIRST_PERIOD else "inter-ictal")


def period_control(view: ViewState, usual: str = "inter-ictal") -> Component:
    labels = {period: PERIOD_TITLES[period] for period in periods_on_offer(view)}
    return select(view, "period", "Period", labels, width=170, default=chosen_period(view, usual))


def seizure_labels(view: ViewState) -> dict[str, str]:
    return {str(number): f"Seizure {number}" for number in range(1, len(view.patient.seizures) + 1)}


def chosen_seizure(view: ViewState) -> int:
    """Its index."""
    if not view.patient.seizures:
        raise NothingToShowError(NO_SEIZURE)
    return int(view.choice("seizure", list(seizure_labels(view)))) - 1


def seizure_control(view: ViewState) -> Component | None:
    labels = seizure_labels(view)
    return select(view, "seizure", "Seizure", labels, width=120) if len(labels) > 1 else None


def describe_periods(view: ViewState) -> str:
    if not view.patient.seizures:
        return "No seizure is marked, so all the EEG counts as inter-ictal."
    lengths, usual = period_lengths(view), Periods()
    text = (
        f"Pre-ictal is the {in_words(lengths.before)} before an onset, post-ictal the {in_words(lengths.after)} "
        "after an end"
    )
    if lengths.before > view.patient.timeline.recorded:
        text += ", as far as the EEG reaches"
    if lengths.before < usual.before and "preictal" not in view.query:
        text += (
            f", shortened to fit this record (usually {in_words(usual.before)} before, {in_words(usual.after)} after)"
        )
    if any(seizure.end is None for seizure in view.patient.seizures):
        text += f". A seizure with no marked end is taken to last {in_words(lengths.assumed)}, or until the EEG stops"
    return f"{text}."


def minutes_control(view: ViewState, key: str, label: str, seconds: float) -> Component:
    return number(view, key, label, round(seconds / 60, 3), *MINUTES, unit="min")


def assumed_control(view: ViewState) -> Component:
    return minutes_control(view, "assumed", "A seizure with no marked end lasts", period_lengths(view).assumed)


def period_controls(view: ViewState) -> list[Component]:
    lengths = period_lengths(view)
    reset = attributes(set_view="&".join(f"{key}=" for key in PERIOD_KEYS if key != "span"))
    return [
        minutes_control(view, "preictal", "Pre-ictal", lengths.before),
        minutes_control(view, "postictal", "Post-ictal", lengths.after),
        assumed_control(view),
        html.Button("Reset the periods", className="button", **reset),
    ]
