"""The papers' tallies: in how many patients the focus is found, flow falls after seizures, and so on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from compute.estimators.contract import Output
from compute.findings.channel_flow import usual_measure
from compute.findings.cohort import AnalysisSummary
from compute.findings.links.rule import FEWEST_WINDOWS
from compute.findings.questions.registry import QUESTIONS
from compute.findings.reference import DEPENDS_ON_REFERENCE
from compute.findings.rows import measure_name
from compute.findings.seizures.periods import FIRST_PERIOD
from dashboard.pages.cohort.choices import COHORT_KEYS, CohortView
from dashboard.pages.cohort.scores import patient_table
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.view_state import ViewState

_TITLES = ["Onset contact highest", "Fall after seizures", "Configuration", "Driving side", "EEG in the period"]
_PLACES = [
    ("focus", "ranking"),
    ("seizures", "drop"),
    ("areas", "configurations"),
    ("focus", "hemispheres"),
    ("focus", "ranking"),
]
"""The screen and section behind each title."""


@dataclass(frozen=True)
class _Verdicts:
    """One patient's. None where the data allow none."""

    focus_found: bool | None
    chance: float
    """That a channel picked at random is an onset channel."""
    falls: tuple[int, int] | None
    configuration: str | None
    driving_side: str | None
    extent: str | None

    @property
    def texts(self) -> list[str | None]:
        focus = None if self.focus_found is None else "yes" if self.focus_found else "no"
        falls = self.falls and f"{self.falls[0]} of {self.falls[1]}"
        return [focus, falls, self.configuration, self.driving_side, self.extent]


def _period_of(cohort: CohortView, section: str) -> str:
    """Areas and sides are tested on whole seizures."""
    return "ictal" if cohort.period == FIRST_PERIOD and section != "ranking" else cohort.period


def _verdicts(cohort: CohortView, analysis: AnalysisSummary, output: Output) -> _Verdicts:
    period = _period_of(cohort, "hemispheres")
    side = analysis.driving_side(output.name, period)
    if side in ("left", "right") and analysis.onset_side:
        side = "the onset's side" if side == analysis.onset_side else "the other side"
    return _Verdicts(
        analysis.focus_found(measure_name(output, cohort.measure_of(output)), cohort.period),
        len(analysis.onset_channels) / analysis.channels,
        analysis.falls(measure_name(output, usual_measure(output))),
        analysis.configuration(output.name, period),
        side,
        analysis.extents.get(cohort.period),
    )


def _tally(verdicts: Sequence[_Verdicts]) -> list[dict[str, str]]:
    ranked = [each for each in verdicts if each.focus_found is not None]
    found, by_chance = sum(bool(each.focus_found) for each in ranked), sum(each.chance for each in ranked)
    falls = [each.falls for each in verdicts if each.falls]
    mostly = sum(2 * fell > tested for fell, tested in falls)
    return [
        {"text": f"{found} of {len(ranked)}", "below": f"{by_chance:.1f} by chance"} if ranked else {"text": "–"},
        {"text": f"{mostly} of {len(falls)}", "below": "after most seizures"} if falls else {"text": "–"},
        _counts([each.configuration for each in verdicts]),
        _counts([each.driving_side for each in verdicts]),
        {"text": ""},
    ]


def _counts(answers: Sequence[str | None]) -> dict[str, str]:
    counts = Counter(filter(None, answers)).most_common()
    return {"text": ", ".join(f"{answer}: {count}" for answer, count in counts) or "–"}


def draw_tallies(view: ViewState) -> Drawing:
    cohort = CohortView(view)
    # Each estimator is read by its first output, as its paper does.
    estimators = [estimator for estimator in cohort.estimators if estimator.outputs[0].is_flow]
    if not estimators:
        return Drawing(message="No flow has been measured in these patients yet.", incomplete=cohort.incomplete)
    rows: list[dict[str, Any]] = []
    for name, members in cohort.groups.items():
        tallies: list[dict[str, str]] = []
        cells: dict[int, list[dict[str, str]]] = {member.id: [] for member in members}
        for estimator in estimators:
            everyone = []
            for member in members:
                if (analysis := member.analysis(estimator.name)) is None:
                    cells[member.id] += [{"text": "–"} for _ in _TITLES]
                    continue
                everyone.append(verdicts := _verdicts(cohort, analysis, estimator.outputs[0]))
                for text, (screen, section) in zip(verdicts.texts, _PLACES, strict=True):
                    query = urlencode(
                        {"section": section, "analysis": analysis.id, "period": _period_of(cohort, section)}
                    )
                    cells[member.id].append({"text": text or "–", "href": f"/patients/{member.id}/{screen}?{query}"})
            tallies += _tally(everyone)
        rows.append({"group": name, "cells": tallies})
        rows += [{"id": member.id, "code": member.code, "cells": cells[member.id]} for member in members]
    notes = [
        "A dash means that it could not be tested: a fall needs EEG on both sides of a seizure, a configuration "
        "needs the roles given on the Areas screen, and a driving side needs contacts on both sides. Both need the "
        f"EEG played backwards, {FEWEST_WINDOWS} separate windows, and a montage other than the common average."
    ]
    families = [[estimator.title, len(_TITLES)] for estimator in estimators]
    return patient_table(
        cohort,
        families,
        _TITLES * len(estimators),
        rows,
        reading=(
            "The first column asks whether an onset contact has the most flow. A fall is of all channels' mean, "
            "beyond chance. The configuration is Sabesan's type in most seizures. The driving side sends more than "
            f"it receives, beyond chance. {DEPENDS_ON_REFERENCE}"
        ),
        notes=notes,
    )


def draw_answers(view: ViewState) -> Drawing:
    """One question's answer for each patient, in the words of their own screens and report."""
    cohort, name = CohortView(view), view.choice("question", [question.name for question in QUESTIONS])
    rows = []
    for member in cohort.members:
        cells = []
        for estimator in cohort.estimators:
            if (analysis := member.analysis(estimator.name)) and name in analysis.sentences:
                address = f"/patients/{member.id}/flow?section=answers&analysis={analysis.id}"
                cells.append({"text": analysis.sentences[name], "href": address})
            else:
                cells.append({"text": "–"})
        rows.append({"id": member.id, "code": member.code, "cells": cells})
    if not cohort.estimators:
        return Drawing(message="None of these patients has been analysed yet.", incomplete=cohort.incomplete)
    families = [[estimator.title, 1] for estimator in cohort.estimators]
    titles = [estimator.outputs[0].label for estimator in cohort.estimators]
    return patient_table(cohort, families, titles, rows)


COHORT_ANSWERS = Panel("cohort-answers", "What was beyond chance", draw_answers, (*COHORT_KEYS, "question"))
TALLIES = Panel("cohort-tallies", "The papers' findings, patient by patient", draw_tallies, COHORT_KEYS)
