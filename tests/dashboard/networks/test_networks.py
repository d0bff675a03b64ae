"""A seizure's network, from marked clips to the screen, the report and `findings`."""

import json

import numpy as np
import pytest

from compute.files.formats.common.read_cache import close_readers
from compute.findings.network.summary import tested_frames as frames_of
from compute.findings.network.summary import unalike_warning
from compute.jobs.runner import ThreadRunner
from dashboard.services.analyses.findings import patient_findings
from dashboard.services.lab.backup import back_up, restore
from dashboard.services.networks import network_montages, patient_networks
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace
from tests.dashboard.findings.made_patients import mark_bad, set_marks
from tests.networks import END, ONSET, add_clips, arrows_in, completed, mark, on_a_reference
from tests.outlets import drawn, report_text, rows_of
from tests.patients import add_files, driven_noise, write_recording
from tests.processes import ictaflow

LINK = ("LA1-LA2", "RA1-RA2")


@pytest.fixture(scope="module")
def three_clips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clips")
    with Workspace(folder / "data") as workspace:
        patient_id = add_clips(workspace, folder, map(on_a_reference, range(3)))
        completed(workspace, patient_id)
        yield ViewState(workspace, patient_id, {})


def test_a_link_inside_the_seizures_is_an_arrow_there_alone_though_it_drives_the_reference(three_clips):
    rows = patient_findings(three_clips.workspace, three_clips.patient)
    assert arrows_in(rows, period="late", seizure=None) == {LINK}
    assert not arrows_in(rows, period="before", seizure=None) | arrows_in(rows, period="after", seizure=None)
    assert LINK[0] not in {target for _, target in arrows_in(rows)}
    counts = {(row.seizure, row.period): row.value for row in rows if row.measure == "coupled_pairs"}
    assert len(counts) == 4 * 4
    for (seizure, period), count in counts.items():
        own = [row for row in rows if (row.finding, row.seizure, row.period) == ("network", seizure, period)]
        assert own[0].measure == "coupled_pairs"
        assert [row.significant for row in own if row.measure == "te"] == [True] * count


def test_the_screen_and_the_report_say_and_draw_what_the_rows_hold(three_clips):
    drawing, rows = drawn(three_clips, "network"), patient_findings(three_clips.workspace, three_clips.patient)
    assert drawing.headline.startswith(
        "Seizures 1–3 pooled, in bipolar pairs. Early in the seizure, LA1-LA2 drives RA1-RA2. Late in the seizure, LA1"
    )
    assert "Nothing is coupled beyond chance before the seizure or after it." in drawing.headline
    directed = {(row["period"], row["from"], row["to"]) for row in rows_of(drawing) if row["directed"] == "yes"}
    assert directed == {
        (period, *pair) for period in ("early", "late") for pair in arrows_in(rows, period=period, seizure=None)
    }
    assert (
        sum(np.isnan(np.array(trace.x, float)).sum() for trace in drawing.figure.data if getattr(trace, "fill", None))
        == 2
    )
    report = report_text(three_clips)
    assert drawing.headline in report
    assert drawn(three_clips, "network", seizure=2).headline in report
    assert drawn(three_clips, "network", seizures="1,3").headline.startswith("Seizures 1 and 3 pooled")


def test_each_pooled_seizure_is_a_dot_at_its_own_value(three_clips):
    pooled = drawn(three_clips, "network-links", **{"frame-period": "late"})
    own = [rows_of(drawn(three_clips, "network", seizure=number)) for number in (1, 2, 3)]
    flows = [
        row["flow (bits)"] for rows in own for row in rows if (row["period"], row["from"], row["to"]) == ("late", *LINK)
    ]
    dots = pooled.figure.data[1]
    assert [x for x, name in zip(dots.x, dots.y, strict=True) if name == " → ".join(LINK)] == pytest.approx(flows)


