"""A view's seizures and the periods around them, with the settings that decide their lengths."""

from dash import html
from dash.development.base_component import Component

from compute.findings.record import FlowRecord
from compute.findings.seizures.periods import (
    NO_SEIZURE,
    PERIODS,
    Period,
    PeriodMap,
    Periods,
    Seizure,
    fit_periods,
    map_periods,
)
from compute.words import in_words
from dashboard.pages.controls import number, select
from dashboard.pages.view_state import NothingToShowError, ViewState
from dashboard.pages.widgets import attributes

PERIOD_KEYS = ("preictal", "postictal", "assumed", "horizon")
"""In minutes. The last is the pre-ictal period for precursors."""
MINUTES = (0.01, 10_080.0)


def seizures_of(view: ViewState) -> list[Seizure]:
    return [Seizure(mark.onset, mark.end) for mark in view.patient.seizures]


def seconds_set(view: ViewState, key: str, default: float) -> float:
    """A length that the query gives in minutes."""
    return 60 * view.number(key, default / 60, *MINUTES)


def period_lengths(view: ViewState) -> Periods:
    """What the user has set; otherwise the usual lengths, or shorter ones that fit the record."""
    wanted = Periods(assumed=seconds_set(view, "assumed", Periods().assumed))
    fitted = fit_periods(view.record, seizures_of(view), wanted)
    before, after = (
        seconds_set(view, "preictal", fitted.before),
        seconds_set(view, "postictal", fitted.after),
    )
    return Periods(before=before, after=after, assumed=wanted.assumed)


def period_map(view: ViewState) -> PeriodMap:
    return map_periods(view.record, seizures_of(view), period_lengths(view))


def filled_periods(periods: PeriodMap) -> list[Period]:
    return [period for period in PERIODS if periods.windows(period).any()] or list(PERIODS)


def chosen_period(view: ViewState, usual: Period = "inter-ictal") -> Period:
    """Among those that have windows."""
    return view.choice("period", sorted(filled_periods(period_map(view)), key=lambda period: period != usual))


def in_chosen_period(view: ViewState) -> FlowRecord:
    return period_map(view).select(view.record, chosen_period(view))


def period_control(view: ViewState, usual: Period = "inter-ictal") -> Component:
    labels = {period: period.capitalize() for period in filled_periods(period_map(view))}
    return select(view, "period", "Period", labels, width=120, default=usual)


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
    if lengths.before < usual.before and "preictal" not in view.query:
        text += (
            f", shortened to fit this record (usually {in_words(usual.before)} before, {in_words(usual.after)} after)"
        )
    if any(seizure.end is None for seizure in view.patient.seizures):
        text += f". A seizure with no marked end is taken to last {in_words(lengths.assumed)}"
    return f"{text}."


def minutes_control(view: ViewState, key: str, label: str, seconds: float) -> Component:
    return number(view, key, label, round(seconds / 60, 3), *MINUTES, unit="min")


def assumed_control(view: ViewState) -> Component:
    return minutes_control(view, "assumed", "A seizure with no marked end lasts", period_lengths(view).assumed)


def period_controls(view: ViewState) -> list[Component]:
    lengths = period_lengths(view)
    reset = attributes(set_view="&".join(f"{key}=" for key in PERIOD_KEYS))
    return [
        minutes_control(view, "preictal", "Pre-ictal", lengths.before),
        minutes_control(view, "postictal", "Post-ictal", lengths.after),
        assumed_control(view),
        html.Button("Reset the periods", className="button", **reset),
    ]
