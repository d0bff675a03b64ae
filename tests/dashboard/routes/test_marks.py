from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from dashboard.catalog.actor import Actor, NotAllowedError, current_actor
from dashboard.catalog.marks import MarkConflictError, MarkContent, content_of, mark_history, save_mark
from dashboard.server import create_app
from dashboard.services.patient import load_patient
from tests.patients import START, add_files, driven_noise, write_recording

ID = "a" * 32
BEN = Actor("ben", "clinician")
PLACE = {"onset": 5.0, "end": 20.0}


@pytest.fixture
def client(workspace, tmp_path):
    add_files(workspace, write_recording(tmp_path / "a.edf"))
    add_files(workspace, write_recording(tmp_path / "b.edf", driven_noise(seed=1)), code="P-2")
    return create_app(workspace).server.test_client()


@pytest.fixture
def send(client, workspace):
    def sending(seen, patient=1, mark_id=ID, digest=None, also=(), **content):
        digest = digest or load_patient(workspace, patient).timeline.sources[0].digest
        content = {"recording_id": patient, "onset": 5.0, **content}
        change = {"id": mark_id, "seen": seen, "digest": digest, "content": content, **dict(also)}
        return client.post(f"/api/patients/{patient}/marks", json=change)

    return sending


def save_as(workspace, actor, seen, **content):
    token = current_actor.set(actor)
    try:
        return save_mark(workspace.catalog, 1, ID, MarkContent(recording_id=1, **content), seen)
    finally:
        current_actor.reset(token)


def test_every_version_is_kept_and_a_repeat_adds_none(client, send):
    changes = [(0, {}), (0, {}), (1, {"end": 9.0}), (1, {"end": 9.0}), (2, {"deleted": True}), (3, {})]
    assert [send(seen, **content).json["mark"]["version"] for seen, content in changes] == [1, 1, 2, 2, 3, 4]
    history = client.get(f"/api/patients/1/marks/{ID}/history").json
    kept = [(version["content"]["end"], version["content"]["deleted"]) for version in history]
    assert kept == [(None, False), (9.0, False), (None, True), (None, False)]


def test_a_colleagues_change_is_never_overwritten_unseen(workspace, send):
    author = send(0, author="someone else").json["mark"]["content"]["author"]
    save_as(workspace, Actor("ben", "clinician"), 1, onset=7.0)
    answer = send(1, onset=6.0)
    assert answer.status_code == 409
    assert answer.json["error"].startswith("ben changed")
    assert answer.json["mark"]["content"]["onset"] == 7.0
    assert answer.json["mark"]["content"]["author"] == author == current_actor.get().name
    assert send(2, onset=6.0).json["mark"]["version"] == 3


def test_of_simultaneous_changes_to_one_version_exactly_one_is_stored(workspace, send):
    send(0)

    def attempt(onset):
        try:
            return save_as(workspace, Actor("ben", "clinician"), 1, onset=onset).onset
        except MarkConflictError:
            return None

    with ThreadPoolExecutor(8) as pool:
        winners = list(filter(None, pool.map(attempt, range(10, 18))))
    assert [row.content["onset"] for row in mark_history(workspace.catalog, 1, ID)] == [5.0, *winners]
    assert len(winners) == 1


def test_a_viewer_cannot_mark(workspace, client):
    with pytest.raises(NotAllowedError):
        save_as(workspace, Actor("val", "viewer"), 0, onset=1.0)
    assert client.get("/api/patients/1/marks").json == []


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"end": 4.0}, 400, "cannot end before"),
        ({"onset": 121.0}, 400, "within the recordings"),
        ({"onset": -1.0}, 400, "within the recordings"),
        ({"onset": "soon"}, 400, "onset"),
        ({"kind": "spell"}, 400, "kind"),
        ({"note": "x" * 10_001}, 400, "note"),
        ({"mark_id": "../1"}, 400, "id"),
        ({"recording_id": 2}, 404, "recording"),
        ({"digest": "of another data folder"}, 404, "recording"),
    ],
)
def test_a_senseless_mark_is_refused_and_nothing_is_stored(client, send, change, status, words):
    answer = send(0, **change)
    assert answer.status_code == status
    assert words in answer.json["error"]
    assert client.get("/api/patients/1/marks").json == []


