"""What a view of a cohort asks for: the patients and their groups, and the scores to show of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlencode

from compute.caching import cached_property
from compute.estimators.contract import Estimator, Output
from compute.estimators.registry import ESTIMATORS
from compute.findings.channel_flow import MEASURES, Measure, usual_measure
from compute.findings.rows import Contacts, measure_name, score_name
from compute.findings.seizures.periods import FIRST_PERIOD
from compute.jobs.analysis.plan import LINE_LENGTH
from compute.signals.labels import natural_key
from compute.words import counted, listed
from dashboard.catalog.cohort.participants import people_among
from dashboard.catalog.cohort.queue import analyses_of_runs
from dashboard.services.cohort.members import CohortMember, cohort_members
from dashboard.services.view_state import VALUES, ViewState

COHORT_KEYS = ("patients", "project", "by", "period", "against", "measure")
PERIODS = {FIRST_PERIOD: "First 10 s of seizures", "ictal": "Whole seizures", "inter-ictal": "Between seizures"}
REFERENCES: dict[Contacts, str] = {"onset": "Onset contacts", "resected": "Resected contacts"}
FLOWS = {"usual": "Each measure's usual", "outflow": "Outflow", "inflow": "Inflow", "net": "Net", "average": "Average"}
MARKER_FAMILY = "Signs of onset"
EVERYONE = "All patients"
_MOST_GROUPS = 8
_MARKERS = {
    "fast_activity": "Fast activity",
    "ei": "Epileptogenicity Index",
    "outflow": "Outflow",
    "fragility": "Fragility",
    "agreement": "Combined rank",
    "line_length": "Rise in line length",
}


@dataclass(frozen=True)
class ScoreColumn:
    """One way of ranking a patient's contacts."""

    family: str
    title: str
    scores: Mapping[int, float]
    """Each patient's AUC, by id."""
    links: Mapping[int, str]
    is_yardstick: bool
    """Line length or a baseline: what a measure has to beat."""
    line_length: "ScoreColumn | None" = None
    """The same patients' scores by line length, from the same EEG."""

    @property
    def full_title(self) -> str:
        return f"{self.family}: {self.title}"


def groupings(labels: Sequence[Mapping[str, str]]) -> list[str]:
    """The titles of the labels that split these patients into a few groups."""
    titles = dict.fromkeys(title for each in labels for title in each)
    return [title for title in titles if len({each[title] for each in labels if title in each}) <= _MOST_GROUPS]


