"""However a person comes to be several patients, a cohort counts them once."""

import json
import shutil

import pytest

from dashboard.catalog.cohort.participants import ParticipantRow, people_among
from dashboard.catalog.patients import list_patients, rename_patient
from dashboard.catalog.projects import add_project
from dashboard.pages.cohort.choices import CohortView
from dashboard.pages.cohort.running import draw_progress
from dashboard.pages.cohort.scores import draw_scores, draw_table
from dashboard.pages.cohort.screen import layout
from dashboard.pages.cohort.tallies import draw_tallies
from dashboard.services.cohort.summaries import summarise
from dashboard.services.moving import move_recording
from dashboard.services.patient import load_patient
from dashboard.services.patient_bin import bin_patient, restore_patient
from dashboard.services.view_state import ViewState
from tests.bids import take_in, with_signals, write_clip, write_data_set, write_table
from tests.dropping import dropped
from tests.patients import add_files, analyse
from tests.processes import ictaflow, ictaflow_process


def people(workspace):
    return people_among(workspace.catalog, [row.id for row in list_patients(workspace.catalog)])


def named(root, name):
    (root / "dataset_description.json").write_text(json.dumps({"Name": name}))
    return root


@pytest.fixture(params=["built", "ds004100"])
def root(request, tmp_path):
    """Three subjects, with several runs each."""
    if request.param == "built":
        return write_data_set(tmp_path / "set", seconds=10)
    return with_signals(request.getfixturevalue("shared") / "bids", tmp_path / "set", rate=100)


def test_every_way_to_bring_a_subject_twice(workspace, root, tmp_path):
    ictaflow("import-bids", root)
    rename_patient(workspace.catalog, 1, "Renamed")
    copy = named(shutil.copytree(root, tmp_path / "elsewhere" / "copy"), "Another name")
    for later in sorted(copy.glob("sub-*"))[1:]:
        shutil.rmtree(later)
    ictaflow("import-bids", copy)
    assert dropped(workspace, copy, previewed=True)[0] == "done"
    assert people(workspace) == [[1], [2], [3]]

    add_project(workspace.catalog, "Other")
    ictaflow("import-bids", copy, "--project", "Other")
    assert people(workspace) == [[1, 4], [2], [3]]
    bin_patient(workspace, 1)
    take_in(workspace, copy)
    restore_patient(workspace, 1)
    assert people(workspace) == [[1, 4, 5], [2], [3]]
    add_files(workspace, max(root.rglob("*.edf")), code="One file")
    assert people(workspace) == [[1, 4, 5], [2], [3, 6]]
    move_recording(workspace, 2, load_patient(workspace, 2).recording_ids[0], "Parted by hand")
    assert people(workspace) == [[1, 4, 5], [2, 7], [3, 6]]


@pytest.mark.parametrize("other_name", ["Study", "Another study"])
def test_implants_are_one_person_and_namesakes_of_another_data_set_are_not(workspace, tmp_path, other_name):
    for name, size in (("Study", 50), (other_name, 60)):
        root = tmp_path / str(size)
        for session in (1, 2):
            folder = write_clip(root, f"sub-01_ses-{session}_task-a_ieeg", size=size, labels=["LA1", "LA2"])
            rows = [(f"LA{n}", -5 * n, 30 * session, 10) for n in (1, 2)]
            write_table(folder / f"sub-01_ses-{session}_space-ACPC_electrodes.tsv", ("name", "x", "y", "z"), *rows)
        take_in(workspace, named(root, name))
    assert people(workspace) == [[1, 2], [3, 4]]


def test_statistics_count_the_part_that_has_scores_and_say_so(workspace, tmp_path):
    root = write_data_set(tmp_path / "set", 2, ("ictal",), seconds=48)
    add_project(workspace.catalog, "Second")
    for project in ([], ["--project", "Second"]):
        ictaflow("import-bids", root, *project)
    for patient in (2, 3, 4):
        analyse(workspace, patient, estimator="granger", window=4)
    for patient in range(1, 5):
        summarise(workspace, patient)
    view = ViewState(workspace, None, {"patients": "1-4,2,2"})
    assert CohortView(view).repeats == {1: 3, 4: 2}
    assert "in 2 patients" in draw_scores(view).headline
    assert '"2 of 2"' in str(draw_tallies(view).content)
    for draw in (draw_scores, draw_table, draw_tallies):
        assert "Each person counts once, which leaves out 2 patients" in " ".join(draw(view).notes)
    assert "2 patients not counted" in str(draw_progress(view).content)

    done = ictaflow_process("findings", 2, 3, 4, 2)
    assert "Warning: Patients 2 and 4 are one person. Count them once.\n" in done.stderr
    assert done.stdout == ictaflow("findings", 2, 3, 4).stdout


def test_the_screen_says_that_the_files_leave_out_unfinished_patients(workspace, tmp_path):
    take_in(workspace, write_data_set(tmp_path / "set", 2, ("ictal",), seconds=10))
    assert "leave out" not in str(layout(ViewState(workspace, None, {})))
    with workspace.catalog.write() as session:
        session.merge(ParticipantRow(patient_id=2, unfinished=True))
    assert "The CSV files leave out 1 patient whose" in str(layout(ViewState(workspace, None, {})))
