import json
import struct
from datetime import timedelta

import numpy as np
import pytest

from compute.findings.channel_flow import channel_flow, flow_over_time
from compute.signals.model import Annotation
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.server import create_app
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.patient import load_patient
from tests.patients import START, add_files, analyse, driven_noise, source_of, write_recording

SCALP = ["ECG", "Fp1", "F7", "T3", "Fp2", "F8", "Cz"]


@pytest.fixture
def client(workspace, tmp_path):
    """Patient 1 has a minute of scalp EEG and, after a gap, another without the ECG and Fp1 at another rate."""
    said = [Annotation(onset=3.5, duration=0, text="eyes <b>open</b>")]
    first = write_recording(tmp_path / "a.edf", driven_noise(7, 60), labels=SCALP, annotations=said)
    later = START + timedelta(seconds=65)
    add_files(workspace, first, write_recording(tmp_path / "b.edf", driven_noise(5, 60, 400), 400, SCALP[2:], later))
    return create_app(workspace).server.test_client()


def stay_of(client, montage="recorded", patient=1):
    return client.get(f"/api/patients/{patient}/traces/stay?montage={montage}").json


def page_of(client, **query):
    body = client.get("/api/patients/1/traces/page", query_string=query).data
    end = 4 + struct.unpack_from("<I", body)[0]
    header, values = json.loads(body[4:end]), np.frombuffer(body, "<f4", offset=end)
    assert len(values) == sum(len(piece["rows"]) * piece["points"] for piece in header["pieces"])
    return header, values


def test_the_stay_lists_the_eeg_with_its_sides_and_then_the_rest(client):
    stay = stay_of(client, "longitudinal")
    assert [(trace["name"], trace["side"]) for trace in stay["traces"]] == [
        ("Fp1-F7", "left"),
        ("F7-T7", "left"),
        ("Fp2-F8", "right"),
        ("ECG", None),
    ]
    assert [(s["file"], s["start"], s["end"]) for s in stay["stretches"]] == [(0, 0, 60), (1, 65, 125)]
    assert 50 < stay["height"] < 300


def test_a_montage_that_cannot_be_built_gives_way_and_says_why(client, workspace, tmp_path):
    depth = add_files(workspace, write_recording(tmp_path / "c.edf"), code="depth")
    stay = stay_of(client, "transverse", depth)
    assert (stay["montage"], len(stay["traces"])) == ("recorded", 4)
    assert "10-20" in stay["notes"][0]
    assert [name for name, _ in stay["montages"]] == ["recorded", "average", "bipolar"]


def test_a_recording_with_no_eeg_is_still_shown(client, workspace, tmp_path):
    heart = write_recording(tmp_path / "c.edf", driven_noise(2, 10), labels=["ECG", "EMG chin"])
    stay = stay_of(client, "average", add_files(workspace, heart, code="heart"))
    assert ([trace["kind"] for trace in stay["traces"]], stay["height"]) == (["emg", "ecg"], None)


def test_a_page_holds_the_recorded_microvolts_of_the_rows_asked_for(client):
    header, values = page_of(client, start=0, first=1, count=2, low=0, high=0, columns=2000)
    assert np.allclose(values.reshape(2, -1), driven_noise(7, 60)[2:4, :2001], atol=0.02)
    assert header["annotations"] == [[3.5, "eyes <b>open</b>"]]


def test_a_page_over_two_files_has_only_what_each_recorded(client):
    header, _ = page_of(client, start=58)
    rows = [(piece["file"], piece["rows"]) for piece in header["pieces"]]
    assert rows == [(0, [0, 1, 2, 3, 4, 5, 6]), (1, [1, 2, 3, 4, 5])]
    assert page_of(client, start=1000)[0]["pieces"] == []


@pytest.mark.parametrize(
    "query",
    [
        "start=nan",
        "start=-1",
        "length=301",
        "columns=0",
        "first=-1",
        "low=1e-12",
        "low=-1",
        "high=x",
        "notch=1",
    ],
)
def test_a_senseless_page_is_refused_by_name(client, query):
    key, _, value = query.partition("=")
    answer = client.get("/api/patients/1/traces/page", query_string={"start": 0, key: value})
    assert answer.status_code == 400
    assert key in answer.json["error"]


def test_a_bad_channel_leaves_the_common_average(client):
    before = stay_of(client)["key"]
    change = {"name": "T7", "bad": True, "recordings": [1, 2]}
    assert client.post("/api/patients/1/traces/bad", json=change).json == {"T7": [1, 2]}
    header, values = page_of(client, start=0, count=1, montage="average", low=0, high=0, columns=2000)
    good = driven_noise(7, 60)[[1, 2, 4, 5, 6], :2001]
    assert np.allclose(values, good[0] - good.mean(axis=0), atol=0.05)
    assert header["key"] == stay_of(client)["key"] != before
    assert client.post("/api/patients/1/traces/bad", json={**change, "name": "T9"}).status_code == 400


def test_the_flow_comes_once_analysed_and_is_empty_in_the_gap(client, workspace):
    assert client.get("/api/patients/1/traces/flow").json is None
    analysis_id = analyse(workspace, 1)
    record = load_analysis(workspace, load_patient(workspace, 1), analysis_id).record()
    flow = client.get("/api/patients/1/traces/flow").json
    assert flow["values"][0] == pytest.approx(np.nanmax(channel_flow(record, "outflow")[0]))
    assert flow["values"][np.searchsorted(flow["edges"], 62) - 1] is None


def test_each_channels_flow_comes_for_the_windows_near_a_page(client, workspace):
    analysis_id = analyse(workspace, 1, window=4, step=1)
    record = load_analysis(workspace, load_patient(workspace, 1), analysis_id).record()
    flow = client.get("/api/patients/1/traces/channel-flow?from=22&to=24").json
    assert flow["edges"] == pytest.approx([21.5, 22.5, 23.5, 24.5])
    assert flow["channels"] == list(record.channels)
    np.testing.assert_allclose(flow["values"], flow_over_time(record, "outflow")[20:23], atol=1e-6)
    assert client.get("/api/patients/1/traces/channel-flow?from=900&to=950").json["values"] == [[None] * 6]


def test_picked_rows_come_in_the_order_asked_for(client):
    _, values = page_of(client, start=0, rows="3,0", low=0, high=0, columns=2000)
    assert np.allclose(values.reshape(2, -1), driven_noise(7, 60)[[4, 1], :2001], atol=0.02)


def test_a_clip_says_by_how_much_it_cuts_a_mark(client, workspace, tmp_path):
    add_marks(workspace.catalog, 1, [MarkContent(recording_id=1, onset=8, end=25.5, channels=("Fp1-F7",))])
    (tmp_path / "clip.edf").write_bytes(client.get("/api/patients/1/traces/clip.edf?start=10&end=20").data)
    text = "Seizure (Fp1-F7, from 2 s before the clip, to 5.5 s after the clip)"
    assert source_of(tmp_path / "clip.edf").recording.annotations == (Annotation(onset=0, duration=10, text=text),)
