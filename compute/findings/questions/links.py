"""Which channels are linked?"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import permutations

import numpy as np

from compute.errors import InputError
from compute.estimators.contract import Kind
from compute.findings.areas.flow import require_pairs
from compute.findings.areas.hemispheres import net_matrix
from compute.findings.channel_flow import mean_matrix
from compute.findings.links import FEWEST_WINDOWS, LEVEL, surviving_links
from compute.findings.questions.question import Question
from compute.findings.rows import Finding, judge, passing
from compute.findings.subject import Subject
from compute.findings.wording import link_name


def _rows(subject: Subject) -> Iterator[Finding]:
    """Every ordered pair's mean flow, after the time-reversal test of its direction if there is one."""
    require_pairs(record := subject.record)
    name, channels, flow = record.output.name, record.channels, mean_matrix(record.showing("flow"))
    tests, could_pass = [(name, flow, np.full_like(flow, np.nan))], True
    with suppress(InputError):  # too few windows: the rows then say that nothing was tested
        links = surviving_links(record)
        tests, could_pass = [(name, flow, links.p)], links.could_pass
        if links.direction_p is not None:
            tests.insert(0, (f"{name}.time_reversal", net_matrix(record.showing("reversal")), links.direction_p))
    for measure, values, p in tests:
        for source, target in permutations(range(len(channels)), 2):
            yield Finding(
                finding="links",
                source=channels[source],
                target=channels[target],
                measure=measure,
                value=float(values[source, target]),
                p=float(p[source, target]),
                significant=judge(p[source, target], LEVEL, could_pass),
            )


def _verdict(subject: Subject, rows: Sequence[Finding]) -> str:
    output = subject.record.output
    links = [row for row in rows if row.measure == output.name]
    if output.kind is Kind.SYMMETRIC:
        links = [row for row in links if str(row.source) < str(row.target)]
    if not (found := passing(links)):
        return f"None of the {len(links):,} possible links is beyond chance."
    strongest = "; ".join(link_name(output, str(row.source), str(row.target)) for row in found[:3])
    sentence = f"Links beyond chance: {len(found):,} of {len(links):,}. The strongest: {strongest}."
    if reversal := [row for row in rows if row.measure != output.name]:
        holding = {(row.source, row.target) for row in passing(reversal)}
        confirmed = sum((row.source, row.target) in holding for row in found)
        sentence += f" The direction of {confirmed:,} of them passes the time-reversal test."
    return sentence


LINKS = Question(
    name="links",
    words="Which channels are linked?",
    topic="links between channels",
    rows=_rows,
    verdict=_verdict,
    method=f"Links: a one-sided t test of each pair's flow over {FEWEST_WINDOWS} or more separate windows, allowing "
    "for serial correlation. With fewer, or with no baseline, surrogates take its place if there are any. Benjamini "
    f"and Hochberg's rule keeps false discoveries to {LEVEL:.0%}.",
    too_little=f"No link can be told from chance here, since the test needs {FEWEST_WINDOWS} windows that do not "
    "overlap.",
)
