import numpy as np

from compute.findings.questions.drop import DROP
from compute.findings.rows import passing
from compute.findings.seizures.periods import Seizure
from compute.findings.subject import Subject
from tests.compute.findings.made_records import driving, wandering

ONSETS = (200, 500, 800)


def answer(seed, fall=0.0, after=ONSETS):
    values = wandering(seed, (1000, 12, 12), 0.5)
    for onset in after:
        values[onset : onset + 40, 2] -= fall
    seizures, nobody = tuple(Seizure(10 * onset, 10 * onset + 60) for onset in ONSETS), np.zeros(12, dtype=bool)
    return DROP.ask(Subject(driving(values), seizures, (), nobody, nobody))


def test_a_channel_that_falls_after_every_seizure_is_named_with_the_minutes_compared():
    assert answer(0, fall=1).sentence.startswith("Outflow falls after 3 of 3 seizures in C. Comparing 5 min before")


def test_one_fall_among_several_seizures_is_no_pattern():
    once = answer(0, fall=5, after=ONSETS[:1])
    assert (1, "C") in {(row.seizure, row.source) for row in passing(once.rows)}
    assert "does not fall beyond chance" in once.sentence


def test_the_falls_that_chance_gives_name_no_channel():
    answers = [answer(seed) for seed in range(20)]
    assert sum(bool(passing(each.rows)) for each in answers) >= 10
    assert sum("does not fall beyond chance" not in each.sentence for each in answers) <= 3
