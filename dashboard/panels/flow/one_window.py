"""The window at the time cursor, close up: a pair against its surrogates, and a channel's state space."""

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from compute.estimators.contract import Controls, Kind, SurrogateTest
from compute.estimators.measure import measure
from compute.findings.areas.flow import require_pairs
from compute.findings.wording import link_name, with_unit
from compute.jobs.samples.windows import read_row
from compute.words import in_words
from dashboard.figures.style import BLUE, new_figure, plain
from dashboard.panels.flow.pair import shown_pair
from dashboard.panels.panel import Cell, Drawing, Panel, Table
from dashboard.services.view_state import NothingToShowError, ViewState

_MOVE = "Click a time plot to choose another window."


def _window(view: ViewState) -> tuple[float, Floats]:
    """The start and the `[channel, time]` samples of the window that is nearest to the cursor."""
    record = view.record
    if not len(record.starts):
        raise NothingToShowError("This analysis has no window on the patient's recordings.")
    nearest = int(np.argmin(np.abs(record.centres - view.number("t", 0))))
    return float(record.starts[nearest]), read_row(view.workspace.folder, view.analysis.plan, int(record.rows[nearest]))


def _when(view: ViewState, start: float) -> str:
    return f"The {in_words(view.record.window)} from {view.patient.timeline.clock_text(start, brief=True)}"


def draw_pair_test(view: ViewState) -> Drawing:
    """Sabesan's Table 1. It is computed on the spot, so the analysis needs no surrogates of its own."""
    require_pairs(view.record)
    plan, output, pair = view.analysis.plan, view.output, shown_pair(view)
    (start, samples), test = _window(view), plan.settings.test or SurrogateTest()
    estimator, names = plan.estimator, [view.record.channels[channel] for channel in pair]
    if not estimator.multivariate:
        samples, pair = samples[list(pair)], (0, 1)
    parameters = estimator.parameters(**plan.settings.parameters)
    found = measure(estimator, samples, parameters, Controls(baseline=True, test=test), rate=plan.settings.rate)
    ways = [(pair, names), (pair[::-1], names[::-1])] if output.kind is Kind.DIRECTED else [(pair, names)]
    rows: list[list[Cell]] = []
    for place, ends in ways:
        value, baseline, above, z, p = (
            float(found[f"{output.name}{part}"][place]) for part in ("", ".baseline", ".corrected", ".z", ".p")
        )
        # A direction is tested by its size, so its z is not about the surrogates' signed mean.
        deviation = above / z if z and output.kind is not Kind.ANTISYMMETRIC else None
        rows.append([link_name(output, *ends), value, baseline, value - above, deviation, z, p])
    header = ["Pair", with_unit("As estimated", output), "Bias", "Surrogates' mean", "Their spread (SD)", "z", "p"]
    reading = (
        f"{_when(view, start)}, against {test.count} {test.surrogates} surrogates: copies of the source with its "
        "timing destroyed. z is how many SD the value lies above them. p is its rank among them, and takes no "
        "account of how many pairs and windows you tried."
    )
    return Drawing(table=Table(header, rows), reading=reading, hint=_MOVE)


def _decorrelation_lag(signal: Floats) -> int:
    """The first lag at which the autocorrelation falls below 1/e."""
    centred = signal - signal.mean()
    lags = range(1, len(signal) // 4)
    return next((lag for lag in lags if centred[lag:] @ centred[:-lag] < centred @ centred / np.e), 1)


def draw_state_space(view: ViewState) -> Drawing:
    channels, (start, samples) = view.record.channels, _window(view)
    name = view.choice("channel", channels)
    signal = samples[channels.index(name)]
    if not np.isfinite(signal).all():
        raise NothingToShowError(f"{name} is flat, saturated or missing in this window.")
    lag = _decorrelation_lag(signal)
    later = f"{1000 * lag / view.analysis.plan.settings.rate:.3g} ms later"
    now, then = signal[:-lag].astype("float32"), signal[lag:].astype("float32")
    figure = new_figure(
        [go.Scatter(x=now, y=then, mode="lines", line={"color": BLUE, "width": 0.7}, hoverinfo="none")],
        380,
        xaxis={"title": {"text": plain(f"{name} (µV)")}, "constrain": "domain"},
        yaxis={"title": {"text": plain(f"{name}, {later} (µV)")}, "scaleanchor": "x"},
        meta={"time": start},
    )
    reading = f"{_when(view, start)}: each value against the one {later}. A rhythm draws loops, and noise a cloud."
    table = Table([f"{name} (µV)", later], np.column_stack([now, then]).tolist())
    return Drawing(figure, table, reading=reading, hint=_MOVE)


PAIR_TEST = Panel("pair-test", "One pair in one window", draw_pair_test, ("source", "target", "t"))
STATE_SPACE = Panel("state-space", "A channel's state space", draw_state_space, ("channel", "t"))
