"""`ictaflow run` and `ictaflow findings`."""

import csv
import json
from itertools import permutations

import numpy as np
from scipy.signal import lfilter

from compute.findings.rows import COLUMNS
from tests.patients import add_files, analyse, driven_noise, write_recording
from tests.processes import ictaflow

LABELS = ["LA1", "LA2", "LA3", "RA1", "RA2", "RA3"]


def unlike_sides(seconds=600):
    """Independent channels, slow on the left and fast on the right."""
    noise = np.random.default_rng(0).normal(size=(6, 200 * seconds))
    return np.vstack([5 * lfilter([1], [1, -0.97], noise[:3]), 20 * noise[3:]])


def test_unlike_channels_give_no_verdict_and_a_planted_link_does(workspace, tmp_path):
    unlike = add_files(workspace, write_recording(tmp_path / "a.edf", unlike_sides(), labels=LABELS), code="=A")
    linked = add_files(workspace, write_recording(tmp_path / "b.edf", driven_noise(6), labels=LABELS), code="B")
    ictaflow("run", unlike, linked, "--window", "2.56")
    rows = json.loads(ictaflow("findings", unlike, linked, "--json").stdout)
    assert {tuple(row) for row in rows} == {COLUMNS}
    for measure in ("te", "te.time_reversal"):
        links = [row for row in rows if (row["patient"], row["finding"], row["measure"]) == (linked, "links", measure)]
        assert [(row["source"], row["target"]) for row in links] == list(permutations(LABELS, 2))
        assert [(row["source"], row["target"]) for row in links if row["significant"]] == [("LA1", "LA2")]
    null = [row for row in rows if row["patient"] == unlike and row["significant"] is not None]
    assert {row["finding"] for row in null} == {"links", "areas", "hemispheres", "ranking"}
    assert not [row for row in null if row["significant"]]

    ictaflow("findings", unlike, linked, "--out", tmp_path / "x.csv")
    table = list(csv.DictReader((tmp_path / "x.csv").read_text("utf-8-sig").splitlines()))
    assert [row["measure"] for row in table] == [row["measure"] for row in rows]
    assert (table[0]["code"], json.loads(table[0]["settings"])["window"]) == ("'=A", 2.56)


def test_without_a_baseline_nothing_counts_as_tested(workspace, tmp_path):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf", unlike_sides(120), labels=LABELS))
    skipped = ictaflow("run", 99, patient, "--no-baseline", "--window", "2.56", check=False)
    assert (skipped.returncode, "Patient 99 is skipped" in skipped.stderr) == (1, True)
    found = ictaflow("findings", patient, "--json")
    assert "untested against bias" in found.stderr
    assert {row["significant"] for row in json.loads(found.stdout)} == {None}


def test_analyze_warns_of_hum_and_notches_it_on_request(tmp_path):
    hum = 3 * np.sin(2 * np.pi * 50 * np.arange(12_000) / 200)
    file, out = write_recording(tmp_path / "a.edf", driven_noise(seconds=60) + hum), tmp_path / "x.npz"
    assert "mains hum at 50 Hz" in ictaflow("analyze", file, "--out", out, "--no-baseline").stderr
    with np.load(out) as archive:
        assert (json.loads(str(archive["settings"]))["notch"], "te_baseline" in archive) == (None, False)
    ictaflow("analyze", file, "--out", out, "--notch", "auto")
    with np.load(out) as archive:
        assert (json.loads(str(archive["settings"]))["notch"], archive["te_baseline"].shape) == (50, (5, 4, 4))


def test_findings_warn_of_an_analysis_without_time_reversal(workspace, tmp_path):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(6), labels=LABELS))
    analyse(workspace, patient, estimator="granger", window=2.56)
    found = ictaflow("findings", patient, "--json")
    assert "did not play the EEG backwards, so direction is untested" in found.stderr
    assert {row["significant"] for row in json.loads(found.stdout) if row["measure"] == "granger.net"} == {None}
