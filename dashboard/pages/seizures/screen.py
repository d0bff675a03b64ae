"""The Seizures screen, put together."""

from dataclasses import replace
from functools import partial

from dash import html
from dash.development.base_component import Component

from compute.findings.areas.flow import require_pairs
from compute.findings.channel_flow import require_strength
from compute.findings.questions.drop import find_drops
from compute.findings.seizures.drop import SAMPLE
from compute.findings.seizures.periods import NO_SEIZURE
from compute.findings.seizures.precursors import shorter_period, too_little_eeg
from compute.words import in_words
from dashboard.pages.controls import number, segments, select
from dashboard.pages.findings import (
    Section,
    assumed_control,
    findings_layout,
    measure_control,
    minutes_control,
    period_controls,
    reduction_control,
    seizure_control,
)
from dashboard.pages.panels import place
from dashboard.pages.screen import Screen
from dashboard.pages.seizures.candidates import QUEUE, candidates_layout
from dashboard.pages.seizures.marked import LIST
from dashboard.pages.widgets import attributes
from dashboard.panels.panel import Drawing
from dashboard.panels.seizures.around import ALIGNED, COURSES, REACHES, aligned_options
from dashboard.panels.seizures.candidates import SEARCH
from dashboard.panels.seizures.drop import DROP_NULL, DROPS
from dashboard.panels.seizures.matrices import MATRICES
from dashboard.panels.seizures.precursors import BEST_PAIR, CURVE, DISTRIBUTIONS, ROC, SURROGATES
from dashboard.services.view_state import SAMPLES, NothingToShowError, ViewState


def channel_control(view: ViewState, usual: str) -> Component:
    return select(view, "channel", "Channel", {"*": usual} | {name: name for name in view.record.channels})


def around_layout(view: ViewState) -> list[Component]:
    if not view.patient.seizures:
        raise NothingToShowError(NO_SEIZURE)
    require_strength(view.output)
    reaches = {seconds: f"± {in_words(seconds)}" for seconds in sorted(REACHES)}
    controls = [
        select(view, "seizure", "Show", aligned_options(view), width=140),
        select(view, "reach", "Span", reaches, width=110, default=REACHES[0]),
        measure_control(view),
    ]
    usual = "Onset channels" if view.subject.onset_channels else "All channels"
    return [
        place(ALIGNED, view, *controls),
        place(COURSES, view, channel_control(view, usual)),
        place(LIST, view),
    ]


def drop_settings(view: ViewState) -> list[Component | None]:
    return [
        number(view, "sample", "Windows compared, before and after", SAMPLE, *SAMPLES, unit="each"),
        reduction_control(view),
    ]


def drop_layout(view: ViewState) -> list[Component]:
    kinds = {"channels": "Channels", "areas": "Areas"}
    by = segments(view, "by", "By", kinds, redraw=True, titled=False) if len(view.subject.areas) > 1 else None
    names = {"*": "The clearest"} | {name: name for name in find_drops(view.subject).names}
    against_chance = place(DROP_NULL, view, seizure_control(view), select(view, "channel", "Of", names))
    return [html.Div([place(DROPS, view, measure_control(view), by), against_chance], className="abreast")]


def precursor_settings(view: ViewState) -> list[Component]:
    horizon = minutes_control(
        view, "horizon", "Look for changes in the last", view.subject.precursor_map.periods.before
    )
    return [horizon, *period_controls(view)[1:]]


def _best_pair_or_offer(view: ViewState) -> Drawing:
    periods = view.subject.precursor_map
    if view.subject.lacks_baseline or not (length := shorter_period(view.record, periods)):
        return BEST_PAIR.draw(view)
    sets_horizon = attributes(set_view=f"horizon={length / 60:g}")
    offer = html.Button(f"Test the {in_words(length)} before seizures", className="button primary", **sets_horizon)
    return Drawing(headline=too_little_eeg(view.record, periods), content=html.Div(offer))


def precursors_layout(view: ViewState) -> list[Component | None]:
    require_pairs(view.record)
    if not view.patient.seizures:
        raise NothingToShowError(NO_SEIZURE)
    figures = [place(panel, view) for panel in (ROC, CURVE, SURROGATES, DISTRIBUTIONS)]
    return [place(BEST_PAIR, view), html.Div(figures, className="abreast")]


_SECTIONS = {
    "around": Section("Around onset", around_layout, lambda view: [reduction_control(view), assumed_control(view)]),
    "matrices": Section(
        "Through a seizure", lambda view: [place(MATRICES, view, seizure_control(view))], period_controls
    ),
    "drop": Section("Before and after", drop_layout, drop_settings, shows_values=False),
    "precursors": Section("Changes before seizures", precursors_layout, precursor_settings, shows_values=False),
    "candidates": Section(
        "Unmarked seizures?", candidates_layout, drop_settings, shows_values=False, pools_seizures=False
    ),
}
_PRECURSORS = (replace(BEST_PAIR, draw=_best_pair_or_offer), ROC, CURVE, DISTRIBUTIONS, SURROGATES)
_PANELS = (LIST, ALIGNED, COURSES, MATRICES, DROPS, DROP_NULL, *_PRECURSORS, QUEUE, SEARCH)
SEIZURES = Screen("seizures", "Seizures", partial(findings_layout, parts=_SECTIONS), _PANELS, research=True)
