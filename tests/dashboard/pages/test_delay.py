"""A pair's flow against delay, on the Flow screen."""

import numpy as np
import pytest

from compute.errors import InputError
from compute.findings.reference import DEPENDS_ON_REFERENCE, LINES_ONLY, SHARING
from compute.jobs.rotations.job import read_window
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.pages.flow.results import results_layout
from dashboard.services.analyses.spans import span_rotations
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace
from tests.outlets import drawn, rows_of
from tests.patients import add_files, analyse, write_recording
from tests.validation.signals import eeg_like


@pytest.fixture(scope="module")
def view(tmp_path_factory):
    """LT1 drives LT4 60 ms later, LT2 and LT5 share a signal, and LT6 is flat for the first 10 s."""
    samples = eeg_like(7, 6000, seed=0)
    samples *= 20 / samples.std(axis=1, keepdims=True)
    samples[3, 12:] += samples[0, :-12]
    samples[[1, 4]] += 2 * samples[6]
    samples[5, :2000] = 0
    with Workspace(tmp_path_factory.mktemp("data")) as workspace:
        patient = add_files(workspace, write_recording(tmp_path_factory.mktemp("files") / "a.edf", samples[:6]))
        recording = ViewState(workspace, patient, {}).patient.recording_ids[0]
        artefact = MarkContent(kind="artefact", recording_id=recording, onset=24.5, end=29.5, channels=["LT3"])
        add_marks(workspace.catalog, patient, [artefact])
        yield ViewState(workspace, patient, {"analysis": str(analyse(workspace, patient, window=2))})


def analysed(view, **settings):
    return ViewState(
        view.workspace,
        view.patient_id,
        {"analysis": str(analyse(view.workspace, view.patient_id, window=2, **settings))},
    )


@pytest.mark.parametrize("pair", [("LT1", "LT4"), ("LT4", "LT1")])
def test_a_late_link_is_found_at_its_delay_whichever_way_it_is_asked(view, pair):
    drawing = drawn(view, "delay", source=pair[0], target=pair[1])
    rows = rows_of(drawing)
    assert [row["Delay (ms)"] for row in rows] == list(range(5, 105, 5))
    best = max(rows, key=lambda row: row["Flow (bits): LT1 → LT4"])["Delay (ms)"]
    assert 50 <= best <= 60
    assert drawing.headline.startswith("In 15 windows of 2 s from ")
    assert f"LT1 drives LT4, most strongly at a delay of {best:g} ms." in drawing.headline
    assert DEPENDS_ON_REFERENCE in drawing.headline
    flow, _, evidence, _, level = drawing.figure.data
    np.testing.assert_array_equal(flow.marker.size == 11, evidence.y >= level.y)


def test_a_shared_signal_is_coupled_and_drives_nothing(view):
    headline = drawn(view, "delay", source="LT2", target="LT5").headline
    assert ("need not be a real delay" in headline, "drives" in headline) == (True, False)


def test_the_common_average_never_has_a_driver(view):
    headline = drawn(analysed(view, montage="average"), "delay", source="LT1", target="LT4").headline
    assert ("is largest at a delay" in headline, LINES_ONLY in headline, "drives" in headline) == (True, True, False)


def test_traces_that_share_a_contact_are_not_tested(view):
    with pytest.raises(InputError, match=SHARING):
        drawn(analysed(view, montage="bipolar"), "delay", source="LT1-LT2", target="LT2-LT3")


def test_it_covers_the_selection_less_artefacts_and_flat_stretches(view):
    headline = drawn(view, "delay", source="LT3", target="LT6", span="4_30").headline
    assert headline.startswith(
        "In 7 windows of 2 s from 10:00:10 to 10:00:24, no delay from 5 to 100 ms stands out for LT3 and LT6."
    )


@pytest.mark.parametrize(
    ("settings", "query", "words"),
    [
        ({}, {"target": ""}, "Choose two channels"),
        ({}, {"span": "0_5"}, "could not be tested: it needs 6 s"),
        ({"span": (0, 10)}, {"span": "24_30"}, "could not be tested: it needs 6 s"),
        ({"rate": 25}, {}, "could not be tested: .* too short"),
        ({"estimator": "granger"}, {}, "needs an analysis of transfer entropy"),
    ],
)
def test_it_says_why_it_has_no_answer(view, settings, query, words):
    shown = analysed(view, **settings) if settings else view
    with pytest.raises(InputError, match=words):
        drawn(shown, "delay", **{"source": "LT1", "target": "LT4", **query})
    assert ("Flow against delay" in str(results_layout(shown))) == ("estimator" not in settings)


@pytest.mark.parametrize("montage", ["average", "bipolar"])
def test_two_channels_read_alone_are_those_of_the_whole_montage(view, montage):
    plan, folder = span_rotations(analysed(view, montage=montage).analysis, None), view.workspace.folder
    alone, whole = (read_window(folder, each, plan.windows[7]) for each in (plan.of_channels((3, 0)), plan))
    np.testing.assert_array_equal(alone, whole[[3, 0]])
