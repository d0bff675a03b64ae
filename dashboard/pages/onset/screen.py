"""The Onset screen, put together."""

from collections.abc import Sequence
from typing import Any

from dash import ALL, Input, State, dcc, html
from dash.development.base_component import Component

from compute.findings.onset.epileptogenicity import Detector
from compute.findings.onset.summary import caution, sentences
from compute.jobs.scheduler import Priority
from compute.signals.labels import is_scalp
from compute.signals.montages import MONTAGES, montage_title
from dashboard.catalog.actor import may_change
from dashboard.catalog.montages import onset_montage, set_onset_montage
from dashboard.pages.callbacks import callback
from dashboard.pages.controls import number, segments, seizure_labels, seizures_control, select
from dashboard.pages.onset.correcting import BASIS, corrections_form
from dashboard.pages.onset.marking import leaders_button, leaders_dialog, proposals_card
from dashboard.pages.panels import job_status, place
from dashboard.pages.positions import offer_notice, position_controls
from dashboard.pages.screen import Screen
from dashboard.pages.summary.suspects import SUSPECTS
from dashboard.pages.widgets import attributes, empty_screen, link_button
from dashboard.panels.onset.markers import ACROSS, INDEX, RANKS
from dashboard.panels.onset.scalp import CHAINS, TWO_SIDES
from dashboard.panels.onset.spread import SPREAD
from dashboard.panels.onset.start import EEG, HEATMAP, HEATMAP_MEASURES, LENGTHS, SCALP_MEASURES, USUAL_ROWS
from dashboard.panels.onset.state import (
    BIAS_LIMITS,
    GAINS,
    MARKER_KEYS,
    MONTAGE_KEY,
    SEIZURE_KEYS,
    THRESHOLD_LIMITS,
    OnsetView,
)
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.montages import suited_montages
from dashboard.services.view_state import ViewState


def draw_status(view: ViewState) -> Drawing:
    """How far the seizure in view has been measured."""
    state = OnsetView(view)
    if not view.patient.seizures or state.number not in state.onsets.measurable:
        return Drawing()
    progress = view.workspace.scheduler.progress(state.onsets.request(state.number))
    return job_status(view, progress.share, None) if progress else job_status(view, None, state.failure)


STATUS = Panel("onset-status", "", draw_status, SEIZURE_KEYS)


def draw_summary(view: ViewState) -> Drawing:
    state = OnsetView(view)
    onset = state.onset
    first, *others = sentences(onset)
    text = html.P([html.Strong(first), " ", " ".join(others)], className="onset-sentences")
    return Drawing(
        content=text,
        reading=caution(onset),
        incomplete=not onset.scalp and "outflow" not in onset.markers and state.more_to_come,
    )


SUMMARY = Panel("onset-summary", "", draw_summary, MARKER_KEYS)


def index_card(view: ViewState) -> Component:
    tolerance = number(view, "bias", "Tolerance (the paper's “bias”)", Detector.bias, *BIAS_LIMITS)
    threshold = number(view, "threshold", "Threshold", Detector.threshold, *THRESHOLD_LIMITS)
    about = "A rise under the tolerance is ignored, and larger ones must add up to the threshold."
    where = html.Span("To set its sensitivity, turn on Research views.", className="quiet without-research")
    return place(INDEX, view, tolerance, threshold, html.Span(about, className="quiet research"), where)


def _spread_card(view: ViewState) -> Component:
    panel = place(SPREAD, view, html.Div(className="onset-player", **attributes(player=1)))
    placed = view.patient.layout_in_use
    return html.Div([panel, offer_notice(placed), position_controls(placed)], className="onset-spread")


