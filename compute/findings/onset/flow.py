"""Flow through a seizure, for pictures: transfer entropy less its baseline."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats
from compute.findings.channel_flow import valid_mean
from compute.findings.onset.markers import Onset
from compute.jobs.onset.plan import CentredWindows

MOST_LINKS = 8


@dataclass(frozen=True)
class FlowLink:
    source: int
    target: int
    bits: float


@dataclass(frozen=True)
class OnsetFlow:
    windows: CentredWindows
    outflow: Floats
    """`[window, channel]`: the mean flow to the other channels."""
    links: dict[int, list[FlowLink]]
    """The strongest at each whole second from the mark."""
    early_links: list[FlowLink]
    """The strongest over the seizure's first seconds."""


def onset_flow(onset: Onset) -> OnsetFlow | None:
    """None until it is stored, and for a clip that is too short for it."""
    windows = onset.plan.windows("flow")
    if (stored := onset.result.read("flow", "te", "baseline")) is None:
        return None
    flow, baseline = (onset.pairs_without_artefacts(matrices, windows) for matrices in stored)
    # One baseline is as noisy as the estimate, but those of overlapping windows are nearly independent draws.
    reach = int(windows.length / 2 / windows.step)
    for index in range(len(flow)):
        flow[index] -= valid_mean(baseline[max(0, index - reach) : index + reach + 1], axis=0)
    seconds = {round(centre): index for index, centre in enumerate(windows.centres.tolist()) if centre.is_integer()}
    links = {second: strongest_links(flow[index]) for second, index in seconds.items()}
    return OnsetFlow(windows, valid_mean(flow, axis=2), links, strongest_links(onset.early_mean(flow, windows)))


def strongest_links(flow: Floats) -> list[FlowLink]:
    """Of `flow[source, target]`, the largest first.

    Chance scatters flow evenly about zero, so a link must lie further above zero than any lies below it.
    """
    values = np.nan_to_num(flow)
    largest = np.argsort(-values, axis=None)[:MOST_LINKS]
    sources, targets = np.unravel_index(largest[values.flat[largest] > max(0, -values.min())], values.shape)
    return [FlowLink(int(s), int(t), float(values[s, t])) for s, t in zip(sources, targets, strict=True)]
