"""A visit's seizures and the periods around them, with the settings that decide their lengths."""

from dash import html
from dash.development.base_component import Component

from compute.findings.periods import (
    NO_SEIZURE,
    PERIODS,
    Period,
    PeriodMap,
    Periods,
    Seizure,
    fit_periods,
    map_periods,
)
from compute.findings.record import FlowRecord
from compute.words import in_words
from dashboard.pages.controls import number, select
from dashboard.pages.visit import NothingToShowError, Visit
from dashboard.pages.widgets import attributes

PERIOD_KEYS = ("preictal", "postictal", "assumed", "horizon")
"""In minutes. The last is the pre-ictal period for precursors."""
MINUTES = (0.01, 10_080.0)


def seizures_of(visit: Visit) -> list[Seizure]:
    return [Seizure(mark.onset, mark.end) for mark in visit.patient.seizures]


def seconds_set(visit: Visit, key: str, default: float) -> float:
    """A length that the query gives in minutes."""
    return 60 * visit.number(key, default / 60, *MINUTES)


def period_lengths(visit: Visit) -> Periods:
    """What the user has set; otherwise the usual lengths, or shorter ones that fit the record."""
    wanted = Periods(assumed=seconds_set(visit, "assumed", Periods().assumed))
    fitted = fit_periods(visit.record, seizures_of(visit), wanted)
    before, after = (
        seconds_set(visit, "preictal", fitted.before),
        seconds_set(visit, "postictal", fitted.after),
    )
    return Periods(before=before, after=after, assumed=wanted.assumed)


def period_map(visit: Visit) -> PeriodMap:
    return map_periods(visit.record, seizures_of(visit), period_lengths(visit))


def filled_periods(periods: PeriodMap) -> list[Period]:
    return [period for period in PERIODS if periods.windows(period).any()] or list(PERIODS)


def chosen_period(visit: Visit, usual: Period = "inter-ictal") -> Period:
    """Among those that have windows."""
    return visit.choice("period", sorted(filled_periods(period_map(visit)), key=lambda period: period != usual))


def in_chosen_period(visit: Visit) -> FlowRecord:
    return period_map(visit).select(visit.record, chosen_period(visit))


def period_control(visit: Visit, usual: Period = "inter-ictal") -> Component:
    labels = {period: period.capitalize() for period in filled_periods(period_map(visit))}
    return select(visit, "period", "Period", labels, width=120, default=usual)


def seizure_labels(visit: Visit) -> dict[str, str]:
    return {str(number): f"Seizure {number}" for number in range(1, len(visit.patient.seizures) + 1)}


def chosen_seizure(visit: Visit) -> int:
    """Its index."""
    if not visit.patient.seizures:
        raise NothingToShowError(NO_SEIZURE)
    return int(visit.choice("seizure", list(seizure_labels(visit)))) - 1


def seizure_control(visit: Visit) -> Component | None:
    labels = seizure_labels(visit)
    return select(visit, "seizure", "Seizure", labels, width=120) if len(labels) > 1 else None


def describe_periods(visit: Visit) -> str:
    if not visit.patient.seizures:
        return "No seizure is marked, so all the EEG counts as inter-ictal."
    lengths, usual = period_lengths(visit), Periods()
    text = (
        f"Pre-ictal is the {in_words(lengths.before)} before an onset, post-ictal the {in_words(lengths.after)} "
        "after an end"
    )
    if lengths.before < usual.before and "preictal" not in visit.query:
        text += (
            f", shortened to fit this record (usually {in_words(usual.before)} before, {in_words(usual.after)} after)"
        )
    if any(seizure.end is None for seizure in visit.patient.seizures):
        text += f". A seizure with no marked end is taken to last {in_words(lengths.assumed)}"
    return f"{text}."


def minutes_control(visit: Visit, key: str, label: str, seconds: float) -> Component:
    return number(visit, key, label, round(seconds / 60, 3), *MINUTES, unit="min")


def assumed_control(visit: Visit) -> Component:
    return minutes_control(visit, "assumed", "A seizure with no marked end lasts", period_lengths(visit).assumed)


def period_controls(visit: Visit) -> list[Component]:
    lengths = period_lengths(visit)
    reset = attributes(set_view="&".join(f"{key}=" for key in PERIOD_KEYS))
    return [
        minutes_control(visit, "preictal", "Pre-ictal", lengths.before),
        minutes_control(visit, "postictal", "Post-ictal", lengths.after),
        assumed_control(visit),
        html.Button("Reset the periods", className="button", **reset),
    ]
