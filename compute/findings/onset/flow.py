"""Flow through a seizure, for pictures: transfer entropy less its baseline."""

from compute.arrays import Floats
from compute.findings.channel_flow import valid_mean
from compute.findings.onset.markers import Onset


def onset_flow(onset: Onset) -> Floats | None:
    """`[window, channel]` mean flow to the others. None until it is stored, and for too short a clip."""
    windows = onset.plan.windows("flow")
    if (stored := onset.result.read("flow", "te", "baseline")) is None:
        return None
    flow, baseline = (onset.pairs_without_artefacts(matrices, windows) for matrices in stored)
    # One baseline is as noisy as the estimate, but those of overlapping windows are nearly independent draws.
    reach = int(windows.length / 2 / windows.step)
    for index in range(len(flow)):
        flow[index] -= valid_mean(baseline[max(0, index - reach) : index + reach + 1], axis=0)
    return valid_mean(flow, axis=2)
