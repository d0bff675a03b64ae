"""What the Onset screen's panels share: the seizure in view, and waiting for its job."""

import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.caching import cached_property
from compute.findings.onset.epileptogenicity import Detector
from compute.findings.onset.flow import onset_flow
from compute.findings.onset.markers import Onset
from compute.findings.onset.notes import reference_sentence
from compute.findings.onset.summary import NOT_TIMED
from compute.jobs.scheduler import Priority
from compute.signals.montages import montage_title
from dashboard.catalog.database import NotFoundError
from dashboard.figures.onset import ONSET_SIGN, Rows
from dashboard.panels.choices import chosen_seizure
from dashboard.services.montages import montage_refusal
from dashboard.services.onsets import PatientOnsets, patient_onsets
from dashboard.services.patient import Mark
from dashboard.services.view_state import NothingToShowError, NotYetError, ViewState

MONTAGE_KEY = "onset-montage"
SEIZURE_KEYS = ("seizure", "seizures", MONTAGE_KEY)
MARKER_KEYS = (*SEIZURE_KEYS, "bias", "threshold")
BIAS_LIMITS, THRESHOLD_LIMITS = (0.0, 100.0), (0.01, 10_000.0)
NOT_ON_THE_SCALP = "This is not shown on the scalp, where fast activity is muscle."
GAINS = {"1": "Gain ×1", "0.5": "Gain ×½", "2": "Gain ×2", "4": "Gain ×4"}
_PATIENCE = 3.0
"""Seconds for which a panel waits for the first results, rather than be drawn empty and then again."""


@dataclass(frozen=True)
class OnsetView:
    view: ViewState

    @cached_property
    def onsets(self) -> PatientOnsets:
        return patient_onsets(self.view.workspace, self.view.patient, self.view.query.get(MONTAGE_KEY))

    @property
    def montage_name(self) -> str:
        montage = self.onsets.montage
        return montage if isinstance(montage, str) else montage.name

    @property
    def montage_in_words(self) -> str:
        """One that suits none of the recordings gives way to the recorded one."""
        montage = self.onsets.montage
        return montage_title("recorded" if montage_refusal(self.view.patient, montage) else montage)

    @cached_property
    def number(self) -> int:
        return chosen_seizure(self.view) + 1

    @property
    def seizure(self) -> Mark:
        return self.view.patient.seizures[self.number - 1]

    @property
    def detector(self) -> Detector:
        bias = self.view.number("bias", Detector.bias, *BIAS_LIMITS)
        return Detector(bias, self.view.number("threshold", Detector.threshold, *THRESHOLD_LIMITS))

    @property
    def failure(self) -> str | None:
        failure = self.onsets.failure(self.number)
        if failure and self.number in self.onsets.measurable and not self.onsets.patient.shows_file_names:
            return "This seizure could not be measured."  # the reason may name a file, which a viewer is not shown
        return failure

    @cached_property
    def onset(self) -> Onset:
        """The seizure in view, whose job is set going if need be."""
        number, deadline = self.number, time.monotonic() + _PATIENCE
        for _progress in self.view.workspace.scheduler.follow(self.onsets.request(number, priority=Priority.WATCHED)):
            if self.onsets.result(number).is_stored("frames") or time.monotonic() > deadline:
                break
        if (onset := self.onsets.read(number, self.detector)) is None:
            raise self.missing()
        return onset

    @property
    def readable_onset(self) -> Onset:
        """For what rests on fast activity, or says which channel comes first."""
        if self.onset.scalp:
            raise NothingToShowError(NOT_ON_THE_SCALP)
        if self.onset.start_is_hidden and np.isnan(self.onset.recruited).all():
            raise NothingToShowError(NOT_TIMED)
        return self.onset

    @property
    def ranked_onset(self) -> Onset:
        """The same once outflow is stored too. Panels out of sight wait for it, so that those on top show sooner."""
        if "outflow" not in self.onset.markers and not self.failure:
            raise self.missing()
        return self.readable_onset

    def flow(self, onset: Onset) -> Floats | None:
        if not onset.result.is_stored("flow"):
            return None
        key = ("onset flow", onset.plan.recipe, onset.review.end, onset.review.artefacts)
        return self.view.workspace.memo.get(key, lambda: onset_flow(onset))

    @property
    def names(self) -> list[str]:
        """The channels, with a sign before the onset channels."""
        marked = self.onset.onset_channels
        return [f"{ONSET_SIGN} {name}" if index in marked else name for index, name in enumerate(self.onset.channels)]

    def most_rows(self, usual: int) -> int:
        """All channels if the view lists them all, as a saved picture does."""
        return sys.maxsize if self.view.query.get("listed") == "all" else usual

    @property
    def gain(self) -> float:
        return float(self.view.choice("gain", list(GAINS)))

    @property
    def basis(self) -> str:
        """Which the reference is, with its time by the clock."""
        reference, clock = self.onset.plan.reference, self.view.patient.timeline.clock_text
        return reference_sentence(self.onset, clock(self.seizure.onset + reference.start) if reference else "")

    def rows(self, names: Sequence[str], labels: Sequence[str], span: tuple[float, float], **fields: Any) -> Rows:
        """For a figure over this seizure's time."""
        usual: dict[str, Any] = {"moments": {}, "montage": self.montage_name, "end": self.onset.review.end}
        return Rows(names, labels, span=span, zero=self.seizure.onset, **usual | fields)

    @property
    def more_to_come(self) -> bool:
        return not self.failure or bool(self.onsets.running())

    def missing(self, what: str = "The EEG around the mark") -> NothingToShowError:
        kind = NotYetError if self.more_to_come else NothingToShowError
        return kind(self.failure or f"{what} is being measured…")


def onset_of_mark(view: ViewState, mark_id: str) -> OnsetView:
    """For a change to the seizure that a page shows, whose number may be another's by now."""
    for number, mark in enumerate(view.patient.seizures, 1):
        if mark.row.id == mark_id:
            return OnsetView(view.changed(seizure=number, seizures=""))
    raise NotFoundError("That seizure has just been deleted.")
