"""Does flow change before seizures?"""

from collections.abc import Sequence
from dataclasses import replace

from compute.findings.questions.question import Question
from compute.findings.rows import Finding, judge
from compute.findings.seizures.precursors import FEWEST_SEIZURES, LEVEL, SURROGATES, Precursors, find_precursors
from compute.findings.subject import Subject
from compute.findings.wording import link_name
from compute.words import in_words


def precursor_rows(subject: Subject, found: Precursors) -> list[Finding]:
    """The one pair that best tells pre-ictal from inter-ictal time, with its 2 AUC - 1."""
    source, target = (subject.record.channels[channel] for channel in found.best)
    name, value = subject.record.output.name, float(found.roc[found.best])
    best = Finding(finding="precursors", period="pre-ictal", source=source, target=target, measure=name, value=value)
    if found.p is None or subject.lacks_baseline:
        return [best]
    return [replace(best, p=found.p, significant=judge(found.p, LEVEL, 1 / (1 + len(found.null)) <= LEVEL))]


def _verdict(subject: Subject, rows: Sequence[Finding]) -> str:
    (best,), when = rows, f"in the {in_words(subject.precursor_map.periods.before)} before seizures"
    if not best.significant:
        return f"No pair changes {when} more than chance allows (p = {best.p:.2g})."
    pair = link_name(subject.record.output, str(best.source), str(best.target), arrow=False)
    change = "falls" if (best.value or 0) > 0 else "rises"
    return f"The value for {pair} {change} {when}, beyond chance (p = {best.p:.2g})."


PRECURSORS = Question(
    name="precursors",
    words="Does flow change before seizures?",
    topic="a change before seizures",
    rows=lambda subject: precursor_rows(subject, find_precursors(subject.record, subject.precursor_map)),
    verdict=_verdict,
    method="The change before seizures: the pair that best separates pre-ictal from inter-ictal values (Wagner et "
    f"al.), against up to {SURROGATES} shifts of the seizure times, with the pair chosen anew in each.",
    too_little=f"Too few seizures to test whether any pair changes before them: that takes {FEWEST_SEIZURES} with "
    f"pre-ictal EEG, and {1 / LEVEL:.0f} windows outside seizures.",
)
