from dataclasses import replace

import numpy as np
import pytest

from compute.findings.seizures.periods import FIRST_PERIOD, SELECTED, Seizure
from compute.findings.subject import Choices, Subject
from tests.compute.findings.made_records import blank

HOUR = 3600
SEIZURE = Seizure(3 * HOUR, 3 * HOUR + 60)


def subject_over(*stretches, marked=(SEIZURE,), step=10, **choices):
    starts = np.concatenate([np.arange(start, end, step) for start, end in stretches])
    record, none = blank(len(starts), starts=starts, step=step), np.zeros(2, dtype=bool)
    return Subject(record, marked, (), none, none, Choices(before=HOUR, after=HOUR / 2, **choices))


@pytest.mark.parametrize(
    ("stretches", "expected"),
    [
        ([(0, 4 * HOUR)], "1 h"),
        ([(0, HOUR), (3 * HOUR - 160, 4 * HOUR)], "2 min 40 s, short"),
        ([(0, 2.5 * HOUR), (2.5 * HOUR + 20, 4 * HOUR)], "1 h"),
        ([(0, 2.5 * HOUR), (2.5 * HOUR + 600, 4 * HOUR)], "50 min, broken"),
        ([(0, 2 * HOUR + 300), (3 * HOUR - 300, 4 * HOUR)], "10 min, short and broken"),
    ],
)
def test_the_hour_before_a_seizure_is_as_long_as_its_eeg(stretches, expected):
    assert str(subject_over(*stretches).extent("pre-ictal")) == expected


@pytest.mark.parametrize(("step", "minutes"), [(1, 60.1), (10, 60), (60, 10)])
def test_overlapping_windows_count_once_and_spaced_ones_for_what_they_hold(step, minutes):
    extent = subject_over((0, 4 * HOUR), step=step).extent("pre-ictal")
    assert (extent.minutes, extent.flag) == (pytest.approx(minutes, abs=0.1), "")


def test_eeg_under_an_artefact_is_not_counted():
    subject = subject_over((0, 4 * HOUR))
    usable = subject.record.usable & ~subject.record.between(2.2 * HOUR, 2.7 * HOUR)[:, None]
    subject = replace(subject, record=replace(subject.record, usable=usable))
    assert str(subject.extent("pre-ictal")) == "30 min, short and broken"


def test_a_period_is_given_for_one_seizure_or_for_the_chosen_ones():
    seizures = (SEIZURE, Seizure(4 * HOUR, 4 * HOUR + 30))
    subject = subject_over((0, 5 * HOUR), marked=seizures, span=(0, 90))
    assert [str(subject.extent("pre-ictal", each)) for each in (0, 1)] == ["1 h", "29 min, short"]
    assert subject.named(["inter-ictal", "ictal", FIRST_PERIOD, SELECTED, "ictal"]) == (
        "inter-ictal: 2 h 30 min; ictal: 1 min 30 s in all; first 10 s of seizures: 20 s in all; selected span: 1 "
        "min 30 s"
    )
    assert str(subject_over((0, 5 * HOUR), marked=seizures, seizures=(2,)).extent("ictal")) == "30 s"
