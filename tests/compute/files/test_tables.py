"""Every kind of typed table gives the same cells, however it was saved."""

import pytest

from compute.errors import InputError
from compute.files.bids.participants import read_participants
from compute.files.channel_table import apply_table, bad_channels, is_channel_table
from compute.files.opening import open_path, read_samples
from compute.files.positions.reading import read_positions
from compute.files.seizure_lists.reading import read_seizures
from compute.signals.model import GivenFile, MatrixOptions
from tests.compute.files.builders import edf, noise


def wrapped(line):
    return '"' + line.replace('"', '""') + '"'


def quoted(row):
    return ",".join(map(wrapped, row))


FORMS = {
    "tabs": lambda rows: ["\t".join(row) for row in rows],
    "semicolons": lambda rows: [";".join(row) for row in rows],
    "bars": lambda rows: ["|".join(row) for row in rows],
    "quoted cells": lambda rows: map(quoted, rows),
    "lined up": lambda rows: ["".join(cell.ljust(20) for cell in row) for row in rows],
    "wrapped tabs": lambda rows: [wrapped("\t".join(row)) for row in rows],
    "wrapped commas": lambda rows: [wrapped(",".join(row)) for row in rows],
    "wrapped quoted cells": lambda rows: [wrapped(quoted(row)) for row in rows],
    "one line wrapped": lambda rows: [*("\t".join(row) for row in rows[:-1]), wrapped("\t".join(rows[-1]))],
    "under a heading": lambda rows: ["Name", '# as "exported', "", *("\t".join(row) for row in rows)],
}


def recording_beside(given):
    return open_path(edf(given.path.with_name("a.edf"), zip(["A1", "A2"], noise(2, 256), strict=True)))[0]


def bad(given):
    assert is_channel_table(given)
    return bad_channels(given, recording_beside(given))


def positions(given):
    return {name: position.point for name, position in read_positions(given, ["A1", "A2"]).contacts.items()}


def seizures(given):
    return [(seizure.onset, seizure.end) for seizure in read_seizures(given).seizures]


def samples(given):
    recording, paths = open_path(given.path, MatrixOptions(rate=1, channels_in="columns"))
    return [channel.name for channel in recording.channels], read_samples(recording, paths, 0, [0, 1], 3, 5).tolist()


EVENTS = "onset duration trial_type/2.5 10 seizure/70 5.5 seizure"
KINDS = [
    (bad, "name type status/A1 SEEG good/A2 SEEG bad", {1}),
    (positions, "name x y z/A1 -30.5 4 20/A2 -35 4 21", {"A1": (-30.5, 4, 20), "A2": (-35, 4, 21)}),
    (seizures, EVENTS, [(2.5, 12.5), (70, 75.5)]),
    (
        lambda given: read_participants(given, ())[0],
        "participant_id outcome/sub-1 S/sub-2 F",
        {"sub-1": {"outcome": "S"}, "sub-2": {"outcome": "F"}},
    ),
    (samples, "C3 C4/1.5 -2/3.5 4/-1.5 2/0.5 -6/7.5 8", (["C3", "C4"], [[0.5, 7.5], [-6, 8]])),
]


def saved(folder, text):
    (folder / "table.txt").write_text(text, "utf-8", newline="")
    return GivenFile("table.txt", folder / "table.txt")


@pytest.mark.parametrize("form", FORMS)
def test_each_kind_of_table_reads_the_same_in_every_form(tmp_path, form):
    for read, table, expected in KINDS:
        lines = FORMS[form]([row.split() for row in table.split("/")])
        assert read(saved(tmp_path, "\r\n".join(lines) + "\r\n")) == expected


def test_a_status_that_is_neither_good_nor_bad_is_named(tmp_path):
    given = saved(tmp_path, "name\tstatus\nA1\tnoisy\nA2\tn/a\n")
    assert apply_table(given, recording_beside(given)).warnings[-1].endswith("so they count as good: A1.")


def test_a_remark_may_follow_the_last_title(tmp_path):
    assert bad(saved(tmp_path, "name\tstatus\nA1\tbad\tnoisy\0\n")) == {0}
    assert positions(saved(tmp_path, "# columns = id,x,y,z,label\n1,-30.5,4,20,A1,2,0\n")) == {"A1": (-30.5, 4, 20)}


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (bad, "name,low_cutoff,status\nA1,0,5,bad\n", "line 2 do not fit"),
        (bad, "name  type  status\nA1          bad\n", "line 2 do not fit"),
        (seizures, "onset,end\n#DIV/0!,20\n30,40\n", "Line 2: cannot read the onset"),
        (positions, "name,x,y,z\nA1,-30,5,4,20\n", "Line 2 has more cells"),
        (seizures, "onset\ttrial_type\n1\t\t5\tseizure\n", "Line 2 has more cells"),
        (seizures, 'onset,note\n1,"\n2,"\n', "Line 2 opens a quotation mark"),
    ],
)
def test_cells_that_may_stand_under_the_wrong_title_are_refused(tmp_path, read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path, text))
