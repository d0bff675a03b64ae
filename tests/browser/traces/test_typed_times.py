"""A typed time means the same in every box. Traces reads it in the browser, and the other screens on the server."""

from datetime import timedelta

import pytest

from compute.errors import InputError
from dashboard.pages.summary.recordings import parse_start
from dashboard.services.patient import load_patient
from tests.browser.traces.viewer import open_traces
from tests.patients import START, driven_noise, write_recording

DATED = {
    "2024-03-02 03:10": 61_800,
    "2024-03-02T03:10:05": 61_805,
    "2024-03-02t03:10:05.25": 61_805.25,
    "2024-03-02   3:10:05,250": 61_805.25,
    "2024-02-30 10:01": None,
    "2024-13-01 10:01": None,
    "2024-03-02": None,
}
SPELLINGS = DATED | {
    " 10:01 ": 60,
    "10:01:02": 62,
    "10:01:02.": 62,
    "10:01:02.345": 62.345,
    "10:01:02,345": 62.345,
    "１０:０１": 60,
    "١٠:٠١": 60,
    "3:10": 61_800,
    "day 1 10:01": 60,
    "day2 03:10": 61_800,
    "Day 2,  03:10:05": 61_805,
    "+1:30": 90,
    "+ 1:30:00": 5400,
    "+24:00:01,5": 86_401.5,
    "+90": 90,
    "0": 0,
    "5400": 5400,
    "42.5": 42.5,
    "42,5 s": 42.5,
    "0,250": 0.25,
    "90S": 90,
    **dict.fromkeys(["", "soon", "-5", "1,500", "24:00", "10:61", "10:01:60", "10:1", "+1:2:3:4", "1e3", "9" * 400]),
}
"""Seconds from 10:00 on 1 March 2024, or None for what is refused."""
_READ_IN_BROWSER = """(texts) => texts.map((text) => {
    try {
        return ictaflow.viewer.times.read(text, 0, { seekEeg: true });
    } catch (error) {
        return error.message.startsWith("Type a clock time") ? null : error.message;
    }
})"""


def read_all(read, texts):
    def or_none(text):
        try:
            return read(text)
        except InputError:
            return None

    return {text: or_none(text) for text in texts}


def test_every_box_reads_the_same_spellings(page, workspace, admit, tmp_path):
    next_day = write_recording(
        tmp_path / "b.edf", driven_noise(seconds=90), start=START + timedelta(hours=24, minutes=-1)
    )
    patient = admit(write_recording(tmp_path / "a.edf"), next_day)
    open_traces(page, patient)
    in_browser = dict(zip(SPELLINGS, page.evaluate(_READ_IN_BROWSER, list(SPELLINGS)), strict=True))
    assert in_browser == pytest.approx(SPELLINGS)
    assert read_all(load_patient(workspace, patient).timeline.read_clock, SPELLINGS) == pytest.approx(SPELLINGS)
    assert read_all(lambda text: (parse_start(text) - START).total_seconds(), DATED) == pytest.approx(DATED)
