"""The patient at a glance, what the last import did, and every warning."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from dash import html
from dash.development.base_component import Component

from compute.files.wording import undated_warning
from compute.signals.position import side_warnings
from compute.signals.timeline import Timeline
from compute.words import counted, in_words, listed
from dashboard.catalog.actor import may_change
from dashboard.catalog.corrections import vouch_for_recordings
from dashboard.pages.callbacks import on_click
from dashboard.pages.summary.channels import KINDS
from dashboard.pages.widgets import fold, identifying, navigate, notice
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.channel_groups import channel_groups
from dashboard.services.imports.rereading import READ_AGAIN
from dashboard.services.imports.seizure_lists import waiting_lists
from dashboard.services.imports.uploads import Outcome, uploads_for
from dashboard.services.view_state import ViewState

_MOST_MESSAGES = 150
_STRIP_CELLS = 600


def draw_overview(view: ViewState) -> Drawing:
    patient, timeline = view.patient, view.patient.timeline
    if not timeline.sources:
        return Drawing(content=html.P("This patient has no recordings. Drop some here."))
    groups = [group for group in channel_groups(view.workspace, patient).values() if not group.channel.duplicate]
    kinds = Counter(group.channel.kind for group in groups)
    others = [f"{kinds[kind]} {title}" for kind, title in KINDS.items() if kinds[kind] and kind != "eeg"]
    if bad := sum(group.bad_in > 0 for group in groups):
        others.append(f"{bad} bad")
    marks = sum(len(source.recording.annotations) for source in timeline.sources)
    lost = sum(end - start for start, end in timeline.gaps)
    clocked = timeline.dated or timeline.sources[0].recording.time_of_day is not None
    facts = [
        _fact("Start", timeline.clock_text(0) if clocked else "Not given", "" if timeline.dated else "no date"),
        _fact("Recorded", in_words(timeline.recorded), counted(len(timeline.sources), "file")),
        _fact("Gaps", str(len(timeline.gaps) or "None"), f"{in_words(lost)} in all" if lost else ""),
        _fact("Channels", f"{kinds['eeg']} EEG", ", ".join(others)),
        _fact("Seizures", str(len(patient.seizures) or "None yet"), f"{counted(marks, 'mark')} in the files"),
    ]
    return Drawing(
        content=html.Div([html.Dl(facts, className="facts"), _coverage(timeline) if timeline.gaps else None])
    )


def _fact(title: str, value: str, detail: str) -> Component:
    return html.Div([html.Dt(title), html.Dd(value), html.Dd(detail)])


def _coverage(timeline: Timeline) -> Component:
    """A strip of the whole stay, coloured wherever something was recorded."""
    recorded = np.zeros(_STRIP_CELLS, dtype=bool)
    for stretch in timeline.stretches:
        first, last = (round(seconds / timeline.end * _STRIP_CELLS) for seconds in (stretch.start, stretch.end))
        first = min(first, _STRIP_CELLS - 1)
        recorded[first : max(last, first + 1)] = True
    stops, edge = [], 0.0
    for filled, cells in groupby(recorded):
        start, edge = edge, edge + 100 * len(list(cells)) / _STRIP_CELLS
        stops.append(f"{'var(--accent)' if filled else 'transparent'} {start:.2f}% {edge:.2f}%")
    style = {"backgroundImage": f"linear-gradient(90deg, {', '.join(stops)})"}
    legend = f"Blue is recorded and grey is a gap, over the {in_words(timeline.end)} from first sample to last."
    return html.Div([html.Span(className="coverage", style=style), html.P(legend, className="quiet")])


def draw_warnings(view: ViewState) -> Drawing:
    """The gravest warning, with the rest folded. All are folded while an import or a list shows a caution."""
    timeline = view.patient.timeline
    files: dict[str, list[str]] = defaultdict(list)
    for source in timeline.sources:
        for text in source.recording.warnings:
            files[text].append(source.name)
    texts = [
        f"No recording has {listed(names)}, named in the {where}. Correct the name there, or the channel's."
        for where, names in view.patient.unmatched_names.items()
        if names
    ]
    texts += side_warnings(view.patient.layout_in_use.positions)
    undated = {undated_warning(source.recording.time_of_day) for source in timeline.sources}
    outdated = _outdated_analyses(view) if any(text.startswith(READ_AGAIN) for text in files) else ""
    for text in sorted(files, key=lambda text: text in undated):
        where = "Every file" if len(files[text]) == len(timeline.sources) else listed(files[text], 2)
        told = text + outdated if text.startswith(READ_AGAIN) else text
        texts.append(f"{where}: {told}" if len(timeline.sources) > 1 else told)
    messages = [notice(identifying(text)) for text in texts]
    messages += [notice(identifying(note), "info") for note in timeline.notes]
    outcome = _outcome(view)
    busy = (outcome and outcome.problems) or waiting_lists(view.workspace, view.patient)
    return Drawing(content=cautions(messages, "warnings and notes", in_sight=0 if busy else 1))


def _outdated_analyses(view: ViewState) -> str:
    patient = view.patient
    titles = [
        f"“{row.title}”" for row in patient.analyses if load_analysis(view.workspace, patient, row.id).out_of_date
    ]
    return f" Out of date, and to be run again: {listed(titles)}." if titles else ""


def _outcome(view: ViewState) -> Outcome | None:
    uploads = uploads_for(view.workspace, view.patient.id) if view.patient.shows_file_names else ()
    return next((upload.manifest.outcome for upload in uploads if upload.id == view.query.get("upload")), None)


def strangers_notice(view: ViewState) -> Component | None:
    patient = view.patient
    if not patient.strangers:
        return None
    advice = " A recording can be moved to another patient under Details."
    vouch = html.Button("They are one patient's", id="vouch", className="button") if may_change() else None
    return notice(
        html.Div([identifying(" ".join(patient.stranger_warnings[:4]) + advice), vouch], className="row"), "error"
    )


@on_click("vouch")
def vouch(view: ViewState) -> None:
    vouch_for_recordings(view.workspace.catalog, view.patient.id, view.patient.strangers)
    navigate()


def import_report(view: ViewState) -> Component | None:
    """What became of the files of the upload that led here."""
    if (outcome := _outcome(view)) is None:
        return None
    messages: list[Component | None] = []
    if outcome.added:
        messages.append(notice(identifying(f"Imported {listed(outcome.added, 4)}."), "good"))
    if outcome.repeated:
        text = f"This patient already has {listed(outcome.repeated, 4)}, so nothing was stored twice."
        messages.append(notice(identifying(text), "info"))
    rest = [notice(identifying(text)) for text in outcome.problems]
    rest += [notice(identifying(text), "info") for text in outcome.notes]
    messages.append(cautions(rest, "messages about this import"))
    return html.Div(messages, className="messages")


def cautions(messages: Sequence[Component], what: str, in_sight: int = 1) -> Component | None:
    """The first in sight, and the others folded under their number."""
    shown, rest = list(messages[:in_sight]), list(messages[in_sight:_MOST_MESSAGES])
    if len(messages) > _MOST_MESSAGES:
        rest.append(html.P(f"And {len(messages) - _MOST_MESSAGES:,} more.", className="quiet"))
    if rest:
        title = f"More {what}" if shown else what.capitalize()
        shown.append(fold(f"{title} ({len(messages) - in_sight:,})", html.Div(rest, className="messages")))
    return html.Div(shown, className="messages") if shown else None


OVERVIEW = Panel("summary-overview", "", draw_overview)
WARNINGS = Panel("summary-warnings", "", draw_warnings, keys=("upload",))
