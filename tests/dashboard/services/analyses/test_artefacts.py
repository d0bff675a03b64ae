import numpy as np
import pytest

from dashboard.catalog.corrections import correct_channels
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.patient import load_patient
from tests.dashboard.findings.made_patients import add_more_marks
from tests.patients import add_files, analyse, driven_noise, write_recording


@pytest.fixture
def patient(workspace, tmp_path):
    return add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(seconds=30)))


@pytest.mark.parametrize(
    ("settings", "left_out"),
    [
        ({}, [3]),
        ({"montage": "bipolar"}, [2]),
        ({"montage": "average"}, [0, 1, 2, 3]),
        ({"montage": "average", "channels": ("LT1", "LT2")}, [0, 1]),
        ({"estimator": "var"}, [0, 1, 2, 3]),
    ],
    ids=str,
)
def test_an_artefact_reaches_every_trace_that_holds_its_channel(workspace, patient, settings, left_out):
    analysis_id = analyse(workspace, patient, **{"estimator": "granger", "window": 10, **settings})
    add_more_marks(workspace, patient, [(12, 14)], kind="artefact", channels=["LT4"])
    usable = load_analysis(workspace, load_patient(workspace, patient), analysis_id).usable
    assert np.argwhere(~usable).tolist() == [[1, channel] for channel in left_out]


def test_a_change_of_bad_channels_puts_a_multivariate_analysis_out_of_date(workspace, patient):
    analyses = [analyse(workspace, patient, estimator=name) for name in ("granger", "var")]
    correct_channels(workspace.catalog, patient, {1: {2: ChannelCorrection(bad=True)}})
    pairwise, joint = (load_analysis(workspace, load_patient(workspace, patient), each) for each in analyses)
    assert pairwise.out_of_date is None
    assert "bad channels have changed" in joint.out_of_date
