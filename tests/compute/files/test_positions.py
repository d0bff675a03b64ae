import csv
import json

import pytest

from compute.errors import InputError
from compute.files.positions.reading import read_positions, unplaced_notes
from compute.files.sorting import sort_files
from compute.signals.labels import tidy_names
from compute.signals.model import GivenFile

EXPECTED = {"LA1": (-30.5, -4.25, -20.0), "LA2": (-35.5, -4.25, -21.0)}
CONTACTS = list(EXPECTED)


@pytest.fixture
def read(tmp_path):
    def read(content, channels=CONTACTS, name="sub-1_electrodes.tsv", **sidecar):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        (tmp_path / "sidecar").write_text(json.dumps({f"iEEGCoordinate{key}": text for key, text in sidecar.items()}))
        beside = [GivenFile("sub-1_coordsystem.json", tmp_path / "sidecar")] if sidecar else []
        return read_positions(GivenFile(name, tmp_path / "table"), channels, beside=beside)

    return read


def points(found):
    return {name: position.point for name, position in found.contacts.items()}


def rows(axes="RAS", scale=1, form="{name},{x},{y},{z}"):
    """The expected positions as a file with these axes holds them."""
    lines = []
    for name, (right, front, up) in EXPECTED.items():
        x, y, z = ({"R": right, "L": -right, "A": front, "P": -front, "S": up}[axis] / scale for axis in axes)
        lines.append(form.format(name=name, x=x, y=y, z=z))
    return "\n".join(lines) + "\n"


def fcsv(system, axes):
    head = f"# Markups fiducial file version = 5.2\n# CoordinateSystem = {system}\n"
    titles = "# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID\n"
    return head + titles + rows(axes, form="node,{x},{y},{z},0,0,0,1,1,1,0,{name},,volume,2,0")


def markups(*lists):
    unplaced = {"label": "LA3", "position": "", "positionStatus": "undefined"}
    return json.dumps(
        {"markups": [{"controlPoints": [{"label": n, "position": at}, unplaced], **rest} for n, at, rest in lists]}
    )


@pytest.mark.parametrize(
    "content",
    [
        b"\xef\xbb\xbfname\tx\ty\tz\tsize\nEKG\tn/a\tn/a\tn/a\tn/a\nLA1\t-30.5\t-4.25\t-20\t5\nLA2\t-35.5\t-4.25\t-21\t5",
        b"Implant\r\n\r\nNo;Contact;X (mm);Y (mm);Z (mm)\r\n1;la 01;-30,5;-4,25;-20\r\n2;LA_02;-35,5;-4,25;-21\r\n",
        "z,y,x,label\n−20,-4.25,-30.5,EEG LA 01-Ref\n-21,-4.25,-35.5,EEG LA 02-Ref\n0,0,0,LA3\n".encode("utf-16"),
        b"LA1  -30.5 -4.25   -20\nLA2  -35.5 -4.25   -21\n",
        b"name,x,y,z\nLA1,-0.0305,-0.00425,-0.02\nLA2,-0.0355,-4.25e-3,-0.021\n",
        b"name,R,A,S\nLA1,-3.05,-0.425,-2\nLA2,-3.55,-0.425,-2.1\n",
    ],
    ids=["bids", "spreadsheet", "reordered", "bare", "metres", "centimetres"],
)
def test_tables_as_people_save_them_give_the_same_millimetres(read, content):
    found = read(content, ["LA1", "LA2", "LA3"])
    assert points(found) == EXPECTED
    assert unplaced_notes(["LA1-LA2", "LA2-LA3"], found.contacts) == ["No position for 1 contact: LA3."]


def test_names_that_differ_only_in_case_or_a_prime_are_kept_apart(read):
    table = b"name,x,y,z\nCp1,10,20,30\nCP1,40,20,30\nA1',-50,0,0\nA1,50,0,0\n"
    found = points(read(table, ["CP1", "Cp1", "A'1", "A01"]))
    assert {name: x for name, (x, _, _) in found.items()} == {"CP1": 40, "Cp1": 10, "A'1": -50, "A01": 50}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "No table of positions"),
        (bytes(range(256)), "No table of positions"),
        (b"onset,duration\n1,2\n", "No table of positions"),
        (b"LA1,1,20,30,40\n", "No table of positions"),
        (b"name,x,y,z\nLA1,n/a,n/a,n/a\n", "no contact a position"),
        (b"name,x,y,z\nLA1,10,20,n/a\n", "Line 2 gives 'n/a' for z"),
        (b"name,x,y,z\nLA1,10,20,30\nLA1,10,20,31\n", "Line 3 gives LA1 a second position"),
        (b"name,x,y,z\nLA1,10000,20,30\n", "outside any head"),
        (b"name,x,y,z\nRB1,10,20,30\n", "Is it this patient's"),
        (b"name,mni x,mni y,mni z,native x,native y,native z\nLA1,10,20,30,40,50,60\n", "Several columns"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, ["LA1"])


