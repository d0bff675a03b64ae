"""The questions that an analysis can answer, each with its verdict against chance, worded from the findings' rows."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from compute.errors import InputError
from compute.findings import verdicts as rows_of
from compute.findings.areas.hemispheres import find_sides
from compute.findings.rows import Finding
from compute.findings.seizures.drop import drops_by_seizure
from compute.findings.seizures.periods import PERIODS
from compute.findings.seizures.precursors import FEWEST_SEIZURES
from dashboard.pages import verdicts
from dashboard.pages.areas.choices import area_findings, area_headline
from dashboard.pages.findings import areas_of
from dashboard.pages.measures import chosen_flow
from dashboard.pages.periods import period_map, period_windows
from dashboard.pages.seizures.drop import sliding_drop
from dashboard.pages.seizures.precursors import BEST_PAIR, SURROGATES
from dashboard.pages.view_state import ViewState
from dashboard.report.panels import drawn


@dataclass(frozen=True)
class ChanceAnswer:
    words: str
    subject: str
    """What it is about, for a list of those that could not be tested."""
    verdict: str | None
    """None if the data allow no test."""


def is_tested(rows: list[Finding]) -> bool:
    return any(row.significant is not None for row in rows)


@dataclass(frozen=True)
class FlowFindings:
    """Under the view's settings. A kind of finding that the data do not allow has no rows."""

    view: ViewState

    @cached_property
    def links(self) -> list[Finding]:
        return self._rows(lambda: rows_of.link_rows(self.view.record))

    @cached_property
    def rankings(self) -> list[Finding]:
        record, flow = self.view.record, chosen_flow(self.view)
        return self._rows(
            lambda: [
                row
                for period, windows in period_windows(self.view, record).items()
                if windows.any()
                for row in rows_of.ranking_rows(record.only(windows), period, flow.measure, flow.reduction)
            ]
        )

    @cached_property
    def hemispheres(self) -> list[Finding]:
        def find() -> list[Finding]:
            record, periods = self.view.record, period_map(self.view)
            sides = find_sides(areas_of(self.view), record.channels)
            filled = {period: windows for period in PERIODS if (windows := periods.windows(period)).any()}
            return [
                row for period in filled for row in rows_of.hemisphere_rows(record.only(filled[period]), sides, period)
            ]

        return self._rows(find)

    @cached_property
    def areas(self) -> list[Finding]:
        return self._rows(lambda: area_findings(self.view))

    @cached_property
    def drops(self) -> list[Finding]:
        def find() -> list[Finding]:
            sliding, names = sliding_drop(self.view)
            tests, _ = drops_by_seizure(sliding, self.view.analysis.seizures)
            return rows_of.drop_rows(
                rows_of.measure_name(self.view.record, chosen_flow(self.view).measure), names, tests
            )

        return self._rows(find) if self.view.patient.seizures else []

    @cached_property
    def precursors_tested(self) -> bool:
        """An untested best pair is not printed, since the best of many always looks good."""
        possible = self.view.output.is_flow and len(self.view.patient.seizures) >= FEWEST_SEIZURES
        return possible and drawn(SURROGATES, self.view).figure is not None

    def questions(self) -> list[ChanceAnswer]:
        view, label = self.view, chosen_flow(self.view).label
        precursors = drawn(BEST_PAIR, view).headline if self.precursors_tested else ""
        return [
            ChanceAnswer(
                "Does any channel stand out?",
                "the channels' ranking",
                verdicts.ranking_verdict(view, label, self.rankings) if is_tested(self.rankings) else None,
            ),
            ChanceAnswer(
                "Which channels are linked?",
                "links between channels",
                verdicts.links_verdict(view, self.links) if is_tested(self.links) else None,
            ),
            ChanceAnswer(
                "Does one area lead another?",
                "flow between areas",
                area_headline(view) if is_tested(self.areas) else None,
            ),
            ChanceAnswer(
                "Does one side lead?",
                "left against right",
                verdicts.hemispheres_verdict(view, self.hemispheres) if is_tested(self.hemispheres) else None,
            ),
            ChanceAnswer(
                "Does flow fall after seizures?",
                "a fall after seizures",
                verdicts.drop_verdict(view, label, self.drops) if is_tested(self.drops) else None,
            ),
            ChanceAnswer("Does it change before them?", "a change before seizures", precursors or None),
        ]

    @staticmethod
    def _rows(find: Callable[[], list[Finding]]) -> list[Finding]:
        with suppress(InputError):
            return find()
        return []
