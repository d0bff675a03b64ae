import json
import subprocess

import numpy as np
import pytest

from tests.patients import driven_noise, write_recording
from tests.processes import COMMAND, ictaflow, wait_until


def test_the_archive_holds_the_planted_link_and_the_settings(tmp_path):
    samples = driven_noise(seconds=30)
    samples[2] = 0
    file, out = write_recording(tmp_path / "a.edf", samples), tmp_path / "x.npz"
    options = [
        "--window",
        8,
        "--step",
        7,
        "--set",
        "history=2",
        "--set",
        "average=sums",
        "--surrogates",
        "shift",
    ]
    done = ictaflow("analyze", file, file, "--out", out, "--channels", "LT2,lt1,LT3", *options)
    with np.load(out) as result:
        assert result["channels"].tolist() == ["LT2", "LT1", "LT3"]
        assert result["start"].tolist() == [0, 7, 14, 21]
        assert (result["te"][:, 1, 0] > 5 * result["te"][:, 0, 1]).all()
        assert result["te_p"][:, 1, 0] == pytest.approx(0.05)
        assert np.isnan(result["te"][:, 2]).all()
        settings = json.loads(result["settings"].item())
    assert (settings["parameters"]["history"], settings["parameters"]["average"]) == (2, "sums")
    assert "flat" in done.stderr
    assert "LT3" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.edf"], "missing.edf"),
        (["junk.edf"], "junk.edf"),
        (["a.edf", "--set", "radius=0"], "radius"),
        (["a.edf", "--window", "60"], "A window of 20 s fits"),
        (["a.edf", "--out", "a.edf"], "overwrite"),
    ],
)
def test_bad_input_gets_one_plain_line_and_no_file(tmp_path, arguments, words):
    write_recording(tmp_path / "a.edf", driven_noise(seconds=20))
    (tmp_path / "junk.edf").write_bytes(bytes(range(256)) * 9)
    done = ictaflow("analyze", "--out", "x.npz", *arguments, check=False, cwd=tmp_path)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (1, "", 1)
    assert words in done.stderr
    assert not (tmp_path / "x.npz").exists()


def test_a_killed_analysis_resumes_to_the_same_values(tmp_path, data_folder, monkeypatch):
    file = write_recording(tmp_path / "a.edf", driven_noise(16, 74))
    monkeypatch.setenv("ICTAFLOW_THREADS", "1")  # or many cores would finish all the chunks together
    arguments = ["analyze", file, "--step", "0.5", "--out"]
    chunks = lambda: {path: path.stat().st_mtime_ns for path in data_folder.glob("chunks/**/*.npz")}  # noqa: E731
    with subprocess.Popen([*COMMAND, *arguments, tmp_path / "resumed.npz"]) as process:
        wait_until(chunks, 300)
        process.kill()
    before = chunks()
    ictaflow(*arguments, tmp_path / "resumed.npz")
    assert before.items() < chunks().items()
    monkeypatch.setenv("ICTAFLOW_DATA", str(tmp_path / "fresh"))
    monkeypatch.delenv("ICTAFLOW_THREADS")
    ictaflow(*arguments, tmp_path / "whole.npz")
    with np.load(tmp_path / "resumed.npz") as resumed, np.load(tmp_path / "whole.npz") as whole:
        np.testing.assert_array_equal(resumed["te"], whole["te"])


def test_average_flow_ranks_the_clinical_onset_channels_of_pt01(shared, tmp_path):
    ictaflow("analyze", shared / "recordings" / "pt01_onset_84ch.edf", "--window", 3, "--out", tmp_path / "x.npz")
    with np.load(tmp_path / "x.npz") as result:
        (te,), channels = result["te"], result["channels"]
    flow = np.nanmean(te + te.T, axis=1)
    onset = np.isin(channels, ["ATT1", "ATT2", *(f"{shaft}{n}" for shaft in ("AD", "PD") for n in range(1, 5))])
    assert onset.sum() == 10
    assert (flow[onset][:, None] > flow[~onset]).mean() >= 0.85
