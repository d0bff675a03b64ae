"""What the Network screen's panels share: the seizures in view, their montage, and their frames."""

from dataclasses import dataclass

from compute.caching import cached_property
from compute.findings.network.frames import Frame, NoFrame
from compute.findings.network.summary import Network, is_pending, tested_frames, when
from compute.findings.seizures.periods import NO_SEIZURE
from compute.jobs.scheduler import Priority
from compute.words import in_runs
from dashboard.services.networks import PatientNetworks, patient_networks
from dashboard.services.onsets import OUTAGE_PATIENCE
from dashboard.services.view_state import NothingToShowError, NotYetError, ViewState

MONTAGE_KEY = "network-montage"
NETWORK_KEYS = ("seizure", "seizures", MONTAGE_KEY)
POOLED = "all"


@dataclass(frozen=True)
class NetworkView:
    view: ViewState

    @cached_property
    def networks(self) -> PatientNetworks:
        return patient_networks(self.view.workspace, self.view.patient, self.view.query.get(MONTAGE_KEY, ""))

    @cached_property
    def seizures(self) -> tuple[int, ...]:
        """The one in view, or else the chosen ones pooled."""
        if not self.view.seizures:
            raise NothingToShowError(NO_SEIZURE)
        chosen = self.view.choice("seizure", [POOLED, *map(str, self.view.seizures)])
        return self.view.seizures if chosen == POOLED else (int(chosen),)

    @cached_property
    def network(self) -> Network:
        """For a screen as much as is stored, with the rest set going."""
        if self.view.is_on_screen:
            self.networks.request(self.seizures)
        else:
            self.networks.complete([self.seizures], Priority.FIRST, OUTAGE_PATIENCE)
        return self.networks.network(self.seizures)

    @property
    def is_pending(self) -> bool:
        return is_pending(self.network)

    @property
    def onset(self) -> float:
        """Of the first seizure in view."""
        return self.view.patient.seizures[self.seizures[0] - 1].onset

    @property
    def covers(self) -> str:
        """Such as `Seizure 2, in bipolar pairs`."""
        which = (
            f"Seizure {self.seizures[0]}" if len(self.seizures) == 1 else f"Seizures {in_runs(self.seizures)} pooled"
        )
        if self.networks.montage == "recorded":
            return f"{which}, as recorded"
        contacts, paired = self.networks.contacts_kept
        lost = f" that leave out {contacts - paired} of {contacts} contacts" if paired < contacts else ""
        return f"{which}, in bipolar pairs{lost}"

    @cached_property
    def frame(self) -> Frame:
        """The one whose links are listed: as chosen, or else the one with the most arrows, or lines."""
        frames = {frame.period: frame for frame in tested_frames(self.network)}
        chosen = self.view.query.get("frame-period", "")
        for frame in self.network:
            if isinstance(frame, NoFrame) and not frame.reason and chosen in ("", frame.period):
                raise NotYetError("The network is being measured…")
            if isinstance(frame, NoFrame) and frame.period == chosen:
                raise NothingToShowError(f"Links could not be tested {when([frame.period])}: {frame.reason}.")
        if not frames:
            raise NothingToShowError("No period could be tested.")
        fullest = max(frames.values(), key=lambda frame: [len(pairs) for pairs in frame.arrows_and_lines])
        return next((frame for frame in frames.values() if frame.period == chosen), fullest)