def test_one_patients_mark_is_out_of_anothers_reach(client, send):
    send(0)
    assert send(1, patient=2).status_code == 404
    assert client.get("/api/patients/2/marks").json == []
    assert client.get(f"/api/patients/2/marks/{ID}/history").json == []
    assert client.get("/api/patients/3/marks").status_code == 404


@pytest.mark.parametrize(
    ("theirs", "mine", "clash"),
    [
        ({"note": "theirs"}, {"type": "mine"}, None),
        ({"onset": 6.0}, {"end": 30.0}, None),
        ({"note": "same"}, {"note": "same", "channels": ["LT1"]}, None),
        ({"note": "theirs", "type": "theirs"}, {"note": "mine"}, "ben changed this mark's note"),
        ({"end": 8.0}, {"onset": 9.0}, "ben changed this mark's end"),
        ({"note": "theirs"}, {"deleted": True}, "ben changed this mark's note"),
        ({"deleted": True}, {"note": "mine"}, "ben deleted this mark"),
    ],
)
def test_changes_are_merged_by_field(workspace, send, theirs, mine, clash):
    first = send(0, end=20.0).json["mark"]["content"]
    save_as(workspace, BEN, 1, **{**PLACE, **theirs})
    answer = send(1, **{**PLACE, **mine})
    assert answer.status_code == (409 if clash else 200)
    assert answer.json["mark"]["content"] == first | theirs | ({} if clash else mine)
    if clash:
        assert answer.json["error"].startswith(f"{clash} in the meantime")
        assert answer.json["yours"].items() >= ({"deleted": False} | mine).items()
        assert answer.json["yours"]["end"] == 20
        assert answer.json["yours"]["type"] == theirs.get("type", "")


def test_an_onset_that_moves_into_another_file_keeps_a_colleagues_end(workspace, tmp_path, send):
    later = write_recording(tmp_path / "c.edf", driven_noise(seed=2), start=START + timedelta(seconds=120))
    add_files(workspace, later)
    send(0, end=140.0)
    save_as(workspace, BEN, 1, onset=5.0, end=150.0)
    digest = load_patient(workspace, 1).timeline.sources[1].digest
    mark = send(1, digest=digest, recording_id=3, onset=2.0, end=20.0).json["mark"]
    assert [mark["content"][name] for name in ("recording_id", "onset", "end")] == [3, 2, 30]
    assert mark["end_by"] == "ben"
    clash = send(1, end=145.0).json
    assert send(3, digest=clash["digest"], **clash["yours"]).json["mark"]["content"]["end"] == 25


def test_a_change_that_is_sent_again_does_not_overrule_a_colleague_who_put_it_back(workspace, send):
    send(0)
    for _ in range(2):
        assert send(1, note="mine", also={"change_id": "1" * 32}).status_code == 200
        save_as(workspace, BEN, 2, onset=5.0)
    assert [row.content["note"] for row in mark_history(workspace.catalog, 1, ID)] == ["", "mine", ""]


@pytest.mark.parametrize(
    ("mine", "theirs", "left"),
    [
        ({"end": 30.0}, {"note": "theirs"}, {"end": 20.0, "note": "theirs"}),
        ({"channels": ["LT1"]}, {"channels": ["LT1", "LT2"]}, {"channels": ["LT2"]}),
        ({"note": "mine"}, {"note": "theirs"}, None),
    ],
)
def test_an_undo_takes_back_one_change_alone(workspace, send, mine, theirs, left):
    first = save_as(workspace, BEN, 0, **PLACE)
    send(1, **{**PLACE, **mine}, also={"change_id": "1" * 32})
    save_as(workspace, BEN, 2, **{**PLACE, **mine, **theirs})
    answer = send(2, **PLACE, also={"undoes": "1" * 32})
    assert answer.status_code == (200 if left else 409)
    assert answer.json["mark"]["content"] == content_of(first).model_dump(mode="json") | (left or theirs)
    assert answer.json["mark"]["end_by"] == "ben"


def test_a_change_is_not_stored_under_the_name_of_whoever_logged_in_next(client, send):
    assert send(0, also={"user": "somebody earlier"}).status_code == 401
    assert client.get("/api/patients/1/marks").json == []