def test_areas_have_an_arrow_over_twelve_windows_and_with_fewer_a_line_and_counts(three_clips):
    def late(**query):
        return next(
            row for row in rows_of(drawn(three_clips, "network-area-counts", **query)) if row["Period"] == "Late"
        )

    expected = {
        "Period": "Late",
        "Area A": "LA",
        "Area B": "RA",
        "Coupled pairs": 1,
        "Arrows from A": 1,
        "Arrows from B": 0,
    }
    assert late() == {**expected, "EEG": "42 s", "A as a whole drives B": "yes"}
    assert late(seizure=1) == {**expected, "EEG": "14 s", "A as a whole drives B": "not tested"}
    assert "Late in the seizure, LA drives RA" in drawn(three_clips, "network-areas").headline
    assert "drives" not in drawn(three_clips, "network-areas", seizure=1).headline


def test_a_clicked_links_delay_is_that_of_its_own_period(three_clips):
    def delay(seconds):
        return drawn(three_clips, "network-delay", seizure=1, source=LINK[0], target=LINK[1], t=seconds)

    assert "LA1-LA2 drives RA1-RA2, most strongly at a delay of 5 ms" in delay(ONSET + 11).headline
    assert delay(END + 1).reading.startswith("After the seizure.")
    assert "drives" not in delay(END + 1).headline


def test_a_backup_keeps_the_networks(three_clips, tmp_path):
    back_up(three_clips.workspace.folder, tmp_path / "all.zip")
    (tmp_path / "restored").mkdir()
    restore(tmp_path / "all.zip", tmp_path / "restored")
    before = list(patient_networks(three_clips.workspace, three_clips.patient).rows())
    with Workspace(tmp_path / "restored") as workspace:
        assert repr(list(patient_networks(workspace, load_patient(workspace, 1)).rows())) == repr(before)


def test_unalike_seizures_are_warned_of_and_run_computes_what_findings_lacks(workspace, tmp_path):
    add_clips(workspace, tmp_path, [on_a_reference(0), on_a_reference(1, ("LH1", "LA3"))])
    ictaflow("run", 1, "--window", 10, "--channels", "LA1,LA2")
    found = ictaflow("findings", 1, "--json")
    assert "The seizures differ from one another (early and late)" in found.stderr
    late = [row for row in json.loads(found.stdout) if (row["period"], row["measure"]) == ("late", "te.time_reversal")]
    arrows = {(row["seizure"], row["source"]) for row in late if row["significant"]}
    assert {(1, "LA1-LA2"), (2, "LH1-LH2")} <= arrows
    networks = patient_networks(workspace, load_patient(workspace, 1))
    assert unalike_warning(networks.network([1, 2])) in drawn(ViewState(workspace, 1, {}), "network").headline
    assert unalike_warning(networks.network([1])) == ""


def test_marks_bad_channels_and_artefacts_are_followed_and_leave_nothing_stale(workspace, tmp_path, monkeypatch):
    def chunks():
        return set(workspace.folder.glob("chunks/*/*/*.npz"))

    def rows():
        return list(completed(workspace, patient_id).rows())

    patient_id = add_clips(workspace, tmp_path, [on_a_reference(0)])
    assert list(patient_networks(workspace, load_patient(workspace, patient_id)).rows()) == []
    assert LINK in arrows_in(rows(), period="late")
    first = chunks()
    with monkeypatch.context() as patched:
        patched.setattr(ThreadRunner, "start", None)  # so that any attempt fails
        assert LINK in arrows_in(rows(), period="late")
    mark(workspace, patient_id, ONSET + 10, END, kind="artefact", channels=["RA2"])
    assert not arrows_in(rows(), period="late")
    set_marks(workspace, patient_id, [(ONSET + 0.5, None)])
    assert [row.value for row in rows() if (row.period, row.measure) == ("after", "coupled_pairs")] == [None, None]
    assert first.isdisjoint(moved := chunks())
    mark_bad(workspace, patient_id, "RA1")
    assert not any(LINK[1] in (row.source, row.target) for row in rows())
    assert moved.isdisjoint(chunks())


