"""A side, an area, a configuration or a net ranking has a direction only if that survives time reversal."""

import re
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import binom

from compute.estimators.registry import find_estimator
from compute.findings.areas.layout import Area
from compute.findings.questions.areas import AREAS, area_flows
from compute.findings.questions.hemispheres import HEMISPHERES
from compute.findings.questions.ranking import NO_DIRECTION, RANKING
from compute.findings.ranking import rank_record
from compute.findings.reference import DEPENDS_ON_REFERENCE, LINES_ONLY, Reference
from compute.findings.rows import passing
from compute.findings.seizures.periods import PERIOD_TITLES, Seizure
from compute.findings.subject import Choices, Subject
from tests.compute.findings.made_records import driving, wandering
from tests.validation.signals import in_windows
from tests.validation.unlike import Windows, flow_records

THREE = (
    Area(name="F", channels=("A",), role="focus", hemisphere="left"),
    Area(name="N", channels=("B",), role="neighbour", hemisphere="left"),
    Area(name="C", channels=("C", "D"), role="cortex", hemisphere="right"),
)
LEVELS = {"areas": 0.001, "hemispheres": 0.001, "ranking": 0.01}
DIRECTION = re.compile("→|drives|sends|leads")


def subject_of(record, seizures=(), **choices):
    nobody = np.zeros(len(record.channels), dtype=bool)
    return Subject(record, seizures, THREE, nobody, nobody, Choices(**{"measure": "net", **choices}))


def on_a_shared_reference(seed, drive=0.0):
    """Two slow channels on the left and two fast ones on the right, each less a fifth. The first may drive the rest."""
    noise = np.random.default_rng(seed).normal(size=(5, 40 * 1024))
    noise[1:4, 1:] += drive * noise[0, :-1]
    own = np.array([lfilter([1], [1, -k], each) for k, each in zip((0.95, 0.9, 0.1, 0.2, 0), noise, strict=True)])
    own[[0, 1]] *= 0.5
    windows = Windows(in_windows(own[:4] - own[4], 1024), 200.0, ())
    return flow_records(find_estimator("granger"), windows, tuple("ABCD"), reversal=True)[0]


@pytest.fixture(scope="module")
def driven():
    return on_a_shared_reference(0, drive=2.0)


def directions(subject):
    """The rows that are about a direction, whose p must agree with their verdict, and the sentences."""
    answers = [question.ask(subject) for question in (AREAS, HEMISPHERES, RANKING)]
    rows = [row for answer in answers for row in answer.rows if row.measure.endswith((".net", ".configuration"))]
    for row in rows:
        if row.p is not None:
            assert row.significant == (row.p <= LEVELS[row.finding] if np.isfinite(row.p) else None)
    return rows, [answer.sentence for answer in answers]


def test_unlike_channels_on_a_shared_reference_get_a_direction_no_more_often_than_reversals_level():
    fired = Counter()
    for seed in range(20):
        subject = subject_of(on_a_shared_reference(seed))
        (flow,) = area_flows(subject).values()
        assert flow.is_one_sided.any(), "net flow alone is fooled"
        rows, sentences = directions(subject)
        assert all(row.significant is not None for row in rows)
        assert passing(rows) or not DIRECTION.search(" ".join(sentences))
        fired.update((row.finding, row.source, row.target) for row in passing(rows))
    assert max(fired.values(), default=0) <= binom.ppf(0.999, 20, 0.05)


def test_outflow_that_a_shared_reference_raises_is_not_called_beyond_chance(driven):
    answers = [RANKING.ask(subject_of(on_a_shared_reference(seed), measure="outflow")) for seed in range(5)]
    assert all("not confirmed by playing the EEG backwards" in each.sentence for each in answers)
    assert not [row for each in answers for row in passing(each.rows) if row.measure != "granger.average"]
    sentence = RANKING.ask(subject_of(driven, measure="outflow")).sentence
    assert sentence.startswith("Outflow is above average beyond chance in A (")


