"""A view: a patient and a query string, which together say everything that is shown.

It is the one way to a `Subject`. The report, the cohort and commands make a view as a screen does.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar, get_args
from urllib.parse import urlencode

from compute.caching import cached_property
from compute.errors import InputError
from compute.estimators.contract import Output
from compute.estimators.registry import PRESETS
from compute.findings.areas.flow import Counted, Rule
from compute.findings.links.rule import Links
from compute.findings.record import FlowRecord, Shown
from compute.findings.seizures.drop import SMALLEST_SAMPLE
from compute.findings.subject import Choices, Subject
from compute.findings.wording import REDUCTIONS
from dashboard.figures.time_axis import TimeAxis, TimeMark
from dashboard.services.analyses.analysis import Analysis, load_analysis
from dashboard.services.analyses.choosing import shown_id
from dashboard.services.analyses.spans import span_test
from dashboard.services.memo import Value
from dashboard.services.patient import Patient, load_patient
from dashboard.services.rotations import RotationTest
from dashboard.services.workspace import Workspace

Choice = TypeVar("Choice", bound=str)

SHARED_KEYS = (
    "analysis",
    "output",
    "values",
    "corrected",
    "t",
    "span",
    "zoom",
    "seizures",
    "seizure",
    "preictal",
    "postictal",
    "assumed",
    "horizon",
)
"""The part of a view that goes along from screen to screen."""
VALUES: dict[Shown, str] = {"flow": "Flow", "estimate": "As estimated", "baseline": "Bias"}
NOT_ANALYSED = "Nothing has been analysed yet. Run an analysis on the Flow screen."
MINUTES = (0.01, 10_080.0)
SAMPLES = (SMALLEST_SAMPLE, 1000)
"""The limits of a period's length, and of the windows compared in the test of a fall."""
_PRESET_KEYS = {"preictal", "postictal", "horizon"} | {key for _, preset in PRESETS.values() for key in preset.view}


class NothingToShowError(InputError):
    """Not a fault: the message says why a panel is empty, and what to do next."""


class NotYetError(NothingToShowError):
    """A job is still at work on it, so a screen asks for the panel again."""

    def __init__(self, message: str, share_done: float | None = None) -> None:
        super().__init__(message)
        self.share_done = share_done


