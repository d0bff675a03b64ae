"""The Network screen: who drives whom before, early and late in, and after a seizure."""

from statistics import fmean

from dash import html
from dash.development.base_component import Component

from compute.findings.network.periods import NETWORK_PERIODS
from compute.findings.network.summary import NETWORK_METHOD
from compute.signals.montages import MONTAGES
from dashboard.pages.controls import sections, segments, seizure_labels, seizures_control, select
from dashboard.pages.panels import job_status, place
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import empty_screen, fold, identifying, link_button
from dashboard.panels.network.frames import AREA_COUNTS, AREA_FRAMES, FRAMES
from dashboard.panels.network.pairs import DELAY, STRONGEST
from dashboard.panels.network.state import MONTAGE_KEY, NETWORK_KEYS, POOLED, NetworkView
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.networks import network_montages
from dashboard.services.view_state import ViewState

_SECTIONS = {"contacts": "Between contacts", "areas": "Between areas"}


def draw_status(view: ViewState) -> Drawing:
    state = NetworkView(view)
    state.networks.request(state.seizures)
    tests = list(state.networks.tests(state.seizures).values())
    failure = next(filter(None, (test.failure for test in tests)), None)
    if failure and not view.patient.shows_file_names:
        failure = "The network could not be computed."  # the reason may name a file, which a viewer is not shown
    shares, windows = [test.share_done for test in tests], [len(test.plan.windows) for test in tests]
    return job_status(view, None if all(test.is_stored for test in tests) else fmean(shares, windows), failure)


def draw_method(view: ViewState) -> Drawing:
    """With what the montage left out."""
    plan = NetworkView(view).networks.eeg.plan
    lines = (html.P(identifying(note), className="quiet") for note in plan.notes)
    return Drawing(content=fold("How this is worked out", html.P(NETWORK_METHOD, className="quiet"), *lines))


STATUS = Panel("network-status", "", draw_status, NETWORK_KEYS)
METHOD = Panel("network-method", "", draw_method, NETWORK_KEYS)


def layout(view: ViewState) -> Component:
    patient = view.patient
    if not patient.recording_ids:
        return empty_screen("This patient has no recording yet.", link_button("Add one", view.link(""), True))
    if not patient.seizures:
        marking = link_button("Mark one on the traces", view.link("traces"), primary=True)
        return empty_screen("No seizure is marked yet. Once one is, this screen shows its network.", marking)
    state = NetworkView(view)
    if not state.networks.is_stored(state.seizures):
        state.networks.clear_outdated()
        state.networks.request(state.seizures, retry=True)
    if view.choice("section", list(_SECTIONS)) == "areas":
        edit = link_button("Edit areas", view.link("areas", section="edit"))
        cards = [place(AREA_FRAMES, view, edit), place(AREA_COUNTS, view)]
    else:
        periods = {"": "With most links"} | {period: period.capitalize() for period in NETWORK_PERIODS}
        strongest = place(STRONGEST, view, select(view, "frame-period", "Period", periods, width=140))
        cards = [place(FRAMES, view), html.Div([strongest, place(DELAY, view)], className="halves")]
    choices = html.Div([place(STATUS, view), *_choices(view)], className="controls push")
    top = html.Div([sections(view, _SECTIONS), choices], className="row")
    return html.Div([top, *cards, place(METHOD, view)], className="stack findings")


def _choices(view: ViewState) -> list[Component | None]:
    controls: list[Component | None] = []
    patient = view.patient
    if len(patient.seizures) > 1:
        labels = {POOLED: "Pooled"} | seizure_labels(view)
        controls += [select(view, "seizure", "Seizure", labels, width=220), seizures_control(view)]
    if len(offered := network_montages(view.workspace, patient)) > 1:
        montages = {name: MONTAGES[name] for name in sorted(offered)}
        controls.append(segments(view, MONTAGE_KEY, "Montage", montages, titled=False, default=offered[0]))
    return controls


NETWORK = Screen(
    "network",
    "Network",
    layout,
    (STATUS, FRAMES, STRONGEST, DELAY, AREA_FRAMES, AREA_COUNTS, METHOD),
    shows_analysis=False,
)