def test_real_tables_say_metres_and_hold_millimetres(shared):
    tables = sorted(shared.glob("bids/*/*/ieeg/*_electrodes.tsv"))
    assert len(tables) == 3
    for path in tables:
        rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines(), delimiter="\t"))
        names = tidy_names([row["name"] for row in rows])
        expected = {name: round(float(row["x"]), 3) for name, row in zip(names, rows, strict=True) if row["x"] != "n/a"}
        beside = [GivenFile(each.name, each) for each in path.parent.glob("*.json")]
        found = read_positions(GivenFile(path.name, path), names, beside=beside)
        assert {name: position.x for name, position in found.contacts.items()} == expected
        assert {position.axes for position in found.contacts.values()} == {"stated"}
        assert "mirrored" not in " ".join(found.notes)


@pytest.mark.parametrize(
    ("content", "beside"),
    [
        (fcsv("LPS", "LPS"), {}),
        (fcsv("1", "LPS"), {}),
        (fcsv("RAS", "RAS"), {}),
        (fcsv("0", "RAS"), {}),
        (markups(("LA-1", [30.5, 4.25, -20], {}), ("LA-2", [-35.5, -4.25, -21], {"coordinateSystem": "RAS"})), {}),
        ("label,l,p,s\n" + rows("LPS"), {}),
        ("name,x_LPS (cm),y_LPS (cm),z_LPS (cm)\n" + rows("LPS", 10), {}),
        ("# LPS\nname,x,y,z\n" + rows("LPS"), {}),
        ("name,x,y,z\n" + rows("ALS"), {"name": "electrodes.tsv", "System": "CTF"}),
        ("# Coordinates: LPS, mm\n" + rows("LPS"), {}),
        ("name,x,y,z,coordinate system\n" + rows("LAS", form="{name},{x},{y},{z},LAS"), {}),
        *(("name,x,y,z\n" + rows("ALS"), {"System": name}) for name in ("CTF", "EEGLAB-HJ", "4DBti", "KitYokogawa")),
        ("name,x,y,z\n" + rows("ALS"), {"name": "sub-1_space-EEGLAB_electrodes.tsv"}),
        ("name,x,y,z\n" + rows("LPS"), {"System": "Other", "SystemDescription": "Those of the CT (LPS)."}),
        ("name,x,y,z\n" + rows("RAS", 1000), {"System": "MNI152NLin2009cAsym", "Units": "m"}),
        ("name,x,y,z\n" + rows("RAS", 1000), {"System": "ACPC", "Units": "mm"}),
        ("name,x,y,z\n" + rows("RAS"), {"System": "ACPC", "Units": "cm"}),
    ],
)
def test_stated_axes_and_units_are_used(read, content, beside):
    found = read(content, **beside)
    assert points(found) == EXPECTED
    assert {position.axes for position in found.contacts.values()} == {"stated"}
    assert "mirrored" not in " ".join(found.notes)


def test_a_stated_unit_wins_over_a_guess_where_it_fits_a_head(read):
    close = "name,x,y,z\nLA1,-6,-9,4\nLA2,-6,-9,5\n"
    assert points(read(close, Units="mm"))["LA1"] == (-6, -9, 4)
    assert "as small as centimetres" in " ".join(read(close, Units="mm").notes)
    assert "are voxels" in " ".join(read(close, Units="voxels").notes)
    assert points(read(close))["LA1"] == (-60, -90, 40)
    assert points(read("name,x,y,z\nLA1,-2,1,1\nLA2,-6,1,1\n", Units="cm"))["LA1"] == (-20, 10, 10)