def test_a_planted_drive_has_a_direction_that_depends_on_the_reference(driven):
    rows, sentences = directions(subject_of(driven))
    found = {(row.finding, row.source, row.target) for row in passing(rows)}
    assert {("areas", "F", "N"), ("areas", "F", "C"), ("areas", None, None)} <= found
    assert {("hemispheres", "Left", "Right"), ("ranking", "A", None)} <= found
    assert not any(target in ("F", "Left") for _, _, target in found)
    assert all(DEPENDS_ON_REFERENCE in sentence and "(inter-ictal: " in sentence for sentence in sentences)
    _, in_bipolar = directions(subject_of(replace(driven, reference=Reference("bipolar"))))
    assert in_bipolar == [sentence.removesuffix(f" {DEPENDS_ON_REFERENCE}") for sentence in sentences]


def test_without_reversal_or_twelve_windows_direction_is_not_tested(driven):
    for record in (replace(driven, time_reversed=None), driven.only(np.arange(40) < 11)):
        rows, sentences = directions(subject_of(record))
        assert {row.significant for row in rows} == {None}
        assert all("could not be tested" in each and not DIRECTION.search(each) for each in sentences)


def test_the_common_average_keeps_its_rankings_alone(driven):
    rows, (areas, sides, ranking) = directions(subject_of(replace(driven, reference=Reference("average"))))
    assert {row.significant for row in rows if row.finding != "ranking"} == {None}
    assert [row.source for row in passing(rows)] == ["A"]
    assert (LINES_ONLY in areas, LINES_ONLY in sides, NO_DIRECTION in ranking) == (True, True, True)


def test_sabesans_own_rule_names_a_type_and_tests_no_direction(driven):
    answer = AREAS.ask(subject_of(driven, rule="paper"))
    assert {row.significant for row in answer.rows} == {None}
    assert answer.rows[-1].value in (1, 2)
    assert ("F over C" in answer.sentence, "no test of direction" in answer.sentence) == (True, True)


def test_a_rankings_words_agree_with_its_intervals():
    """With drifts, gaps, a jump at the onset, traces that share a contact, and flow that reversal leaves alone."""
    met = set()
    for seed, measure in product(range(60), ("outflow", "net")):
        random = np.random.default_rng(seed)
        windows = int(random.integers(30, 200))
        values = wandering(seed, (windows, 4, 4), random.choice([0, 0.8])) * random.uniform(0.2, 3, (4, 1))
        values += random.exponential(0.7, (4, 1))
        values[windows // 2, 0] += 50
        onset = 10 * (windows // 2) + 4
        record = driving(values, changes=(onset,), reference=Reference("bipolar", ((0, 1), (1, 0))))
        record.usable[random.random((windows, 4)) < 0.1] = False
        record = replace(record, time_reversed=record.estimate + noise_like(record, random)) if seed % 3 else record
        subject = subject_of(record, (Seizure(onset, 10 * windows),), measure=measure, before=10 * windows)
        answer = RANKING.ask(subject)
        for period in ("pre-ictal", "ictal"):
            ranking = rank_record(subject.during(period), measure)
            if not np.isfinite(ranking.low).any():
                continue
            clearing = {record.channels[each] for each in np.flatnonzero(ranking.low > ranking.average)}
            rows = [row for row in answer.rows if (row.period, row.measure) == (period, f"x.{measure}")]
            above, mixed = (named(answer.sentence, words, period) for words in ("beyond chance in", "EEG backwards:"))
            assert above == {row.source for row in passing(rows)}
            assert (above | mixed, above & mixed) == (clearing, set())
            highest = {record.channels[np.nanargmax(ranking.mean)]}
            passed_over = named(answer.sentence, "rule out chance:", period)
            assert passed_over == (highest - clearing if above else set())
            met |= {kind for kind, names in enumerate((above, mixed, passed_over)) if names}
    assert met == {0, 1, 2}, "each kind of sentence was met"


def noise_like(record, random):
    return random.normal(size=record.estimate.shape).astype(np.float32)


def named(sentences, words, period):
    """The channels that the sentence with these words names for a period."""
    sentence = sentences.partition(words)[2].partition(".")[0]
    parts = (part for part in sentence.split(");") if re.search(rf"[( ]{PERIOD_TITLES[period].lower()}", part))
    return {name for part in parts for name in re.findall(r"\b[A-D]\b", part)}
