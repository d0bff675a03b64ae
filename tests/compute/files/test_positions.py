import csv

import pytest

from compute.errors import InputError
from compute.files.positions import read_positions
from compute.signals.labels import tidy_names

EXPECTED = {"LA1": (-30.5, -4.25, -20.0), "LA2": (-35.5, -4.25, -21.0)}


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
def test_tables_as_people_save_them_give_the_same_millimetres(content):
    found = read_positions(content, ["LA1", "LA2", "LA3"])
    assert found.points == EXPECTED
    assert "No position for 1 contact: LA3." in found.notes


def test_names_that_differ_only_in_case_or_a_prime_are_kept_apart():
    table = b"name,x,y,z\nCp1,10,20,30\nCP1,40,20,30\nA1',-50,0,0\nA1,50,0,0\n"
    points = read_positions(table, ["CP1", "Cp1", "A'1", "A01"]).points
    assert {name: x for name, (x, _, _) in points.items()} == {"CP1": 40, "Cp1": 10, "A'1": -50, "A01": 50}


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
def test_what_cannot_be_read_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read_positions(content, ["LA1"])


def test_real_tables_say_metres_and_hold_millimetres(shared):
    tables = sorted(shared.glob("bids/*/*/ieeg/*_electrodes.tsv"))
    assert len(tables) == 3
    for path in tables:
        rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines(), delimiter="\t"))
        names = tidy_names([row["name"] for row in rows])
        expected = {name: round(float(row["x"]), 3) for name, row in zip(names, rows, strict=True) if row["x"] != "n/a"}
        assert {name: x for name, (x, _, _) in read_positions(path.read_bytes(), names).points.items()} == expected