@pytest.mark.parametrize(
    "sidecar",
    [
        {"System": "Other", "SystemDescription": "x grows to the left"},
        {"System": "Other", "SystemDescription": "Converted from LPS."},
        {"System": "Other", "SystemDescription": "RAI, as AFNI has it"},
        {"System": "ACPC", "SystemDescription": "LPS"},
    ],
)
def test_axes_that_are_not_clear_are_said_to_be_unknown(read, sidecar):
    found = read("name,x,y,z\n" + rows(), **sidecar)
    assert points(found) == EXPECTED
    assert "The axes are not clear from sub-1_coordsystem.json, so the sides are not known." in found.notes


@pytest.mark.parametrize(
    "sidecar", [{"System": "Pixels"}, {"Units": "pixels"}, {"name": "a_space-Pixels_electrodes.tsv"}]
)
def test_pixels_are_no_positions(read, sidecar):
    with pytest.raises(InputError, match="pixels"):
        read("name,x,y,z\nLA1,120,210,0\n", **sidecar)


@pytest.mark.parametrize(
    ("xs", "mirrored"),
    [
        ({"LA1": 30, "LA2": 35}, True),
        ({"A'1": 30, "A'2": 35, "B1": -30}, True),
        ({"RA1": -30}, True),
        ({"LA1": 160, "RA1": 100}, True),
        ({"LA1": 100, "RA1": 160}, False),
        ({"LA1": -30, "LA2": -35, "LI1": 6}, False),
        ({"G1": 30, "G2": 40}, False),
    ],
)
def test_unstated_axes_are_said_and_checked_against_the_names(read, xs, mirrored):
    notes = " ".join(read("name,x,y,z\n" + "".join(f"{n},{x},20,20\n" for n, x in xs.items()), list(xs)).notes)
    assert "x is taken to run to the right" in notes
    assert ("may be mirrored" in notes) == mirrored


def test_the_names_are_in_the_column_that_fits_and_the_anatomy_is_kept(read):
    table = "label,id,x,y,z,site\nCA1,1,30,1,1,A1\nuncus,2,35,1,1,a_02\nn/a,3,40,1,1,CA1\nV1,4,45,1,1,Q7\n"
    found = read(table, ["A1", "A2", "CA1", "V1"])
    assert {name: (p.x, p.anatomy) for name, p in found.contacts.items()} == {
        "A1": (30, "CA1"),
        "A2": (35, "uncus"),
        "CA1": (40, ""),
    }
    assert "Not in the recordings: Q7." in found.notes


def test_t3_is_t7_on_the_scalp_only(read):
    table = "name,x,y,z\nT3,-70,1,1\nCz,1,1,90\n"
    assert list(read(table, ["T7", "T8", "Cz", "Fz"]).contacts) == ["T7", "Cz"]
    assert list(read(table, [*(f"T{n}" for n in range(5, 13)), "Cz"]).contacts) == ["Cz"]


@pytest.mark.parametrize(
    ("name", "content", "is_positions"),
    [
        ("a.csv", "contact;x;y;z\n" + rows(form="{name};{x};{y};{z}"), True),
        ("a.txt", rows(form="{name} {x} {y} {z}"), True),
        ("points.json", markups(("LA1", [1, 2, 3], {})), True),
        ("a.txt", fcsv("LPS", "LPS"), True),
        ("a.csv", "sz1,10,20,10\nsz2,50,70,20\n", False),
        ("a.csv", "time,x,y,z\n" + "".join(f"{n},1,-2,3\n" for n in range(300)), False),
        ("a.csv", "Onset (s),End (s),Side (L/R),State (A/S),Had a warning\n1,2,L,A,yes\n5,9,R,S,no\n", False),
        ("a.csv", "R1,R2,A1,A2,S1,S2,acc x,acc y,acc z,gyro x,event\n" + "1,2,3,4,5,6,7,8,9,1,rest\n" * 300, False),
        ("a.csv", "name,mni x,mni y,mni z,ct x,ct y,ct z\nLA1,10,20,30,40,50,60\n", True),
        ("a.json", '{"TaskName": "rest"}', False),
    ],
)
def test_a_dropped_table_is_told_from_lists_and_samples(tmp_path, name, content, is_positions):
    (tmp_path / name).write_text(content)
    assert bool(sort_files([GivenFile(name, tmp_path / name)], tmp_path).position_tables) == is_positions
