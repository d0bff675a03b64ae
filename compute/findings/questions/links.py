"""Which channels are linked?"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, permutations

from compute.arrays import Floats
from compute.errors import InputError
from compute.findings.areas.flow import require_pairs
from compute.findings.channel_flow import link_strengths, mean_matrix
from compute.findings.direction import too_few
from compute.findings.links.rule import FEWEST_WINDOWS, LEVEL, LONGEST_CLIP, Links
from compute.findings.links.wording import Pair, links_sentence, pair_name
from compute.findings.questions.question import Question
from compute.findings.record import FlowRecord
from compute.findings.rows import Finding, judge
from compute.findings.seizures.periods import SELECTED
from compute.findings.subject import Subject
from compute.findings.wording import on_the_reference
from compute.jobs.rotations.plan import FEWEST_ROTATED, ROTATIONS, WINDOW
from compute.words import in_words, listed

ROTATION_METHOD = (
    f"each {WINDOW:g} s of EEG is ranked among {ROTATIONS} copies with one channel shifted in time, and the ranks are "
    "combined (Fisher's method)"
)
RULE = (
    "A pair is coupled if its flow is beyond chance, and directed if its net flow also changes when the EEG is "
    f"played backwards. About {LEVEL:.0%} of the lines, and of the arrows, may be false (Benjamini and Hochberg). "
    f"Under {FEWEST_WINDOWS} windows, arrows are drawn only if one passes with all pairs counted."
)


def link_rows(
    about: Finding, record: FlowRecord, flow: Floats, links: Links | None, pairs: Iterable[Pair]
) -> Iterator[Finding]:
    """Rows like `about` for each ordered pair: whether it is coupled and, if the record can tell, whether directed."""
    for pair in pairs:
        row = replace(about, source=record.channels[pair[0]], target=record.channels[pair[1]], value=float(flow[pair]))
        if links is None:
            yield row
            continue
        coupled = judge(links.p[pair], LEVEL, links.could_pass)
        if links.direction_p is not None and links.reversal is not None:
            change, p = float(links.reversal[pair]), float(links.direction_p[pair])
            directed = None if coupled is None else p <= LEVEL
            yield replace(row, measure=f"{row.measure}.time_reversal", value=change, p=p, significant=directed)
        elif record.output.is_directed and record.reference.kind == "average":
            yield replace(row, measure=f"{row.measure}.time_reversal", value=None)
        yield replace(row, p=float(links.p[pair]), significant=coupled)


def _rows(subject: Subject) -> Iterator[Finding]:
    require_pairs(record := subject.selected)
    links = None
    with suppress(InputError):  # too few windows: the rows then say that nothing was tested
        links = subject.links
    about, pairs = Finding(finding="links", measure=record.output.name, value=None), range(len(record.channels))
    return link_rows(about, record, mean_matrix(record.showing("flow")), links, permutations(pairs, 2))


def _verdict(subject: Subject, _rows: Sequence[Finding]) -> str:
    record, links = subject.selected, subject.links
    (start, end), flow = links.span, link_strengths(record.showing("flow"))
    covers = f"From {subject.clock(start)} to {subject.clock(end)},"
    if (extent := subject.extent(SELECTED)).flag:
        covers += f" on {extent.length} of EEG,"
    if any(start < time < end for time in record.changes):
        covers += " in and outside seizures together,"
    sentences = [f"{covers} {links_sentence(record, links, flow)}"]
    if links.held:
        pair = max(links.held, key=lambda pair: (links.directed[pair], -len(links.held[pair]), flow[pair]))
        several = len({frozenset(pair) for pair in links.held}) > 1
        name = pair_name(record, pair, bool(links.directed[pair]) and not record.output.falls_with_synchrony)
        held = f"{name} held {listed(when_held(subject, pair), 3)}."
        sentences.append(f"Some links come and go: {held}" if several else held)
    return " ".join(sentences) + (on_the_reference(record) if links.directed.any() else "")


def when_held(subject: Subject, pair: Pair) -> list[str]:
    """Empty unless the link comes and goes."""
    return [f"from {subject.clock(start)} to {subject.clock(end)}" for start, end in subject.links.held.get(pair, ())]


LINKS = Question(
    name="links",
    words="Which channels are linked?",
    topic="links between channels",
    rows=_rows,
    verdict=_verdict,
    rows_for_verdict=lambda subject: islice((row for row in _rows(subject) if row.significant is not None), 1),
    method=f"Links: up to {in_words(LONGEST_CLIP)} of EEG, {ROTATION_METHOD}. Longer spans get a one-sided t test of "
    f"each pair's flow, whole and in stretches, allowing for serial correlation. {RULE}",
    too_little=f"Links could not be tested in so little EEG. That takes {FEWEST_ROTATED * WINDOW:g} s without an "
    f"onset or end, and more with many channels; some measures need {FEWEST_WINDOWS} separate windows.",
    why_untested=lambda subject: f"No link was tested. {too_few(subject.record)}" if subject.record.rhythms else "",
)
