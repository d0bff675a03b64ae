import pytest

from dashboard.catalog.agenda import list_agenda
from dashboard.services.lab.presentations import AWAY_SECONDS, STILL_SECONDS, Presentations, Slide
from tests.lab.people import add_people, log_in
from tests.patients import add_files, write_recording

ID = "0123456789abcdef"
TALK = f"/api/presentations/{ID}"


def test_only_the_presenter_moves_or_ends_a_presentation(app, workspace):
    add_people(workspace.catalog)
    cleo, ada = log_in(app, "cleo"), log_in(app, "ada")
    cleo.put(TALK, json={"address": "/patients/1/flow?span=1_2"})
    assert ada.put(TALK, json={"address": "/jobs"}).status_code == ada.delete(TALK).status_code == 403
    assert ada.get(f"/follow/{ID}").location == f"/patients/1/flow?span=1_2#follow={ID}"
    cleo.delete(TALK)
    assert cleo.put(TALK, json={"address": "/jobs"}).json == {"state": "ended"}


@pytest.mark.parametrize("address", ["//elsewhere.test", "http://elsewhere.test", "/api/audit.csv", "/\\x", "", 7])
def test_an_address_is_one_of_the_screens(app, workspace, address):
    client = app.server.test_client()
    assert client.put(TALK, json={"address": address}).status_code == 400
    assert client.post("/api/agenda", json={"address": address, "title": "A"}).status_code == 400


def test_a_presentation_that_is_left_or_forgotten_ends():
    now = 0.0
    presentations, slide = Presentations(lambda: now), Slide(address="/jobs")
    presentations.show(ID, slide)
    now = AWAY_SECONDS + 1
    assert presentations.find(ID) is None
    assert not presentations.show(ID, slide).ended
    now = STILL_SECONDS + 1
    assert presentations.show(ID, slide).ended
    assert presentations.live() == []


def test_a_presenter_who_begins_again_is_offered_once():
    presentations = Presentations()
    for presentation_id in (ID, ID[::-1]):
        presentations.show(presentation_id, Slide(address="/jobs"))
    assert [shown.id for shown in presentations.live()] == [ID[::-1]]


def test_the_agenda_keeps_its_order(app, workspace, tmp_path):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf"))
    address, client = f"/patients/{patient}/flow?t=5", app.server.test_client()
    for title in "ABC":
        client.post("/api/agenda", json={"title": title, "address": address})
    for change in ("3/earlier", "1/earlier", "2/later", "1/delete"):
        assert client.post(f"/api/agenda/{change}").status_code == 200
    assert [(view.title, view.address) for view, _ in list_agenda(workspace.catalog)] == [
        ("C", address),
        ("B", address),
    ]
