"""Tables of positions given for a stored patient."""

import json
import zipfile

import pytest

from compute.errors import InputError
from compute.findings.areas.layout import Area, Layout
from compute.signals.position import Position, side_warnings
from dashboard.catalog.corrections import correct_channels
from dashboard.catalog.layouts import set_layout
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.services.imports.positions import flip_positions, positions_key, remove_positions, settle_offer
from dashboard.services.moving import OtherPersonError, move_recording
from dashboard.services.patient import load_patient
from tests.dropping import dropped
from tests.patients import add_files, driven_noise, write_recording
from tests.processes import ictaflow


@pytest.fixture
def recording(tmp_path):
    return write_recording(tmp_path / "a.edf", driven_noise(4, 4))


@pytest.fixture
def table(tmp_path, workspace, recording):
    add_files(workspace, recording)

    def write(titles="name,x,y,z", **xs):
        (tmp_path / "t.csv").write_text(f"{titles}\n" + "".join(f"{name},{x},10,20\n" for name, x in xs.items()))
        return tmp_path / "t.csv"

    return write


def layout(workspace):
    return load_patient(workspace, 1).layout_in_use


def xs(workspace):
    return {position.name: position.x for position in layout(workspace).positions}


def test_a_table_and_its_sidecar_come_with_a_recording_in_a_zip_or_a_command(workspace, recording, tmp_path):
    (table := tmp_path / "sub-1_electrodes.tsv").write_text("name\tx\ty\tz\nLT1\t1\t3\t2\n")
    (sidecar := tmp_path / "sub-1_coordsystem.json").write_text(
        json.dumps({"iEEGCoordinateSystem": "CTF", "iEEGCoordinateUnits": "cm"})
    )
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in (recording, table, sidecar):
            archive.write(path, f"folder/{path.name}")
    assert "Placed 1 contact. No position for 3 contacts" in dropped(workspace, tmp_path / "all.zip", patient="A")[1]
    ictaflow("import", recording, table, "--patient", "B")
    for code in "AB":
        assert json.loads(ictaflow("patient", code, "--json").stdout) == {
            "positions": {"LT1": [-30, 10, 20]},
            "onset_contacts": [],
            "resected_contacts": [],
            "labels": {},
            "recordings": [{"start": 0}],
            "artefacts": [],
        }
    assert "LT1 (-30, 10, 20)" in ictaflow("patient", "A").stdout
    assert "No patient of this project has the code C" in ictaflow("patient", "C", check=False).stderr


def test_a_partial_table_adds_and_one_that_moves_a_contact_waits(workspace, table):
    dropped(workspace, table(LT1=-30), patient=1)
    dropped(workspace, table(lt_02=-35, LT1=-30), patient=1)
    set_layout(workspace.catalog, 1, Layout(areas=(Area(name="A", channels=("LT1",)),), grids=()))
    assert xs(workspace) == {"LT1": -30, "LT2": -35}
    for take, expected in ((False, {"LT1": -30, "LT2": -35}), (True, {"LT1": -50, "LT2": -35, "LT3": -40})):
        assert "would move LT1," in dropped(workspace, table(LT1=-50, LT3=-40), patient=1)[1]
        assert xs(workspace) == {"LT1": -30, "LT2": -35}
        settle_offer(workspace, 1, positions_key(layout(workspace)), take)
        assert (xs(workspace), layout(workspace).offered) == (expected, ())
    remove_positions(workspace, 1, positions_key(layout(workspace)))
    assert xs(workspace) == {}


def test_a_table_that_fits_no_contact_is_refused_and_one_with_former_names_is_not(workspace, table):
    state, said = dropped(workspace, table(Q1=-30), patient=1)
    assert (state, "Is it this patient's?" in said) == ("refused", True)
    correct_channels(workspace.catalog, 1, {1: {0: ChannelCorrection(name="LH1")}})
    dropped(workspace, table(LT01=-30), patient=1)
    assert xs(workspace) == {"LH1": -30}


def test_a_flip_mends_a_mirrored_table_once_and_spares_one_with_stated_axes(workspace, table):
    dropped(workspace, table("name,r,a,s", LT1=-30, LT2=-35), patient=1)
    assert "may be mirrored" in dropped(workspace, table(LT3=40), patient=1)[1]
    assert "may be mirrored" in ictaflow("patient", "P-1").stderr
    seen = positions_key(layout(workspace))
    flip_positions(workspace, 1, seen, "x")
    with pytest.raises(InputError, match="have been changed"):
        flip_positions(workspace, 1, seen, "x")
    assert xs(workspace) == {"LT1": -30, "LT2": -35, "LT3": -40}
    assert not side_warnings(layout(workspace).positions)


def test_positions_of_an_earlier_release_ask_for_their_table_which_then_mends_them(workspace, table):
    stored = Position.model_validate({"name": "LT1", "x": 30, "y": -10, "z": 20})
    set_layout(workspace.catalog, 1, Layout(positions=(stored,)))
    assert "Drop their table" in ictaflow("patient", "P-1").stderr
    assert xs(workspace) == {"LT1": 30}
    dropped(workspace, table("name,r,a,s", LT1=-30), patient=1)
    assert xs(workspace) == {"LT1": -30}
    assert not ictaflow("patient", "P-1").stderr


def test_recordings_that_come_with_other_places_for_the_same_names_are_not_merged_unasked(workspace, table, tmp_path):
    dropped(workspace, table(LT1=-30, LT2=-35), patient=1)
    later = write_recording(tmp_path / "later.edf", driven_noise(4, 4, seed=1))
    state, said = dropped(workspace, later, table(LT1=-60, LT2=-65), patient=1)
    assert (state, "may be two implants" in said) == ("question", True)
    assert "may be two implants" in ictaflow("import", later, table(LT1=-60), "--patient", "P-1", check=False).stderr
    assert len(load_patient(workspace, 1).recording_ids) == 1
    flip_positions(workspace, 1, positions_key(layout(workspace)), "x")
    assert dropped(workspace, later, table(LT1=-60, LT2=-65), patient=1)[0] == "question"
    assert dropped(workspace, later, table(LT1=-60, LT2=-65), patient="second")[0] == "done"
    with pytest.raises(OtherPersonError, match="may be two implants"):
        move_recording(workspace, 2, 2, "P-1")
    assert dropped(workspace, later, table(LT1=-30, LT3=-40), patient=1)[0] == "done"
