"""What a report is made of, measured if need be: one job at a time, so that cancelling leaves little running."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import TypeVar

from compute.caching import cached_property
from compute.findings.onset.first_and_early import kinds_of_start
from compute.findings.onset.markers import Onset
from compute.jobs.scheduler import JobId, Priority
from dashboard.panels.answers import Answers, answers
from dashboard.panels.network.state import POOLED, NetworkView
from dashboard.panels.onset.state import OnsetView
from dashboard.services.onsets import OUTAGE_PATIENCE
from dashboard.services.view_state import ViewState

Item = TypeVar("Item")
Onsets = Mapping[int, Onset]
"""Of the chosen seizures that could be measured, by their numbers."""

FEW_SEIZURES = 4
"""So many have pages of their own, unless all are asked for. assets/shell/report.js says so too."""


class ReportProgress:
    """The share done, as stages fill it. `tell` may raise an exception, to cancel."""

    def __init__(self, tell: Callable[[float], None]) -> None:
        self._tell, self._start, self._step = tell, 0.0, 0.0

    def stage(self, items: Sequence[Item], until: float) -> Iterator[Item]:
        """The items, each a like step towards the share `until`."""
        self._step = (until - self._start) / max(len(items), 1)
        for item in items:
            self.within_step(0)
            yield item
            self._start += self._step

    def within_step(self, share: float) -> None:
        self._tell(self._start + share * self._step)


@dataclass(frozen=True)
class Measured:
    view: ViewState
    progress: ReportProgress
    has_appendix: bool

    def measure(self) -> None:
        """Wait for all that the report will ask for."""
        view, onsets = self.view, OnsetView(self.view).onsets
        for number in self.progress.stage([each for each in view.seizures if each in onsets.measurable], 0.3):
            self._wait([onsets.request(number, pictures=False, retry=True)])
        for number in self.progress.stage(self.with_pages, 0.4):
            self._wait([onsets.request(number, retry=True)])
        choices = dict.fromkeys([view.seizures, *((number,) for number in self.with_pages)] if view.seizures else [])
        tests = [test for each in choices for test in self.network.networks.tests(each).values()]
        if self.has_flow and view.rotation_test:
            tests.append(view.rotation_test)
        for test in self.progress.stage(tests, 0.65):
            self._wait(test.steps(Priority.FIRST, retry=True))

    @cached_property
    def onsets(self) -> Onsets:
        """Why one failed is not kept, since the reason may name a file."""
        state = OnsetView(self.view)
        finished = state.onsets.finished(state.detector)
        return {n: finished[n] for n in self.view.seizures if n in finished and not state.onsets.failure(n, False)}

    @property
    def with_pages(self) -> list[int]:
        """The earliest seizure of each kind of start, the commonest kind first; then the second of each, and so on."""
        in_turn = [number for turn in zip_longest(*kinds_of_start(self.onsets)) for number in turn if number]
        few = None if self.view.flag("every-seizure") else FEW_SEIZURES
        return sorted(in_turn[:few]) if self.has_appendix else []

    @cached_property
    def network(self) -> NetworkView:
        return NetworkView(self.view.changed(seizure=POOLED))

    @property
    def has_flow(self) -> bool:
        """Whether the analysis is printed. With no seizure, the conference page has nothing else."""
        return bool(self.view.patient.analyses) and (self.has_appendix or not self.view.seizures)

    @cached_property
    def findings(self) -> Answers:
        return answers(self.view) if self.has_flow else {}

    def _wait(self, jobs: Iterable[JobId]) -> None:
        for job_id in jobs:
            self.view.workspace.scheduler.wait(job_id, OUTAGE_PATIENCE, self.progress.within_step)
