"""`--count` and `--seed`, in both commands and in Python."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import compute
from app import cli
from dashboard.commands.analysis_options import AnalysisOptions
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.patient import load_patient
from tests.patients import add_files, driven_noise, write_recording


@pytest.fixture
def file(tmp_path):
    return write_recording(tmp_path / "a.edf", driven_noise(2, seconds=12))


@pytest.mark.parametrize(
    ("given", "test"),
    [
        ({"preset": "sabesan"}, ("shuffle", 12, 0)),
        ({"preset": "sabesan", "count": 19}, ("shuffle", 19, 0)),
        ({"preset": "sabesan", "seed": 7}, ("shuffle", 12, 7)),
        ({"preset": "sabesan", "surrogates": "shift"}, ("shift", 19, 0)),
        ({"surrogates": "iaaft", "count": 5, "seed": 1}, ("iaaft", 5, 1)),
    ],
)
def test_they_change_the_test_that_there_is(given, test, capsys):
    assert tuple(dict(AnalysisOptions(**given).settings().test).values()) == test
    assert not capsys.readouterr().err


def test_both_commands_apply_them_or_warn(file, workspace, tmp_path):
    def command(*arguments):
        done = CliRunner().invoke(cli, [*map(str, arguments)], catch_exceptions=False)
        assert done.exit_code == 0
        return done.output

    patient_id, out = add_files(workspace, file), tmp_path / "x.npz"
    for arguments in (["analyze", file, "--out", out], ["run", patient_id]):
        said = command(*arguments, "--estimator", "granger", "--count", 5, "--seed", 0)
        assert "Warning: --count has no effect without --surrogates.\nWarning: --seed has no effect" in said
        assert "no effect" not in command(*arguments, "--preset", "sabesan", "--count", 3, "--seed", 7)
    wanted, patient = {"surrogates": "shuffle", "count": 3, "seed": 7}, load_patient(workspace, patient_id)
    assert dict(load_analysis(workspace, patient, patient.analyses[0].id).plan.settings.test) == wanted
    with np.load(out) as archive:
        assert json.loads(archive["settings"].item())["test"] == wanted


def test_python_applies_them_or_warns(file):
    for given, count in (({"count": 3}, 3), ({"count": 19}, 19), ({}, 12)):
        result = compute.analyze(file, preset="sabesan", progress=False, **given)
        assert json.loads(result.attrs["settings"])["test"] == {"surrogates": "shuffle", "count": count, "seed": 0}
    with pytest.warns(UserWarning, match="seed= has no effect without surrogates=") as caught:
        compute.analyze(file, estimator="granger", seed=4, progress=False)
    assert caught[0].filename == __file__