def _cards(state: OnsetView, channels: Sequence[str]) -> list[Component]:
    view = state.view
    lengths = segments(view, "seconds", "Time in sight", LENGTHS, titled=False)
    gain = select(view, "gain", "Gain", GAINS, width=92, titled=False)
    if is_scalp(channels):
        measures = segments(view, "heat", "Measure", SCALP_MEASURES, titled=False)
        return [
            place(CHAINS, view, lengths, gain),
            place(TWO_SIDES, view),
            place(HEATMAP, view, measures, _montages(state)),
        ]
    listed = {"first": f"First {USUAL_ROWS}", "all": "All"}
    rows = segments(view, "listed", "Channels", listed, titled=False) if len(channels) > USUAL_ROWS else None
    return [
        place(EEG, view, lengths, rows, gain),
        place(HEATMAP, view, segments(view, "heat", "Measure", HEATMAP_MEASURES, titled=False)),
        place(RANKS, view, leaders_button()),
        _spread_card(view),
        index_card(view),
    ]


def layout(view: ViewState) -> Component:
    patient = view.patient
    if not patient.recording_ids:
        return empty_screen("This patient has no recording yet.", link_button("Add one", view.link(""), True))
    proposed, laid_out = proposals_card(view), attributes(seizure_count=len(patient.seizures))
    if not patient.seizures:
        marking = link_button("Mark one on the traces", view.link("traces"), primary=True)
        nothing = empty_screen("No seizure is marked yet. Once one is, this screen shows where it starts.", marking)
        return html.Div(proposed or nothing, className="stack onset", **laid_out)
    state = OnsetView(view)
    if state.number not in state.onsets.measurable:
        top = html.Div([place(SUMMARY, view), _choices(state, with_montage=True)], className="card onset-top")
        return html.Div([top, proposed], className="stack onset", **laid_out)
    state.onsets.request(state.number, priority=Priority.WATCHED, retry=True)
    plan, several = state.onsets.job(state.number).plan, len(patient.seizures) > 1
    mark = dcc.Store("onset-mark", data=state.seizure.row.id)
    said = html.Div([place(SUMMARY, view), place(BASIS, view), corrections_form(state, plan), mark])
    top = html.Div([said, _choices(state, with_montage=not is_scalp(plan.channels))], className="card onset-top")
    cards = [*_cards(state, plan.channels), place(ACROSS, view) if len(view.seizures) > 1 else None]
    alone = None if several else html.P("With a second seizure marked, the two are compared here.", className="quiet")
    return html.Div(
        [top, place(SUSPECTS, view), html.Div(cards, className="onset-cards"), alone, proposed, leaders_dialog()],
        className="stack onset",
        **laid_out,
    )


def _choices(state: OnsetView, with_montage: bool) -> Component:
    view, count = state.view, len(state.view.patient.seizures)
    controls = [
        select(view, "seizure", "Seizure", seizure_labels(view), redraw=True, width=220) if count > 1 else None,
        _montages(state) if with_montage else None,
        html.Div([place(STATUS, view), seizures_control(view)], className="row"),
    ]
    return html.Div(controls, className="onset-choices")


def _montages(state: OnsetView) -> Component:
    view = state.view
    montages = {name: MONTAGES.get(name, name) for name in suited_montages(view.workspace, view.patient)}
    montages.setdefault(state.montage_name, f"Not applied: {montage_title(state.onsets.montage)}")
    return select(view, MONTAGE_KEY, "Montage", montages, redraw=True, width=170, default=state.montage_name)


_MONTAGE_BOX = {"view-value": MONTAGE_KEY, "initial": ALL, "redraw": ALL}


@callback(Input(_MONTAGE_BOX, "value"), State(_MONTAGE_BOX, "id"), prevent_initial_call=True)
def keep_montage(view: ViewState, values: list[str], identities: list[dict[str, Any]]) -> None:
    """A clinician's choice holds for the patient's report and findings too. A viewer's is only their own view."""
    if not values or values[0] == identities[0]["initial"] or not may_change():
        return
    state, catalog = OnsetView(view.changed(**{MONTAGE_KEY: values[0]})), view.workspace.catalog
    if state.onsets.measurable and state.montage_name != onset_montage(catalog, view.patient.id):
        set_onset_montage(catalog, view.patient.id, state.montage_name)


ONSET = Screen(
    "onset",
    "Onset",
    layout,
    (STATUS, SUMMARY, EEG, HEATMAP, RANKS, SPREAD, INDEX, ACROSS, BASIS, CHAINS, TWO_SIDES, SUSPECTS),
    shows_analysis=False,
)
