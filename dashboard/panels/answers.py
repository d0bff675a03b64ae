"""Every question with its answer, for the Flow screen and the report's first page."""

from collections.abc import Mapping

from compute.findings.questions.question import Answer, Question
from compute.findings.questions.registry import QUESTIONS
from dashboard.panels.choices import MEASURE_KEYS, PERIOD_KEYS
from dashboard.panels.panel import Cell, Drawing, Panel, Table
from dashboard.services.view_state import ViewState

Answers = Mapping[Question, Answer]


def answers(view: ViewState) -> Answers:
    """About the whole analysis, whatever span is selected."""
    subject = view.changed(span="").subject
    return {question: question.ask(subject) for question in QUESTIONS}


def answers_drawing(view: ViewState, found: Answers) -> Drawing:
    rows: list[list[Cell]] = [[question.words, each.sentence] for question, each in found.items() if each.is_tested]
    untested = {question.topic: each.sentence for question, each in found.items() if not each.is_tested}
    return Drawing(
        table=Table(["Question", f"Answer, by {view.output.label.lower()}"], rows),
        notes=[f"Not tested, as these data do not allow it: {'; '.join(untested)}."] if untested else [],
        hint=" ".join(dict.fromkeys(untested.values())),
    )


ANSWERS = Panel(
    "answers",
    "What was and was not beyond chance",
    lambda view: answers_drawing(view, answers(view)),
    (*MEASURE_KEYS, *PERIOD_KEYS),
)
