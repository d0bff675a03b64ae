import numpy as np
import pytest

from compute.findings.traces import Traces
from compute.jobs.analysis.settings import Settings
from compute.jobs.onset.clip import read_clip
from compute.jobs.onset.planning import plan_onset
from compute.jobs.samples.windows import read_row
from compute.signals.custom_montage import CustomMontage
from dashboard.pages.fields import montage_options
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.analyses.running import plan_for
from dashboard.services.analyses.titles import describe, title_of
from dashboard.services.montages import suited_montages
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from tests.dashboard.findings.made_patients import mark_bad
from tests.patients import add_files, analyse, write_recording

SAMPLES = np.random.default_rng(2).normal(0, 40, (5, 2000))
PAIRS = "G1-G2 G2-G3 G3-G4 G4-G5"


def admit(workspace, folder, *files):
    """Each file is the labels of its channels."""
    paths = [
        write_recording(folder / f"{number}.edf", SAMPLES[: len(labels.split())], 100, labels.split())
        for number, labels in enumerate(files)
    ]
    return load_patient(workspace, add_files(workspace, *paths))


@pytest.mark.parametrize(
    ("files", "suited"),
    [
        (["LA1 LA2 LA3"], "recorded average bipolar"),
        (["LA1 LA3 LA5"], "recorded average"),
        (["Fp1 F7 T3 Cz"], "recorded average bipolar longitudinal transverse"),
        (["C3 Cz C4"], "recorded average transverse"),
        ([PAIRS], "recorded"),
        ([PAIRS, "G1 G2 G3"], "recorded average bipolar"),
        (["ECG"], "recorded"),
    ],
)
def test_a_montage_suits_if_it_can_be_built_and_changes_some_recording(workspace, tmp_path, files, suited):
    patient = admit(workspace, tmp_path, *files)
    assert list(suited_montages(workspace, patient)) == suited.split()
    assert list(montage_options(ViewState(workspace, patient.id, {}), "recorded")) == suited.split()


def test_an_analysis_claims_no_montage_and_no_notch_that_did_nothing(workspace, tmp_path):
    plan = plan_for(workspace, admit(workspace, tmp_path, PAIRS), Settings(montage="average", notch=50, window=2))
    assert {"4 channels, as recorded", "no notch"} <= set(describe(plan))
    assert title_of(plan, plan.channels).endswith("2 s windows")


@pytest.mark.parametrize(("montage", "claimed"), [("recorded", True), ("bipolar", True), ("average", False)])
def test_an_analysis_claims_a_test_of_direction_only_in_a_montage_that_has_one(workspace, tmp_path, montage, claimed):
    patient = admit(workspace, tmp_path, "G1 G2 G3 G4 G5")
    plan = plan_for(workspace, patient, Settings(montage=montage, reversal=True, window=2))
    assert ("direction tested by playing the EEG backwards" in describe(plan)) == claimed


def test_summed_pairs_are_analysed_as_drawn_and_are_bad_with_any_of_their_parts(workspace, tmp_path):
    patient = admit(workspace, tmp_path, PAIRS)
    traces = [{"electrode": a, "reference": b} for a, b in (("G1", "G4"), ("G2", "G1"), ("G5", "G4"))]
    mine = CustomMontage(name="Mine", traces=traces)
    expected = np.array([SAMPLES[:3].sum(axis=0), -SAMPLES[0], -SAMPLES[3]])
    plan = plan_for(workspace, patient, Settings(montage=mine, band=None, window=2))
    np.testing.assert_allclose(read_row(workspace.folder, plan, 0), expected[:, :200], atol=0.1)
    clip = read_clip(workspace.folder, plan_onset(patient.timeline.sources[0], 10, mine))
    np.testing.assert_allclose(clip.samples, expected, atol=0.1)
    analysis_id = analyse(workspace, patient.id, montage=mine, window=2)
    mark_bad(workspace, patient.id, "G3-G4")
    record = load_analysis(workspace, load_patient(workspace, patient.id), analysis_id).record()
    assert record.usable.any(axis=0).tolist() == [False, True, True]


def test_a_stored_average_of_pairs_still_finds_its_traces(workspace, tmp_path):
    patient = admit(workspace, tmp_path, PAIRS)
    plan, channels = plan_for(workspace, patient, Settings(window=2)), patient.timeline.sources[0].recording.channels
    stored = CustomMontage(name="Old", traces=[{"electrode": "G1-G2", "reference": "average"}])
    traces = Traces(stored, plan.derivations, plan.parts[0].wiring, channels, channels)
    assert traces.named(["G1-G2"]).tolist() == [True, False, False, False]
