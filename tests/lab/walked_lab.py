"""A lab in which every route and callback has something to do, and the arguments with which each does it.

Everything is aimed at what the first project has, so that a member of another must be refused.
"""

import base64

from compute.findings.areas.layout import Layout
from compute.jobs.analysis.settings import Settings
from compute.signals.custom_montage import CustomMontage
from compute.signals.model import Annotation
from compute.signals.position import Position
from dashboard.catalog.actor import Actor, acting_as
from dashboard.catalog.agenda import save_view
from dashboard.catalog.cohort.saved_settings import save_settings
from dashboard.catalog.layouts import save_layout
from dashboard.catalog.marks import MarkContent, save_mark
from dashboard.catalog.montages import save_montage
from dashboard.catalog.projects import assign_import_folder, rename_project, working_in
from dashboard.catalog.tables import RecordingRow
from dashboard.panels.onset.state import MONTAGE_KEY
from dashboard.routes.serving.manual import manual_folder
from dashboard.services.imports.positions import add_positions
from dashboard.services.imports.uploads import Announced, Outcome, begin_upload
from dashboard.services.patient import load_patient
from dashboard.services.patient_bin import bin_patient, bin_recording
from tests.lab.people import add_member, add_people, password_of
from tests.onsets import planted
from tests.patients import START, add_files, analyse, driven_noise, write_recording

CODE, FILE, PROJECT = "Secret-Code", "Secret Filename", "SecretProject"
TALK, MARK = "a" * 16, "c" * 32
MONTAGE = {"name": "Left", "traces": [{"electrode": "LT1"}]}
SLIDE = {"address": "/patients/1/flow?source=Secret"}
ANOTHER_MEASURE = [{"id": {"setting": "estimator"}, "value": "granger"}]
"""Typed on a page of its own, since the form's parameters do not fit it yet."""
VIEWS = [
    ("/patients/1/", {"recording": "1"}),
    ("/patients/1/onset", {"moved": f"{MARK}-2"}),
]
"""Those that no link to a section leads to."""


def fill(workspace, root):
    """Patient 1 has something of everything, 2 is the other project's, and 3 and recording 3 are in the bin."""
    catalog = workspace.catalog
    samples = planted({1: 0.0, 2: 4.0}, channels=6, rate=200, before=50, after=70)
    samples[5] = 0
    proposed = [Annotation(onset=100, duration=5, text="seizure")]
    files = [write_recording(root / f"{FILE}.edf", samples, annotations=proposed)]
    files += [
        write_recording(root / f"{day}.edf", samples[:, :2000] * day, start=START.replace(day=day)) for day in (2, 3)
    ]
    for path, person in zip(files, (b"1 F X Ann", b"2 M X Bob"), strict=False):
        content = path.read_bytes()
        path.write_bytes(content[:8] + person.ljust(80) + content[88:])
    add_files(workspace, *files, code=CODE)
    bin_recording(workspace, 1, 3)
    for version, onset in enumerate((49, 50)):
        seizure = MarkContent(recording_id=1, onset=onset, end=70, note="Secret note", channels=("LT2",))
        save_mark(catalog, 1, MARK, seizure, version)
    add_positions(workspace, 1, [Position(name="LT1", x=-20, y=1, z=2)])
    analyse(workspace, 1, window=4)
    for title in ("Secret view", "Secret other view"):
        save_view(catalog, 1, title, "/patients/1/flow")
    save_layout(catalog, "Secret template", Layout())
    save_settings(catalog, "Secret settings", Settings())
    add_people(catalog)
    rename_project(catalog, 1, PROJECT)
    assign_import_folder(catalog, 1)
    add_member(catalog, "otto", Other="admin")
    add_member(catalog, "max", Other="clinician", **{PROJECT: "viewer"})
    with working_in(catalog, "Other"):
        add_files(workspace, write_recording(root / "b.edf", driven_noise(seconds=20)), code="Own-Code")
    bin_patient(workspace, add_files(workspace, files[2], code="Secret-Binned"))
    with acting_as(Actor("ada", "admin", account_id=1)):
        save_montage(catalog, CustomMontage(**MONTAGE))
        waiting = begin_upload(workspace, 1, [Announced(name="list", size=0)])
        waiting.list_path(0).write_text("file,onset,end\n2.edf,2,4\n")
        waiting.finish(Outcome(lists=(f"{FILE}.csv",)), 1)
        return begin_upload(workspace, 1, [Announced(name=f"{FILE}.txt", size=0)]).id


