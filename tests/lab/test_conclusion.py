"""The clinician's conclusion: stored with its author and history, and gone with the patient."""

import io

import pytest
from pypdf import PdfReader

from dashboard.catalog.conclusions import LONGEST, MOST_LINES, conclusion_history
from dashboard.server import create_app
from dashboard.services.patient_bin import bin_patient, erase
from tests.dashboard.findings.made_patients import add_more_marks
from tests.lab.people import add_people, log_in
from tests.onsets import add_clip, planted

ADDRESS = "/api/patients/1/conclusion"


@pytest.fixture
def people(workspace, tmp_path):
    add_clip(workspace, tmp_path / "a.edf", planted({1: 0.0}, channels=4, after=12))
    add_people(workspace.catalog)
    app = create_app(workspace)
    return [log_in(app, name) for name in ("ada", "cleo", "vic")]


def write(client, text, edited):
    return client.post(f"{ADDRESS}?edited={edited}", json={"text": text})


def first_page(client):
    (page,) = PdfReader(io.BytesIO(client.get("/api/patients/1/report.pdf?appendix=0").data)).pages
    return " ".join(page.extract_text().split())


def test_each_version_is_kept_with_its_author_and_none_is_replaced_unseen(people):
    ada, cleo, vic = people
    assert write(ada, " Left <b>temporal</b>\n\nAdd contacts ", 0).status_code == 200
    assert write(ada, "Left <b>temporal</b>\n\nAdd contacts", 0).status_code == 200  # sent again
    refused = write(cleo, "Right", 0)
    assert (refused.status_code, refused.json["error"]) == (409, "ada has saved another conclusion in the meantime.")
    assert "Left <b>temporal</b> Add contacts ada, 20" in first_page(vic)
    assert write(cleo, "Right", 1).status_code == 200
    assert write(vic, "Neither", 2).status_code == 403
    seen = vic.get(ADDRESS).json
    assert [(each["text"][:5], each["byline"][:3]) for each in seen["versions"]] == [("Right", "cle"), ("Left ", "ada")]
    assert not seen["editable"]
    for too_long in ("x" * (LONGEST + 1), "x\n" * (MOST_LINES + 1)):
        assert "at most" in write(ada, too_long, 2).json["error"]
    assert "half of a character" in write(ada, "a\ud83d", 2).json["error"]
    assert len(write(ada, "", 2).json["versions"]) == 3
    assert "None has been written" in first_page(vic)


def test_it_says_when_the_seizures_have_changed_since_and_is_erased_with_the_patient(workspace, people):
    ada, *_ = people
    assert write(ada, "Secretly left", 0).json["outdated"] == ""
    add_more_marks(workspace, 1, [(2, 3)], kind="artefact")
    assert ada.get(ADDRESS).json["outdated"] == ""
    add_more_marks(workspace, 1, [(40, None)])
    assert ada.get(ADDRESS).json["outdated"] in first_page(ada)
    assert "since this conclusion was written" in first_page(ada)
    assert write(ada, "Secretly left", 1).json["outdated"] == ""
    assert "Secretly" not in ada.get("/api/audit.csv").text
    bin_patient(workspace, 1)
    assert conclusion_history(workspace.catalog, 1) == []
    erase(workspace, 1)
    assert not any(b"Secretly" in path.read_bytes() for path in workspace.folder.glob("catalog.sqlite*"))