@dataclass(frozen=True)
class CohortView:
    view: ViewState

    @cached_property
    def _chosen(self) -> dict[int, CohortMember]:
        return {member.id: member for member in cohort_members(self.view.workspace, self.view.query)}

    @cached_property
    def repeats(self) -> dict[int, int]:
        """The patients who are left out, each with the one who counts for that person: the one with most scores."""
        found: dict[int, int] = {}
        for person in people_among(self.view.workspace.catalog, self._chosen):
            kept = max(person, key=lambda patient_id: self._chosen[patient_id].score_count)
            found |= {patient_id: kept for patient_id in person if patient_id != kept}
        return found

    @cached_property
    def members(self) -> list[CohortMember]:
        """One for each person."""
        return [member for member in self._chosen.values() if member.id not in self.repeats]

    @property
    def repeat_notes(self) -> list[str]:
        note = f"Each person counts once, which leaves out {counted(len(self.repeats), 'patient')}, named at the top."
        return [note] if self.repeats else []

    @property
    def period(self) -> str:
        return self.view.choice("period", list(PERIODS))

    @property
    def reference(self) -> Contacts:
        return self.view.choice("against", list(REFERENCES))

    @cached_property
    def groups(self) -> dict[str, list[CohortMember]]:
        """By title. Unless the view splits them, there is one."""
        by = self.view.query.get("by")
        if by not in groupings([member.labels for member in self.members]):
            return {EVERYONE: self.members}
        values = sorted({member.labels[by] for member in self.members if by in member.labels}, key=natural_key)
        groups = {f"{by}: {value}": [m for m in self.members if m.labels.get(by) == value] for value in values}
        if rest := [member for member in self.members if by not in member.labels]:
            groups[f"No {by} given"] = rest
        return groups

    @cached_property
    def estimators(self) -> list[Estimator[Any]]:
        """Those that have been run on any of the patients."""
        used = {analysis.estimator for member in self.members for analysis in member.analyses}
        return [estimator for name, estimator in ESTIMATORS.items() if name in used]

    def differences(self) -> dict[int, list[str]]:
        """By patient, how their analyses differ from the run's or from most patients'."""
        found = {member.id: list(member.summary.remarks if member.summary else ()) for member in self.members}
        of_runs = analyses_of_runs(self.view.workspace.catalog, found)
        for estimator in self.estimators:
            analyses = {member.id: each for member in self.members if (each := member.analysis(estimator.name))}
            named = [each for each in analyses.values() if each.id in of_runs]
            settings = [each.settings for each in named or analyses.values()]
            columns = {name: [each[name] for each in settings] for name in settings[0]}
            usual = {name: max(values, key=values.count) for name, values in columns.items()}
            for patient_id, each in analyses.items():
                if named and each.id not in of_runs:
                    found[patient_id].append(f"Analysis {each.id} is their latest, and not from the run.")
                if names := [name for name in usual if each.settings[name] != usual[name]]:
                    found[patient_id].append(f"Analysis {each.id} differs from the others in {listed(names)}.")
        return {patient_id: remarks for patient_id, remarks in found.items() if remarks}

    def measure_of(self, output: Output) -> Measure:
        return self.view.choice("measure", [usual_measure(output), *MEASURES[output.kind]])

    @cached_property
    def columns(self) -> list[ScoreColumn]:
        """Those in which any patient has a score."""
        return [column for column in self._all_columns() if column.scores]

    @property
    def incomplete(self) -> bool:
        """Whether a patient's summary is still missing."""
        return any(member.summary is None for member in self._chosen.values())

    def _all_columns(self) -> Iterator[ScoreColumn]:
        if self.period == FIRST_PERIOD:
            *markers, line_length = (self._marker_column(marker, title) for marker, title in _MARKERS.items())
            yield from [*(replace(each, line_length=line_length) for each in markers), line_length]
        for estimator in self.estimators:
            name = score_name(LINE_LENGTH.name, "estimate", self.reference)
            scores, links = self._scores(estimator.name, name, {"section": "agreement"})
            line_length = ScoreColumn(estimator.title, LINE_LENGTH.label, scores, links, True)
            yield from [*(replace(each, line_length=line_length) for each in self._columns_of(estimator)), line_length]

    def _columns_of(self, estimator: Estimator[Any]) -> Iterator[ScoreColumn]:
        outputs = [output for output in estimator.outputs if output.is_strength]
        for output in outputs:
            family = estimator.title if len(outputs) == 1 else f"{estimator.title}, {output.label}"
            if output.is_flow:
                measure = self.measure_of(output)
                for shown, title in VALUES.items():
                    name = score_name(measure_name(output, measure), shown, self.reference)
                    query = {"output": output.name, "measure": measure, "values": shown}
                    scores, links = self._scores(estimator.name, name, query)
                    yield ScoreColumn(f"{family}, {measure}", title, scores, links, shown == "baseline")
            else:
                name = score_name(output.name, "estimate", self.reference)
                scores, links = self._scores(estimator.name, name, {"output": output.name})
                yield ScoreColumn(estimator.title, output.label, scores, links, False)

    def _marker_column(self, marker: str, title: str) -> ScoreColumn:
        name = score_name(marker, "marker", self.reference)
        scores = {
            member.id: row.value
            for member in self.members
            for row in (member.summary.markers if member.summary else ())
            if row.measure == name and row.value is not None
        }
        links = {patient_id: f"/patients/{patient_id}/onset" for patient_id in scores}
        return ScoreColumn(MARKER_FAMILY, title, scores, links, marker == "line_length")

    def _scores(self, estimator: str, name: str, query: Mapping[str, str]) -> tuple[dict[int, float], dict[int, str]]:
        """From each patient's analysis by this estimator."""
        scores, links, period = {}, {}, self.period
        for member in self.members:
            if analysis := member.analysis(estimator):
                for row in analysis.rows:
                    if row.measure == name and row.period == period and row.value is not None:
                        address = urlencode({"analysis": analysis.id, "period": period, **query})
                        scores[member.id], links[member.id] = row.value, f"/patients/{member.id}/focus?{address}"
        return scores, links
