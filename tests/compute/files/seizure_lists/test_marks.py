import pytest

from compute.files.seizure_lists.marks import propose_seizures
from compute.files.seizure_lists.wording import meaning
from compute.signals.model import Annotation


@pytest.mark.parametrize(
    "text",
    ["sz", "SZ#2", "Seizure A", "onset", "EEG onset", "SzOnset", "Anfall", "Anfallsbeginn", "début de crise",
     "crisis", "aanval", "sz_foc_ia", "приступ", "発作", "seizure during sleep", "sz, no response"],
)  # fmt: skip
def test_seizure_words(text):
    assert meaning(text) == "onset"


@pytest.mark.parametrize(
    "text",
    ["bckg", "no seizure", "kein Anfall", "pas de crise", "interictal spike", "post-ictal", "sleep onset",
     "size",
     "seizure end", "start", "RECORD START", "Segment: REC START", "non-epileptic seizure", "stim onset"],
)  # fmt: skip
def test_other_words(text):
    assert meaning(text) != "onset"


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        ([(10, 0, "sz onset"), (20, 0, "nurse"), (70, 0, "sz offset")], [(10, 70)]),
        ([(10, 0, "EEG onset"), (14, 0, "clinical onset"), (70, 0, "end")], [(10, 70)]),
        ([(10, 0, "Anfall"), (900, 0, "Anfall"), (950, 0, "Anfall Ende")], [(10, None), (900, 950)]),
        ([(3, 2, "Seizure A"), (8, 1, "Seizure B")], [(3, 5), (8, 9)]),
        ([(10, 0, "sz"), (20, 0, "sz")], [(10, None), (20, None)]),
        ([(10, 60, "sz"), (10, 60, "sz"), (40, 0, "GTCS")], [(10, 70)]),
        ([(10, 0.004, "sz"), (60, 0, "HV end"), (3500, 0, "end")], [(10, None)]),
        ([(10, 0, "sz onset"), (20, 5, "sz reaches the arm"), (60, 5, "clonic sz"), (80, 0, "sz end")], [(10, 80)]),
        ([(10, 0, "sz onset"), (60, 5, "seizure")], [(10, None), (60, 65)]),
        (
            [(10, 0, "sz onset"), (60, 5, "seizure"), (99, 0, "sz start"), (120, 0, "end")],
            [(10, None), (60, 65), (99, 120)],
        ),
        ([(10, 40, "seizure"), (58, 0, "seizure")], [(10, 50), (58, None)]),
        ([(10, 40, "seizure"), (58, 0, "told of a seizure"), (70, 9, "seizure")], [(10, 50), (70, 79)]),
        ([(5, 0, "seizure end"), (4000, 5, "seizure")], []),
    ],
)
def test_proposals(recording, marks, expected):
    annotations = tuple(Annotation(onset=onset, duration=length, text=text) for onset, length, text in marks)
    assert [(s.onset, s.end) for s in propose_seizures(recording(annotations=annotations))] == expected
