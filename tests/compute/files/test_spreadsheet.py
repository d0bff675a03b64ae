import csv
import io

import numpy as np
import pytest

from compute.files.spreadsheet import restore_text, write_csv, write_tsv


def cells(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("text", ["=1+1", "+49 30", "-A1", "@SUM(A1)", "\t=1", " =1", "'=1", "n/a"])
def test_formula_like_text_is_guarded_and_restored(text):
    header, row = cells(write_csv([text], [[text]]))
    assert header == row == ["'" + text]
    assert restore_text(row[0]) == text


@pytest.mark.parametrize("text", ["A'1", "'quoted'", 'a "b", c\rd\ne', "Anfall ü"])
def test_other_text_is_left_alone(text):
    assert cells(write_csv(["note"], [[text]]))[1] == [text]
    assert restore_text(text) == text


def test_numbers_stay_numbers():
    row = [-1.5, np.float32(-0.25), np.int64(-3), float("nan"), None, 0]
    assert cells(write_csv("abcdef", [row]))[1] == ["-1.5", "-0.25", "-3", "", "", "0"]


def test_bids_tables_mark_what_is_missing():
    assert write_tsv(["onset", "duration", "note"], [[1.5, None, ""]]) == b"onset\tduration\tnote\n1.5\tn/a\tn/a\n"
