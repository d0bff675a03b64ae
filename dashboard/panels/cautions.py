"""What a reader must bear in mind about the shown analysis, the gravest first."""

import numpy as np

from compute.findings.links.rule import LONGEST_CLIP
from compute.findings.record import FlowRecord
from compute.jobs.analysis.planning import FEWEST_RELIABLE_SAMPLES, too_few_samples
from compute.signals.labels import is_scalp
from compute.words import in_words, listed
from dashboard.services.view_state import NothingToShowError, ViewState

DISCLAIMER = "IctaFlow is a research tool and not a medical device. It gives no diagnosis."
UNTESTED_AGAINST_BIAS = "This analysis is untested against bias: a channel's own waveform can pass for flow."
SCALP = (
    "This is scalp EEG. Neighbouring electrodes see the same sources, and muscle and movement add flow "
    "of their own, so even the side of the strongest flow often differs from the side of onset."
)
_NOT_FLOW = {
    "estimate": "These values are as estimated, as in the papers: much of each is bias from the channel's own "
    "waveform. The sentences are still about flow, unless they say otherwise.",
    "baseline": "This is the bias: what the waveforms alone give, with the timing between channels destroyed. The "
    "sentences are still about flow.",
}


def missing_control(view: ViewState) -> str | None:
    """What running the analysis again would put right."""
    if view.analysis.lacks_baseline:
        return UNTESTED_AGAINST_BIAS
    if not (view.analysis.lacks_reversal and view.output.is_directed):
        return None
    is_rotated = view.output.can_be_rotated and view.record.reference.kind != "average"
    but = f", except between channels over a span of up to {in_words(LONGEST_CLIP)}" if is_rotated else ""
    return f"This analysis did not play the EEG backwards, so direction is untested{but}."


def cautions(view: ViewState) -> list[str]:
    record, notes = view.record, []
    if missing := missing_control(view):
        notes.append(missing)
    if record.rhythms:
        notes.append(record.rhythms.sentence)
    if record.baseline is not None and record.shown in _NOT_FLOW:
        notes.append(_NOT_FLOW[record.shown])
    if bad := view.analysis.bad_onset_channels:
        notes.append(f"Marked bad, and so not counted among the onset channels: {listed(bad)}.")
    if is_scalp(record.channels):
        notes.append(SCALP)
    if view.analysis.plan.window_samples < FEWEST_RELIABLE_SAMPLES and record.output.is_flow:
        notes.append(too_few_samples(view.analysis.plan.window_samples))
    if view.output.roles[0] == "active":
        notes.append(
            "This measure runs from active to passive. The active channel is the more complex one, "
            "and may be the one that is driven."
        )
    if view.analysis.plan.estimator.multivariate:
        notes.append("This measure looks at all channels at once: adding or removing one changes every other value.")
    return notes


def rankable(record: FlowRecord) -> FlowRecord:
    """For a panel that puts channels in order."""
    if record.shown == "flow" and record.distrust:
        raise NothingToShowError("No ranking without a steady rhythm. Research views has the values.")
    return record


def left_out(view: ViewState) -> str | None:
    analysis = view.analysis
    if not (share := analysis.share_left_out):
        return None
    lost = np.flatnonzero(~analysis.usable[analysis.computed].all(axis=0))
    return (
        f"{max(share, 0.001):.1%} of the data is left out and drawn grey, being flat, saturated, missing, "
        f"or marked as bad or as artefact: {listed((analysis.channels[channel] for channel in lost), 20)}."
    )


def proposal_notes(view: ViewState) -> list[str]:
    unchecked = "Areas, sides and grids are guessed from the channels' labels. Edit areas is in Research views, Areas."
    return [] if view.patient.layout else [unchecked]