def route_arguments(workspace, upload_id):
    """Values for the parts of paths, by name; and by endpoint any other `values`, and the options of its request."""
    values = {"account_id": 3, "presentation_id": TALK, "mark_id": MARK, "upload_id": upload_id, "number": 0}
    digest, cohort = workspace.catalog.find(RecordingRow, id=1).digest, {"patients": "1"}
    password = "a quite different password"
    binned = {"values": lambda rule: {"recording_id": 3} if "recording_id" in rule.arguments else {"patient_id": 3}}
    return values, {
        "_dash_assets.static": {"values": {"filename": "_base.js"}},
        "/_dash-component-suites/<string:package_name>/<path:fingerprinted_path>": {
            "values": {"package_name": "dash", "fingerprinted_path": "html/dash_html_components.min.js"}
        },
        "manual_picture": {"values": {"name": next(manual_folder().glob("docs/images/*.png")).name}},
        "manual_page": {"values": {"name": "README.md"}},
        "change_password": {"json": {"current": password_of("ada"), "password": password, "again": password}},
        "add_account": {"json": {"name": "nia", "role": "admin", "password": password}},
        "set_account_role": {"json": {"role": "admin"}},
        "set_account_password": {"json": {"password": password}},
        "add_project": {"json": {"name": "Third"}},
        "rename_project": {"json": {"name": "Renamed"}},
        "grant_role": {"json": {"role": "admin"}},
        "assign_import_folder": {"json": {"project": "2"}},
        "move_patient": {"json": {"project": "Other"}},
        "restore_from_bin": binned,
        "erase_for_good": binned,
        "note_saved_figure": {"json": {"name": "traces.png"}},
        "run_on_cohort": {"query_string": cohort, "json": {"settings": "default"}},
        "stop_cohort": {"query_string": cohort},
        "label_patients": {"query_string": cohort, "json": {"value": "A"}},
        "export_findings": {"query_string": cohort},
        "export_scores": {"query_string": cohort},
        "export_cohort_figure": {"values": {"name": "cohort-scores"}, "query_string": cohort},
        "add_to_agenda": {"json": {"title": "Onset", "address": "/patients/1/onset"}},
        "present": {"json": {"address": "/patients/1/onset"}},
        "export_figure": {"values": {"name": "matrix"}},
        "export_table": {"values": {"name": "summary-recordings"}},
        "conclusion": {"json": {"text": "Left temporal."}},
        "export_report": {"query_string": {"appendix": 0}, "json": {"comment": ""}},
        "trace_spectrogram": {"query_string": {"start": 0, "channel": "LT1"}},
        "trace_channel_flow": {"query_string": {"from": 0, "to": 10}},
        "trace_page": {"query_string": {"start": 0}},
        "trace_clip": {"query_string": {"start": 0, "end": 5}},
        "trace_bad": {"json": {"name": "LT1", "bad": True, "recordings": [1]}},
        "change_mark": {
            "json": {"id": "d" * 32, "seen": 0, "digest": digest, "content": {"recording_id": 1, "onset": 5}}
        },
        "montage_save": {"json": {"montage": MONTAGE | {"name": "Right"}, "replaces": MONTAGE}},
        "montage_delete": {"json": {"name": "Left"}},
        "announce": {"json": {"patient": 1, "on_server": [f"{FILE}.edf"]}},
        "file_offset": {"headers": {"Upload-Offset": "0"}, "data": b"", "content_length": 0},
        "start_import": {"json": {"matrices": {}}},
    }


def typed_parts(workspace):
    """Components as they are once somebody has typed, chosen or dragged, or as a later step shows them."""
    table = base64.b64encode(b"name\tx\ty\tz\nLT2\t-25\t1\t2\n").decode()
    return [
        {"id": "patient-code", "value": "Renamed"},
        {"id": "move-to", "value": "Moved"},
        {"id": "move-anyway", "value": "Moved"},
        {"id": "start-time", "value": "2024-03-01 09:00:00"},
        {"id": "chosen-channels", "data": ["eeg::LT1"]},
        {"id": "channel-name", "value": "LT9"},
        {"id": "decision", "data": {"keys": ["1@100.0"], "confirm": True}},
        {"id": "positions-file", "contents": [f"data:,{table}"], "filename": ["electrodes.tsv"]},
        {"id": "settings-name", "value": "Mine"},
        {"id": {"setting": "window"}, "value": "5"},
        {"id": "recording-details", "opened": False},
        {"id": {"view-value": MONTAGE_KEY, "initial": "recorded", "redraw": True}, "value": "bipolar"},
        {"id": "suggested", "data": {"lag": 2}},
        {"id": "proposed-seen", "data": load_patient(workspace, 1).recordings_key},
        {"id": "offered-onset", "data": {"time": 51, "version": 2}},
        {"id": "corrected-channel", "value": "LT2"},
        {"id": "corrected-time", "value": 1},
        {"id": "reference-from", "value": "10:00:05"},
        {"id": "reference-to", "value": "10:00:35"},
        {"id": "onset-dragged", "data": {"mark": MARK, "channel": "LT2", "time": 52}},
        {"id": "leaders", "value": ["LT3"]},
        {"id": "leaders-mark", "data": {"id": MARK, "version": 2}},
        {"id": {"layout-part": "areas", "row": 0, "field": "name"}, "value": "Front"},
        {"id": {"layout-part": "areas", "row": 0, "field": "channels"}, "value": ["LT1-2"]},
        {"id": {"candidate-action": "seizure", "subject": "20.0"}},
    ]
