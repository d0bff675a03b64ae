"""Flow over the stay. A panel is printed only if this patient's data give it something to say."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from compute.findings.questions.areas import AREAS, WHEN
from compute.findings.questions.drop import DROP
from compute.findings.questions.hemispheres import HEMISPHERES
from compute.findings.questions.precursors import PRECURSORS
from compute.findings.questions.ranking import RANKING
from compute.findings.rows import Finding, passing, tested
from compute.findings.seizures.drop import LEVEL as DROP_LEVEL
from compute.findings.seizures.periods import FIRST_PERIOD, PERIOD_TITLES
from compute.findings.seizures.precursors import shorter_period
from compute.words import listed
from dashboard.panels.answers import ANSWERS, Answers, answers_table
from dashboard.panels.areas.configurations import CONFIGURATIONS, seizure_pages
from dashboard.panels.areas.tally import TALLY
from dashboard.panels.cautions import cautions
from dashboard.panels.choices import chosen_flow, describe_periods
from dashboard.panels.flow.channels import HEATMAP
from dashboard.panels.flow.links import GRAPH, MATRIX
from dashboard.panels.focus.agreement import AGREEMENT
from dashboard.panels.focus.hemispheres import INDICES
from dashboard.panels.focus.rankings import LEADERS, RANKINGS
from dashboard.panels.panel import Cell, Drawing, Panel, Table, without_empty_columns
from dashboard.panels.seizures.around import ALIGNED, COURSES
from dashboard.panels.seizures.candidates import CANDIDATES
from dashboard.panels.seizures.precursors import BEST_PAIR, ROC, SURROGATES
from dashboard.report import text
from dashboard.report.document import Document
from dashboard.report.panels import drawn
from dashboard.services.view_state import ViewState

_MOST_CHANNELS_SIDE_BY_SIDE = 20
_MOST_RANKINGS = 3
_RANKED_PERIODS = ("inter-ictal", FIRST_PERIOD, "ictal", "pre-ictal", "post-ictal")
"""In the order in which they are given one of the few places."""


def write_answers(document: Document, view: ViewState, findings: Answers) -> None:
    document.section(ANSWERS.title)
    tested = {each: answer for each, answer in findings.items() if answer.is_tested}
    if rhythms := view.record.rhythms:  # every answer ends in this, which is also among the cautions
        tested = {q: replace(a, sentence=a.sentence.replace(rhythms.sentence, "")) for q, a in tested.items()}
    document.table(answers_table(view, tested))
    for answer in tested.values():
        document.unsaid(answer.sentence)
    if untested := [question.topic for question in findings if question not in tested]:
        document.text(f"Not tested, as these data do not allow it: {'; '.join(untested)}.", text.SMALL)
    document.text(" ".join([*view.analysis.shortcomings, *cautions(view)]), text.CAUTION)


class FlowChapter:
    def __init__(self, document: Document, view: ViewState, findings: Answers) -> None:
        self._document, self._findings, self._view = document, findings, view

    def write(self) -> None:
        document, view = self._document, self._view
        document.chapter("Flow over the stay")
        if view.seizures:  # or else they are on the conference page
            write_answers(document, view, self._findings)
        document.text(describe_periods(view), text.SMALL)
        document.figures({f"{chosen_flow(view).label} over time": self._drawn(HEATMAP)})
        self._write_figures({MATRIX.title: self._drawn(MATRIX), GRAPH.title: self._drawn(GRAPH)})
        self._write_rankings()
        self._write_areas()
        self._write_seizures()

    def _write_rankings(self) -> None:
        """A period too short for a test has its highest channels in the table, and no figure."""
        view = self._view
        enough = {row.period for row in tested(self._findings[RANKING].rows)}
        periods = [period for period in _RANKED_PERIODS if period in enough][:_MOST_RANKINGS]
        rankings = {
            f"{chosen_flow(view).label}, {title.lower()}": self._drawn(RANKINGS[period])
            for period, title in PERIOD_TITLES.items()
            if period in periods
        }
        self._document.figures(rankings)
        self._write_table(LEADERS)
        if len(view.patient.analyses) > 1:
            self._write_table(AGREEMENT)

    def _write_areas(self) -> None:
        """Only the seizures and periods in which something is directed; under Sabesan's own rule, all."""
        findings = self._findings
        by_the_paper = self._view.subject.choices.by_the_paper
        rows = [row for row in findings[AREAS].rows if row.significant or by_the_paper]
        found = {row.seizure for row in rows}
        for around, when in WHEN.items():
            if len(self._view.seizures) > 1 and any(row.period == around and not row.source for row in rows):
                self._document.table_panel(f"{TALLY.title}: {when}", drawn(TALLY, self._view, period=around))
        for page, (first, indices) in enumerate(seizure_pages(self._view).items()):
            between_seizures = page == 0 and None in found
            if between_seizures or any(index + 1 in found for index in indices):
                graphs = self._drawn(CONFIGURATIONS, first=first)
                self._document.figures({CONFIGURATIONS.title: graphs})
        for period in dict.fromkeys(row.period for row in findings[HEMISPHERES].rows if row.significant):
            self._write_table(INDICES, period=period or "")

    def _write_seizures(self) -> None:
        document, findings = self._document, self._findings
        if len(self._view.seizures) > 1:
            for panel in (ALIGNED, COURSES):
                document.figures({panel.title: self._drawn(panel)})
        document.table_panel("Fall after each seizure", _falls(self._view, findings[DROP].rows))
        if findings[PRECURSORS].is_tested:  # the best of many pairs always looks good
            document.table_panel("Change before seizures", self._drawn(BEST_PAIR))
            document.figures(
                {"Change before seizures, by pair": self._drawn(ROC), SURROGATES.title: self._drawn(SURROGATES)}
            )
        elif self._view.record.baseline is not None and shorter_period(
            self._view.record, self._view.subject.precursor_map
        ):
            document.section("Change before seizures")
            document.text(findings[PRECURSORS].sentence)
        self._write_table(CANDIDATES)

    def _write_figures(self, drawings: Mapping[str, Drawing]) -> None:
        """Side by side if the channels are few, and else each at the page's width."""
        if len(self._view.record.channels) <= _MOST_CHANNELS_SIDE_BY_SIDE:
            self._document.figures(drawings)
        else:
            for title, drawing in drawings.items():
                self._document.figures({title: drawing})

    def _write_table(self, panel: Panel, **query: str) -> None:
        drawing = self._drawn(panel, **query)
        if drawing.table:
            self._document.table_panel(panel.title, replace(drawing, table=without_empty_columns(drawing.table)))

    def _drawn(self, panel: Panel, **query: str) -> Drawing:
        """Without its verdict, which is among the answers."""
        return replace(drawn(panel, self._view, **query), headline="")


def _falls(view: ViewState, drops: Sequence[Finding]) -> Drawing:
    """One row a seizure, in place of the screen's row for every channel."""
    rows: list[list[Cell]] = []
    for seizure in dict.fromkeys(row.seizure for row in tested(drops)):
        own = [row for row in tested(drops) if row.seizure == seizure and row.source]
        names = listed((str(row.source) for row in passing(own)), 12)
        rows.append([seizure, f"{len(passing(own))} of {len(own)}", names or "none"])
    reading = (
        f"{chosen_flow(view).label} before each seizure against after it. A fall counts if no more than "
        f"{DROP_LEVEL:.0%} of the record shows as large a one, so about that share of channels falls by chance."
    )
    table = Table(["Seizure", "Channels that fall", "The clearest first"], rows)
    return Drawing(table=table, reading=reading) if passing(drops) else Drawing()
