"""One pair's flow against delay: the rotation test at each source lag, corrected for the scan by Bonferroni's rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.estimators.measure import rotated
from compute.findings.channel_flow import valid_mean
from compute.findings.links.by_rotations import direction_p, fisher_p
from compute.findings.links.rule import LEVEL
from compute.findings.reference import DEPENDS_ON_REFERENCE, LINES_ONLY, Reference
from compute.jobs.rotations.job import direction_arrays, rank
from compute.jobs.rotations.plan import FEWEST_ROTATED, ROTATIONS, RotationPlan

LAGS = range(1, 21)
SCAN_LEVEL = LEVEL / (2 * len(LAGS))
"""For each lag and way, so that an unrelated pair passes anywhere in the scan no more often than `LEVEL`."""
ONE_STEP = {"source_history": 1, "horizon": 1}
"""With other values a lag would not be the delay."""
_STRICTER = "Trying every delay takes more EEG than a line or an arrow does."


@dataclass(frozen=True)
class DelayScan:
    """Arrays are `[way, lag]`. Way 0 is from the first channel to the second."""

    milliseconds: Floats
    flow: Floats
    """The estimate less the mean of its rotations."""
    p: Floats
    directed: bool = False
    """Whether the best way survives time reversal at its lag. The scan picked that lag, so this is corrected too."""

    @property
    def best(self) -> tuple[int, int] | None:
        """The way and the place of the lag that have the most flow, among those beyond chance."""
        coupled = self.p <= SCAN_LEVEL
        return divmod(int(np.where(coupled, self.flow, -np.inf).argmax()), len(LAGS)) if coupled.any() else None


def scan_delay(plan: RotationPlan, windows: Sequence[Floats], progress: Callable[[float], None]) -> DelayScan:
    """Of a plan for two channels, and its usable windows as `[channel, time]`."""
    estimator, rate, name, both = plan.estimator, plan.preparation.rate, plan.outputs[0].name, np.arange(2)
    lagged = [{**plan.parameters, **ONE_STEP, "source_lag": lag} for lag in LAGS]
    if len(windows) < FEWEST_ROTATED:
        needed = FEWEST_ROTATED * plan.window
        raise InputError(f"Delay could not be tested: it needs {needed:.3g} s in which both channels are usable.")
    if estimator.shortest(estimator.parameters(**lagged[-1])) > plan.window_samples:
        raise InputError("Delay could not be tested: with this rate and these parameters its windows are too short.")
    values = np.empty((1 + ROTATIONS, len(windows), 2, len(LAGS)))
    for place, chosen in enumerate(lagged):
        progress(place / len(LAGS))
        parameters = estimator.parameters(**chosen)
        for number, samples in enumerate(windows):
            found = rotated(estimator, parameters, rate, samples, both, both, ROTATIONS)
            values[:, number, :, place] = found[name][:, both, both[::-1]]
    scan = DelayScan(
        1000 * np.array(LAGS) / rate, valid_mean(values[0] - valid_mean(values[1:])), fisher_p(rank(values))
    )
    if scan.best is None:
        return scan
    way, place = scan.best
    at_best = plan.over(plan.windows, [(way, 1 - way)]).changed(parameters=lagged[place])
    changes = [direction_arrays(at_best, samples) for samples in windows]
    p = direction_p(*(np.array([each[f"{name}.{part}"] for each in changes]) for part in ("rank", "excess")))[0]
    is_net = scan.flow[way, place] > scan.flow[1 - way, place]
    return replace(scan, directed=bool(is_net and p <= SCAN_LEVEL))


def delay_sentence(scan: DelayScan, names: Sequence[str], reference: Reference) -> str:
    """It follows words on what it covers."""
    if scan.best is None:
        delays = f"{scan.milliseconds[0]:.3g} to {scan.milliseconds[-1]:.3g} ms"
        return f"no delay from {delays} stands out for {names[0]} and {names[1]}. {_STRICTER}"
    way, place = scan.best
    source, target, delay = names[way], names[1 - way], f"{scan.milliseconds[place]:.3g} ms"
    limit = {0: " (the shortest delay tried)", len(LAGS) - 1: " (the longest delay tried)"}.get(place, "")
    if scan.directed and reference.kind != "average":
        caution = f" {DEPENDS_ON_REFERENCE}" if reference.kind == "recorded" else ""
        drives = f"{source} drives {target}, most strongly at a delay of {delay}{limit}."
        return f"{drives} This measure of delay tends to be a little short.{caution}"
    strongest = f"the flow from {source} to {target} is largest at a delay of {delay}{limit}."
    shared = f"That need not be a real delay: a signal that both channels share can give one too. {_STRICTER}"
    return f"{strongest} {LINES_ONLY if reference.kind == 'average' else shared}"
