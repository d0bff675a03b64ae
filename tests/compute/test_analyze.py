"""`compute.analyze`."""

import doctest
import json
import tempfile

import mne
import numpy as np
import pytest

import compute
from tests.patients import driven_noise, write_recording
from tests.processes import ictaflow

QUICK = {"estimator": "granger", "window": 4, "progress": False}


def raw_of(names=("LA1", "LA2", "LA3"), types="seeg", seconds=24):
    volts = 1e-6 * driven_noise(len(names), seconds)
    return mne.io.RawArray(volts, mne.create_info(list(names), 200, types), verbose=False)


def test_the_example_in_the_docstring_runs():
    (examples,) = doctest.DocTestFinder().find(compute.analyze, globs={})
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted
    assert not failed


def test_paths_and_a_raw_give_the_commands_values_and_leave_nothing_behind(tmp_path, data_folder, monkeypatch, capsys):
    file = write_recording(tmp_path / "a.edf", driven_noise(seconds=30, rate=250), rate=250)
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    options = {"window": 4, "step": 2, "band": (1, 40), "montage": "average", "surrogates": "shift", "count": 4}
    from_path = compute.analyze(str(file), history=np.int64(2), **options)
    assert "100%" in capsys.readouterr().err
    from_raw = compute.analyze(mne.io.read_raw_edf(file, verbose=False), set={"history": 2}, **options)
    assert not data_folder.exists()
    assert not list(temporary.iterdir())

    flags = "--window 4 --step 2 --band 1 40 --montage average --surrogates shift --count 4 --set history=2"
    ictaflow("analyze", file, "--out", tmp_path / "x.npz", *flags.split())
    with np.load(tmp_path / "x.npz") as archive:
        assert set(from_path) == set(archive) - {"channels", "start", "settings"}
        assert json.loads(from_path.attrs["settings"]) == json.loads(str(archive["settings"]))
        for result in (from_path, from_raw):
            assert list(result.source.values) == list(result.target.values) == list(archive["channels"])
            np.testing.assert_array_equal(result.start, archive["start"])
        for name in from_path:
            np.testing.assert_array_equal(from_path[name], archive[name])
            np.testing.assert_allclose(from_raw[name], archive[name], rtol=1e-5, atol=1e-6)
    assert (from_path.te.dims, from_path.line_length.dims) == (("window", "source", "target"), ("window", "source"))
    assert from_path.te.attrs["units"] == "bits"
    assert from_path.sel(start=slice(4, 8)).sizes["window"] == 3


def test_bad_channels_types_and_spans_of_a_cropped_raw_are_honoured():
    raw = raw_of(["LA1", "LA2", "LA3", "LA4", "LA5", "LA6"], ["seeg", "seeg", "ecog", "seeg", "ecg", "misc"], 28)
    raw.info["bads"] = ["LA4"]
    raw.crop(4)
    clean = compute.analyze(raw, **QUICK)
    spans = mne.Annotations([4, 13, 17], [4, 1, 1], ["BAD_movement", "bad_pop", "spike"], ch_names=[(), ["LA3"], ()])
    marked = compute.analyze(raw.copy().set_annotations(spans), **QUICK)
    assert list(marked.source.values) == ["LA1", "LA2", "LA3"]
    lost = np.zeros((6, 3), dtype=bool)
    lost[1] = lost[3, 2] = True
    np.testing.assert_array_equal(marked.line_length.isnull(), lost)
    for name in ("granger", "granger_baseline"):
        np.testing.assert_array_equal(marked[name], np.where(lost[:, :, None] | lost[:, None], np.nan, clean[name]))
    with pytest.warns(UserWarning, match="Left out of the average as bad: LA4"):
        averaged = compute.analyze(raw.set_annotations(spans), montage="average", **QUICK)
    assert averaged.line_length[3].isnull().all()


def test_no_window_crosses_the_seam_of_joined_raws():
    joined = mne.concatenate_raws([raw_of(seconds=10), raw_of(seconds=10)], verbose=False)
    result = compute.analyze(joined, **QUICK)
    assert list(result.start.values) == [0, 4, 10, 14]
    assert result.line_length.notnull().all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"source": np.zeros((2, 100))}, "RawArray"),
        ({"source": []}, "empty"),
        ({"source": "nowhere.edf"}, "no file nowhere.edf"),
        ({"estimator": "grangr"}, "no estimator called 'grangr'"),
        ({"preset": ["x"]}, "preset must be a name"),
        ({"window": 30}, "longest unbroken stretch"),
        ({"window": -1}, "window cannot be -1"),
        ({"window": float("nan")}, "window cannot be nan"),
        ({"notch": True}, "notch cannot be True"),
        ({"band": 5}, "band cannot be 5"),
        ({"channels": "LA1,XX"}, "no brain channel called 'XX'"),
        ({"montage": "banana"}, "banana"),
        ({"surrogates": "shift", "count": 1}, "count cannot be 1"),
        ({"windw": 4}, "no parameter called 'windw'"),
        ({"set": "order=2"}, "set must map"),
    ],
)
def test_a_bad_argument_raises_value_error_with_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        compute.analyze(**{"source": raw_of(), **QUICK, **arguments})
