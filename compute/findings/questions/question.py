"""A question and its answer. The rule that turns rows into a verdict, or into none, is here alone."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from compute.errors import InputError
from compute.findings.rows import Finding, tested
from compute.findings.subject import Subject

NO_BASELINE = "This could not be tested: the analysis did not measure its bias."


@dataclass(frozen=True)
class Answer:
    rows: Sequence[Finding]
    sentence: str
    """The verdict, or why there is none."""
    is_tested: bool = False


@dataclass(frozen=True)
class Question:
    name: str
    """The `finding` of its rows."""
    words: str
    topic: str
    """What it is about, for a list of those that could not be tested."""
    rows: Callable[[Subject], Iterable[Finding]]
    """Raises `InputError` if the data do not allow the question."""
    verdict: Callable[[Subject, Sequence[Finding]], str]
    """A sentence on the rows that were tested, of which there is at least one."""
    method: str
    """How it is tested, for the report."""
    too_little: str = "There is too little analysed EEG to test this."
    """Said when no row could be tested."""
    why_untested: Callable[[Subject], str] = lambda _: ""
    """Said in its place, if there is another reason."""
    rows_for_verdict: Callable[[Subject], Iterable[Finding]] | None = None
    """If the sentence needs only a few of the rows, and all of them take long."""

    def sentence(self, subject: Subject) -> str:
        return replace(self, rows=self.rows_for_verdict or self.rows).ask(subject).sentence

    def ask(self, subject: Subject) -> Answer:
        try:
            return self.answer(subject, list(self.rows(subject)))
        except InputError as reason:
            return Answer((), str(reason))

    def answer(self, subject: Subject, rows: Sequence[Finding]) -> Answer:
        """For a panel that has the rows at hand."""
        if distrust := subject.record.distrust:
            return Answer(rows, NO_BASELINE if subject.lacks_baseline else distrust)
        covers = " This covers only channels with a steady rhythm." if subject.record.rhythms else ""
        if judged := tested(rows):
            sentence = self.verdict(subject, judged) + covers
            if subject.share_computed < 1:
                sentence += f" This rests on an unfinished analysis, {subject.share_computed:.0%} of the whole."
            return Answer(rows, sentence, True)
        if not (output := subject.record.output).is_flow:
            return Answer(rows, f"{output.label} is no measure of flow, so this is not tested against chance.")
        reason = NO_BASELINE if subject.lacks_baseline else self.why_untested(subject) or self.too_little
        return Answer(rows, reason + covers)
