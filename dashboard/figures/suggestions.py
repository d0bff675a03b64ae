"""The curves from which a delay, a dimension and a radius were suggested."""

from dataclasses import replace
from typing import Any

import numpy as np
import plotly.graph_objects as go

from compute.estimators.suggestions import DECORRELATED, Curve, Suggestions
from dashboard.figures.style import BLUE, NEUTRAL, ORANGE, new_figure

Explained = tuple[go.Figure, str]


def suggestion_figures(suggestions: Suggestions, rate: float) -> list[Explained]:
    """Each curve's figure and reading. `rate` is that of the samples, in Hz."""
    return [
        _autocorrelation(suggestions, rate),
        _information(suggestions, rate),
        _false_neighbors(suggestions.false_neighbors),
        _correlation_sum(suggestions.correlation_sum, suggestions.straight),
    ]


def _autocorrelation(suggestions: Suggestions, rate: float) -> Explained:
    curve = suggestions.autocorrelation
    figure = _marked(curve, "Lag (samples)", "Autocorrelation")
    figure.add_hline(DECORRELATED, line={"color": NEUTRAL, "dash": "dot", "width": 1}, annotation_text="1/e")
    finding = "falls below 1/e at" if curve.clear else "is still above 1/e at"
    reading = f"The signal's likeness to its own past {finding} {_lag(curve, suggestions, rate)}."
    return figure, reading


def _information(suggestions: Suggestions, rate: float) -> Explained:
    curve = suggestions.information
    figure = _marked(replace(curve, x=curve.x[1:], y=curve.y[1:]), "Lag (samples)", "Mutual information (bits)")
    finding = "has its first minimum at" if curve.clear else "is still falling at"
    reading = f"What the signal shares with its own past {finding} {_lag(curve, suggestions, rate)}."
    return figure, reading


def _lag(curve: Curve, suggestions: Suggestions, rate: float) -> str:
    verdict = "which is suggested" if curve.chosen == suggestions.delay else "but the shorter delay is suggested"
    return f"lag {curve.chosen:g} ({1000 * curve.chosen / rate:.3g} ms), {verdict}"


def _false_neighbors(curve: Curve) -> Explained:
    figure = _marked(replace(curve, y=100 * curve.y), "Dimension", "False neighbours (%)", mode="lines+markers")
    figure.update_layout(xaxis_dtick=1, yaxis_rangemode="tozero")
    reading = (
        f"With {curve.chosen:g} dimensions, under 1% of the moments that look alike do so by accident."
        if curve.clear
        else f"Accidental look-alikes never vanish, as is usual in noisy signals such as EEG, but more than "
        f"{curve.chosen:g} dimensions do not help."
    )
    return figure, reading


def _correlation_sum(curve: Curve, straight: tuple[float, float]) -> Explained:
    shown = replace(curve, y=np.where(curve.y > 0, curve.y, np.nan))
    figure = _marked(shown, "Radius r (standard deviations)", "Share of pairs within r, C(r)")
    figure.add_vrect(*straight, fillcolor=ORANGE, opacity=0.15, line_width=0)
    figure.update_xaxes(type="log", tickvals=[0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 4])
    figure.update_yaxes(type="log", dtick=1, exponentformat="power")
    part = "the curve's straight part" if curve.clear else "the least bent part of a curve that is never straight"
    return figure, f"A radius of {curve.chosen:g} lies in the middle of {part}."


def _marked(curve: Curve, x_title: str, y_title: str, mode: str = "lines") -> go.Figure:
    hover: dict[str, Any] = {"hovertemplate": f"{x_title}: %{{x:.3~g}}<br>{y_title}: %{{y:.3~g}}<extra></extra>"}
    chosen = go.Scatter(
        x=[curve.chosen],
        y=[np.interp(curve.chosen, curve.x, curve.y)],
        mode="markers+text",
        text=[f"{curve.chosen:g}"],
        textposition="top center",
        cliponaxis=False,
        marker={"color": ORANGE, "size": 11},
        **hover,
    )
    line = go.Scatter(x=curve.x, y=curve.y, mode=mode, line={"color": BLUE}, **hover)
    return new_figure([line, chosen], 240, showlegend=False, xaxis_title=x_title, yaxis_title=y_title)
