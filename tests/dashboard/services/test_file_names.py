import io
from datetime import datetime

from pypdf import PdfReader

from dashboard.catalog.actor import Actor, acting_as
from dashboard.catalog.analyses import set_state
from dashboard.server import create_app
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.analyses.jobs import list_jobs
from dashboard.services.file_names import without_file_names
from dashboard.services.patient import load_patient
from tests.lab.people import CALLBACKS, add_people, log_in, screen_call
from tests.patients import add_files, analyse, driven_noise, source_of, write_recording


def as_a_viewer_reads(folder, files, *warnings):
    source = source_of(write_recording(folder / "a.edf"))
    named = source.changed(recording=source.recording.changed(files=files, warnings=warnings))
    return without_file_names(named, "recording 7").recording.warnings


def test_warnings_that_any_release_stored_lose_the_names_of_other_files(tmp_path):
    stored = {
        "Roe, Jane.zip/Roe: channels.tsv marks as bad: A1.": "A table of channels marks as bad: A1.",
        "Roe\nJ.csv is not used: it is empty.": "A table of channels is not used: it is empty.",
        "Roe is not used, as it is no table.": "A table of channels is not used, as it is no table.",
        "Roe.tsv is too large to be a table.": "A table of channels is too large to be a table.",
        "eeg1.vmrk or Jane Roe.vmrk did not come with it, so": "recording 7 did not come with it, so",
        "It is in eeg1.eeg or Roe.eeg, which did not come with it": "It is in recording 7, which did not come with it",
        "Left out, as they are empty: Roe 1.ncs and Roe 2.ncs.": "Left out, as they are empty: some files.",
        "The largest array, Roe_1, is read, and not Roe_2.": "The largest array is read, and not the others.",
        "Left out, as they have no samples: A1 or A2.": "Left out, as they have no samples: A1 or A2.",
    }
    assert as_a_viewer_reads(tmp_path, ("Roe\\eeg1.vhdr",), *stored) == tuple(stored.values())


def test_warnings_lose_the_names_of_files_and_of_missing_companions(tmp_path):
    warnings = ("Roe/Jane (1).vhdr is short.", "Jane (1).vmrk is missing.", "A b is a channel of b.eeg.")
    assert as_a_viewer_reads(tmp_path, ("Roe/Jane (1).vhdr", "b.eeg"), *warnings) == (
        "recording 7 is short.",
        "recording 7 is missing.",
        "A b is a channel of recording 7, file 2.",
    )


def test_a_viewer_gets_the_same_timeline_and_results_without_names_in_notes_or_failures(workspace, tmp_path):
    files = [write_recording(tmp_path / f"Roe {n}.edf", driven_noise(seed=n, seconds=30 * n)) for n in (2, 1)]
    analysis = analyse(workspace, patient := add_files(workspace, *files))
    set_state(workspace.catalog, analysis, "failed", "Roe 1.edf is cut short.")
    named = load_analysis(workspace, load_patient(workspace, patient), analysis).patient
    assert "Roe" in " ".join(named.timeline.notes)
    with acting_as(Actor("vic", "viewer")):
        seen = load_analysis(workspace, load_patient(workspace, patient), analysis)
        assert "Roe" not in f"{seen.patient.timeline!r} {seen.row.error} {list_jobs(workspace)[0].row.error}"
        assert seen.patient.timeline.stretches == named.timeline.stretches
        assert seen.out_of_date is None
    assert "Roe" in list_jobs(workspace)[0].row.error


def test_a_file_that_a_montage_left_out_is_not_named_to_a_viewer_on_flow_or_in_the_report(workspace, tmp_path):
    usable = write_recording(tmp_path / "a.edf", driven_noise(seconds=30))
    unpaired = write_recording(
        tmp_path / "Roe.edf", driven_noise(2, 30), labels=["A1x", "K7"], start=datetime(2024, 4, 1)
    )
    analysis = analyse(workspace, patient := add_files(workspace, usable, unpaired), montage="bipolar")
    assert "Roe.edf is left out" in str(load_analysis(workspace, load_patient(workspace, patient), analysis).plan.notes)
    add_people(workspace.catalog, {"vic": "viewer"})
    vic = log_in(create_app(workspace), "vic")
    flow = vic.post(CALLBACKS, json=screen_call(f"/patients/{patient}/flow")).text
    report = PdfReader(io.BytesIO(vic.get(f"/api/patients/{patient}/report.pdf").data))
    for text in (flow, " ".join(page.extract_text() for page in report.pages)):
        assert "A recording is left out" in " ".join(text.split())
        assert "Roe" not in text