@dataclass(frozen=True)
class ViewState:
    """Anything in the query that makes no sense counts as absent, so an old or mangled link still opens."""

    workspace: Workspace
    patient_id: int | None
    query: Mapping[str, str]
    is_on_screen: bool = False
    """A screen is shown a job's progress and asks again. An export or a report waits for the job."""

    @classmethod
    def from_store(cls, workspace: Workspace, store: Mapping[str, Any]) -> "ViewState":
        """From the page's `view` store, which any callback can take as a `State`."""
        patient = store.get("patient")
        query = {str(key): str(value) for key, value in store.get("query", {}).items()}
        return cls(workspace, None if patient is None else int(patient), query, is_on_screen=True)

    def given(self, key: str) -> str:
        """What the query says, or else what the analysis's preset opens with."""
        if key in self.query or key not in _PRESET_KEYS or not (self.patient_id and self.patient.analyses):
            return self.query.get(key, "")
        return self.analysis.opening_view.get(key, "")

    def choice(self, key: str, options: Iterable[Choice], usual: object = None) -> Choice:
        """One of `options`; by default the `usual` one if it is among them, and else the first."""
        given = self.given(key)
        return min(options, key=lambda option: (option != given, option != usual))

    def flag(self, key: str) -> bool:
        return self.query.get(key) == "1"

    def number(self, key: str, default: float, low: float = -1e12, high: float = 1e12) -> float:
        try:
            value = float(self.given(key))
        except ValueError:
            return default
        return default if math.isnan(value) else min(max(value, low), high)

    def interval(self, key: str) -> tuple[float, float] | None:
        """`START_END` in patient time, kept within the recordings."""
        try:
            start, end = map(float, self.query.get(key, "").split("_"))
        except ValueError:
            return None
        start, end = max(start, 0.0), min(end, self.patient.timeline.end)
        return (start, end) if start < end else None

    def link(self, screen: str, **changes: object) -> str:
        """One of this patient's screens, with the shared part of the view. None drops a key."""
        query = {key: self.query[key] for key in SHARED_KEYS if key in self.query} | changes
        text = urlencode({key: value for key, value in query.items() if value is not None})
        return f"/patients/{self.patient_id}/{screen}".rstrip("/") + (f"?{text}" if text else "")

    def changed(self, **changes: object) -> "ViewState":
        return replace(self, query={**self.query, **{key: str(value) for key, value in changes.items()}})

    def of_strength(self) -> "ViewState":
        """For what needs a channel's flow: the analysis's first output in place of one such as a delay."""
        return self if self.output.is_strength else self.changed(output="")

    def of_analysis(self, analysis_id: int, output: str = "") -> "ViewState":
        """Another analysis, with the switches where they stand here even if its preset would set them otherwise."""
        switches = {"values": self.choice("values", list(VALUES)), "measure": self.given("measure")}
        return self.changed(analysis=analysis_id, output=output, **switches)

    @cached_property
    def patient(self) -> Patient:
        return load_patient(self.workspace, self.patient_id or 0)

    @property
    def analysis_id(self) -> int:
        if (shown := shown_id(self.patient, self.query.get("analysis", ""))) is None:
            raise NothingToShowError(NOT_ANALYSED)
        return shown

    @cached_property
    def analysis(self) -> Analysis:
        return load_analysis(self.workspace, self.patient, self.analysis_id)

    @cached_property
    def output(self) -> Output:
        outputs = {output.name: output for output in self.analysis.outputs}
        return outputs[self.choice("output", list(outputs))]

    @cached_property
    def record(self) -> FlowRecord:
        """The chosen output over the whole analysis."""
        return self.record_of(self.output)

    def record_of(self, output: Output) -> FlowRecord:
        """Flow, unless the view asks for other values. If only part of it can be trusted, the rest is left out."""
        record = self.analysis.record(output, self.flag("corrected")).showing(self.choice("values", list(VALUES)))
        return record.trusted() if record.shown == "flow" and not record.distrust else record

    @property
    def span(self) -> tuple[float, float] | None:
        """What the user has selected."""
        return self.interval("span")

    @cached_property
    def seizures(self) -> tuple[int, ...]:
        """The numbers, from 1, of the seizures that are pooled or compared: those that the query lists, or else all."""
        every, given = range(1, len(self.patient.seizures) + 1), self.query.get("seizures", "").split(",")
        return tuple(number for number in every if str(number) in given) or tuple(every)

    @cached_property
    def subject(self) -> Subject:
        return self.subject_of(self.output)

    def subject_of(self, output: Output) -> Subject:
        """For any of the analysis's outputs, or for its line length."""
        analysis, record = self.analysis, self.record_of(output)
        rule = self.choice("rule", get_args(Rule))
        as_sabesan = rule == "paper" and analysis.plan.settings.preset == "sabesan"
        choices = Choices(
            before=self._seconds("preictal"),
            after=self._seconds("postictal"),
            horizon=self._seconds("horizon"),
            assumed=self._seconds("assumed") or Choices.assumed,
            seizures=self.seizures,
            span=self.span,
            measure=self.given("measure"),
            reduction=self.choice("reduce", list(REDUCTIONS)),
            nodes=self.given("nodes"),
            counted=self.choice("counted", get_args(Counted), "z" if as_sabesan else "all") if record.test else "all",
            rule=rule,
            sample=round(self.number("sample", Choices.sample, *SAMPLES)),
            falls_by_area=self.given("by") == "areas",
        )
        subject, rotated_links = analysis.subject(record, self.seizures), partial(self._rotated_links, output)
        return replace(subject, choices=choices, share_computed=analysis.share_computed, rotated_links=rotated_links)

    @cached_property
    def rotation_test(self) -> RotationTest | None:
        """Of the selected span, or else of the whole analysis, if that is short enough."""
        return span_test(self.analysis, self.span)

    def _rotated_links(self, output: Output) -> Links | None:
        test = self.rotation_test
        return test.links(test.rotated(output)) if test and output in test.plan.outputs and test.is_stored else None

    def remembered(self, key: Hashable, work_out: Callable[[], Value]) -> Value:
        """Worked out once for the panels that ask together. `key` holds the choices on which it depends."""
        state = (self.record.key, self.patient.id, self.patient.revision, int(self.analysis.computed.sum()))
        return self.workspace.memo.get((key, *state), work_out)

    def _seconds(self, key: str) -> float | None:
        """A length that the query gives in minutes."""
        return 60 * self.number(key, 0, *MINUTES) or None

    @cached_property
    def time_axis(self) -> TimeAxis:
        """For a plot of the analysis over time, as zoomed, with every mark."""
        marks, seizures = [], 0
        for mark in self.patient.marks:
            seizures += mark.row.kind == "seizure"
            label = {"seizure": str(seizures), "artefact": "", "note": mark.row.note}.get(mark.row.kind)
            if label is not None:
                marks.append(TimeMark(mark.row.kind, mark.onset, mark.end, label))
        return TimeAxis(
            self.patient.timeline, self.interval("zoom") or self.analysis.span, marks, self.analysis.skipped
        )