@pytest.mark.parametrize(
    ("labels", "montages", "said"),
    [
        ("A1 A2 A3", ["recorded"], "as recorded."),
        ("A1 A2 A3 A4 B7", ["bipolar", "recorded"], "in bipolar pairs that leave out 1 of 5 contacts."),
        ("A1 A2 B1 B2", ["recorded", "bipolar"], "as recorded."),
    ],
)
def test_the_montage_is_bipolar_if_that_keeps_over_half_and_can_be_tested(workspace, tmp_path, labels, montages, said):
    samples = driven_noise(len(labels.split()), 6)
    patient_id = add_files(workspace, write_recording(tmp_path / "a.edf", samples, labels=labels.split()))
    mark(workspace, patient_id, 0)
    view = ViewState(workspace, patient_id, {})
    assert network_montages(workspace, view.patient) == montages
    assert drawn(view, "network").headline.startswith(f"Seizure 1, {said}")


def test_a_failure_is_said_without_the_files_name_and_is_tried_again(workspace, tmp_path):
    patient_id = add_clips(workspace, tmp_path, [on_a_reference(0)])
    view = ViewState(workspace, patient_id, {})
    assert not patient_networks(workspace, view.patient).is_stored([1])
    (stored,) = workspace.folder.glob("recordings/*/0")
    close_readers()
    stored.rename(tmp_path / "away")
    assert drawn(view, "network").headline.endswith("late in it or after it: its computation failed.")
    assert "Try again" in str(drawn(view, "network-status").content)
    (tmp_path / "away").rename(stored)
    assert "LA1-LA2 drives RA1-RA2" in drawn(view, "network").headline


@pytest.mark.parametrize(
    ("labels", "seconds", "said"),
    [
        (
            ["A1-A2", "A2-A3"],
            30,
            "not be tested before the seizure, early in it or late in it: every two traces share a contact.",
        ),
        (["A1", "B1"], 12, "not be tested early in the seizure or late in it: there is under 6 s of such EEG."),
    ],
)
def test_what_cannot_be_tested_is_null_and_says_why(workspace, tmp_path, labels, seconds, said):
    patient_id = add_files(
        workspace, write_recording(tmp_path / "a.edf", driven_noise(len(labels), seconds), labels=labels)
    )
    mark(workspace, patient_id, 10)
    rows = completed(workspace, patient_id).rows()
    assert [row.value for row in rows if row.period != "before"] == [None] * 6
    assert said in drawn(ViewState(workspace, patient_id, {}), "network").headline


@pytest.mark.parametrize(
    ("file", "seizure", "montage", "channels", "lines", "arrow"),
    [
        ("recordings/pt01_seizure_14ch.edf", (10, None), "", 10, [0, 5, 0], ("early", "AD1-AD2", "AD3-AD4")),
        ("recordings/pt01_seizure_14ch.edf", (10, None), "recorded", 14, [0, 23, 19], ("early", "AD2", "AD3")),
        ("seizures/depth20_seizure.edf", (22, 50), "", 20, [1, 0, 9], ("late", "Ap2", "Pp1")),
    ],
)
def test_real_seizures_have_about_a_prototypes_counts(
    workspace, shared, file, seizure, montage, channels, lines, arrow
):
    mark(workspace, patient_id := add_files(workspace, shared / file), *seizure)
    networks = completed(workspace, patient_id, montage)
    assert len(networks.eeg.channels) == channels
    found = [np.triu(frame.links.coupled | frame.links.coupled.T).sum() for frame in frames_of(networks.network([1]))]
    assert found[:3] == pytest.approx(lines, abs=4)
    assert arrow[1:] in arrows_in(networks.rows(), period=arrow[0])
