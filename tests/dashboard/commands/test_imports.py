import json

import numpy as np
import pytest

from compute.errors import InputError
from dashboard.catalog.patients import list_patients
from dashboard.commands.imports import import_files
from dashboard.services.patient import load_patient
from tests.compute.files import builders
from tests.patients import driven_noise, write_recording
from tests.processes import ictaflow


@pytest.fixture
def edf(tmp_path):
    return write_recording(tmp_path / "sub-1_eeg.edf", driven_noise(seconds=5))


def test_the_same_file_twice_is_stored_once(edf, workspace, capsys):
    (edf.parent / "sub-1_channels.tsv").write_text("name\tstatus\nLT1\tbad\n")
    assert json.loads(ictaflow("import", edf, "--patient", "A", "--json").stdout) == {"patient": 1}
    import_files([edf], "A")
    assert "has sub-1_eeg.edf already" in capsys.readouterr().err
    (source,) = load_patient(workspace, 1).timeline.sources
    assert source.recording.channels[0].bad


def test_companions_are_found_beside_their_header(tmp_path, workspace):
    (tmp_path / "samples.eeg").write_bytes(np.arange(500, dtype="<i2").tobytes())
    (header := tmp_path / "night.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=samples.eeg\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=1\nSamplingInterval=10000\n"
        "[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\nCh1=C3,,1,uV\n"
    )
    import_files([header], "A")
    assert load_patient(workspace, 1).timeline.sources[0].recording.files == ("night.vhdr", "samples.eeg")


def test_if_one_file_cannot_be_read_none_is_added(edf, tmp_path, workspace):
    np.save(matrix := tmp_path / "matrix.npy", driven_noise(seconds=5))
    (junk := tmp_path / "junk.edf").write_bytes(bytes(range(256)))
    for path, message in [(matrix, "--file-rate"), (junk, "junk.edf"), (tmp_path / "gone.edf", "gone.edf")]:
        with pytest.raises(InputError, match=message):
            import_files([edf, path], "A")
    assert not list_patients(workspace.catalog)
    import_files([matrix], "A", file_rate=200)
    assert load_patient(workspace, 1).timeline.end == 5


@pytest.mark.parametrize("build", [builders.nicolet, builders.persyst, builders.brainvision])
def test_any_file_of_a_recording_imports_it(tmp_path, workspace, build):
    files = build(tmp_path, builders.noise(2, 300))
    for file in files:
        import_files([file], "A")
    (source,) = load_patient(workspace, 1).timeline.sources
    assert set(source.recording.files) == {file.name for file in files}
