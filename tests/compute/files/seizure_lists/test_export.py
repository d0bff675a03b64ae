import csv
import io
import random

import pytest

from compute.files.seizure_lists.export import write_events_tsv, write_seizure_csv
from compute.files.seizure_lists.model import Details, ListedSeizure

TEXTS = ["", "focal", "=1+1", "-5", "@A1", "'=x", "n/a", "a,b;c\td", 'say "no"', "two\nlines", "発作",
         "# 2", "bckg",
         "x\nFile Name: a\nSeizure Start Time: 3"]  # fmt: skip


@pytest.mark.parametrize("write", [write_events_tsv, write_seizure_csv])
@pytest.mark.parametrize("seed", range(15))
def test_exports_import_back_unchanged(read, recording, write, seed):
    rng = random.Random(seed)
    files = [recording("=a.edf"), recording("b.edf", None), recording("=a.edf", "2024-02-03T08:00:00.250")]
    seizures = []
    for onset in rng.sample(range(rng.choice([9_000, 3_000_000])), rng.randint(0, 6)):
        n = rng.randrange(3)
        end = rng.choice([None, (onset + rng.randint(1, 90_000)) / 1000])
        channels = tuple(rng.sample(["A'1", "-", "EEG Fp1", "G1,2", 'x"y', "+G2"], rng.randint(0, 3)))
        details = Details(channels, *rng.choices(TEXTS, k=3))
        seizures.append(ListedSeizure(onset / 1000, end, details, files[n].files[0], n, inside=True))
    assert list(read(write(seizures, files), files).seizures) == seizures


def test_no_cell_starts_like_a_formula():
    seizure = ListedSeizure(1.0, None, Details(("+G2",), "-x", "=cmd|' /C calc'!A0", "@me"), "=a.edf")
    row = list(csv.reader(io.StringIO(write_seizure_csv([seizure]).decode("utf-8-sig"))))[1]
    assert row == ["1.0", "", "'=a.edf", "", "'-x", "'+G2", "'=cmd|' /C calc'!A0", "'@me"]
