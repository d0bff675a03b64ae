import pytest

from compute.jobs.analysis.settings import Settings
from dashboard.services.analyses.defaults import with_rate_for_band
from dashboard.services.analyses.purposes import settings_by_purpose
from dashboard.services.analyses.running import default_plan, plan_for
from dashboard.services.patient import load_patient
from tests.dashboard.findings.made_patients import set_marks
from tests.patients import add_files, driven_noise, write_recording


@pytest.mark.parametrize(
    ("seconds", "window", "step"), [(3, 1, 0.25), (10, 2, 0.25), (90, 4, 0.25), (400, 4, 1), (700, 10.24, 10.24)]
)
def test_the_default_analysis_suits_the_record(workspace, tmp_path, seconds, window, step):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(seconds=seconds)))
    plan = default_plan(workspace, load_patient(workspace, patient))
    assert (plan.settings.window, plan.step) == (window, step)
    assert (plan.settings.baseline, plan.settings.reversal, plan.settings.notch) == (True, True, None)


@pytest.mark.parametrize(("band", "rate"), [((0.5, 70), 200), ((80, 250), 600), (None, 200)])
def test_the_rate_follows_the_band(band, rate):
    assert with_rate_for_band(Settings(band=band)).rate == rate


@pytest.mark.parametrize(("channels", "seconds", "step"), [(100, 60, 0.25), (256, 60, 2), (256, 6, 0.25)])
def test_the_step_is_fitted_to_the_cost_and_says_so(workspace, tmp_path, channels, seconds, step):
    file = write_recording(tmp_path / "a.edf", driven_noise(channels, seconds))
    plan = default_plan(workspace, load_patient(workspace, add_files(workspace, file)))
    assert plan.step == step
    assert any("With 256 channels the step is 2 s and not 0.25 s" in note for note in plan.notes) == (step == 2)


def test_a_long_record_is_seen_second_by_second_only_around_its_seizures(workspace, tmp_path):
    patient_id = add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(seconds=700)))
    set_marks(workspace, patient_id, [(300, 330)])
    patient = load_patient(workspace, patient_id)
    plans = {name: plan_for(workspace, patient, each) for name, each in settings_by_purpose(workspace, patient).items()}
    sizes = {name: (plan.windows, plan.step, len(plan.channels)) for name, plan in plans.items()}
    assert sizes == {"seizure": (297, 1, 4), "stay": (68, 10.24, 4), "bipolar": (68, 10.24, 3)}
    assert all(plan.settings.baseline and plan.settings.reversal for plan in plans.values())


def test_bipolar_is_not_offered_where_it_would_drop_most_channels(workspace, tmp_path):
    labels = ["LT1", "LT2", "RT1", "RT2", "LF1", "LF4", "RF1"]
    file = write_recording(tmp_path / "a.edf", driven_noise(7, 20), labels=labels)
    assert list(settings_by_purpose(workspace, load_patient(workspace, add_files(workspace, file)))) == [
        "seizure",
        "stay",
    ]
