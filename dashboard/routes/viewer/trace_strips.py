"""What the viewer draws beside the traces: the trend, the files' annotations, a spectrogram, and the shown analysis."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
from flask import Flask, Response, jsonify, request
from pydantic import Field

from compute.arrays import Floats
from compute.errors import InputError
from compute.findings.channel_flow import flow_over_time
from compute.findings.wording import measure_meaning
from compute.frozen import Frozen
from compute.review.display import Page
from compute.review.display_filters import DisplayFilters
from compute.review.spectrogram import read_spectrograms
from compute.signals.montages import montage_title, name_of
from dashboard.figures.time_axis import to_columns
from dashboard.panels.choices import chosen_flow
from dashboard.services.analyses.titles import numbered
from dashboard.services.patient import load_patient
from dashboard.services.traces import display_of, file_annotations, median_height
from dashboard.services.trend import TrendMaker
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace

MOST_LISTED_ANNOTATIONS = 20_000
_GONE = "The analysis that was asked for is no longer there."
_FULL_COLOUR_QUANTILE = 0.99
_LOUDEST_BELOW_HEIGHT = 10
"""In dB. It leaves ordinary EEG short of the brightest colour, and a seizure room to stand out."""


class SpectrogramRequest(Frozen):
    start: float = Field(ge=0, le=1e11)
    length: float = Field(10, ge=1, le=300)
    montage: str = "recorded"
    channel: str
    highest: float = Field(70, ge=1, le=100_000)
    notch: float = 0


def register_trace_strips(server: Flask, workspace: Workspace, trends: TrendMaker) -> None:
    @server.get("/api/patients/<int:patient_id>/traces/trend")
    def trace_trend(patient_id: int) -> Response:
        trend = trends.trend(load_patient(workspace, patient_id))
        return jsonify(columns=_rounded(np.array(trend.columns), 3), progress=trend.progress, error=trend.error)

    @server.get("/api/patients/<int:patient_id>/traces/annotations")
    def trace_annotations(patient_id: int) -> Response:
        timeline = load_patient(workspace, patient_id).timeline
        found = file_annotations(timeline, 0, timeline.end)
        return jsonify(annotations=found[:MOST_LISTED_ANNOTATIONS], count=len(found))

    @server.get("/api/patients/<int:patient_id>/traces/spectrogram")
    def trace_spectrogram(patient_id: int) -> Response:
        asked = SpectrogramRequest.model_validate(request.args.to_dict())
        patient = load_patient(workspace, patient_id)
        traces = {trace.name: trace for trace in display_of(workspace, patient, asked.montage).traces}
        if asked.channel not in traces:
            raise InputError(f"There is no channel called {asked.channel!r} in this montage.")
        page = Page(asked.start, asked.length, 1, DisplayFilters(notch=asked.notch))
        parts = read_spectrograms(workspace.folder, patient.timeline, traces[asked.channel].leads, page, asked.highest)
        # The colours go by the channel's usual size and not by the page, so that pages can be compared.
        height = median_height(workspace, patient.timeline, [traces[asked.channel]]) or 100
        return jsonify(
            parts=[{**asdict(part), "decibels": _rounded(part.decibels, 1)} for part in parts],
            loudest=round(20 * np.log10(height)) - _LOUDEST_BELOW_HEIGHT,
        )

    @server.get("/api/patients/<int:patient_id>/traces/flow")
    def trace_flow(patient_id: int) -> Response:
        view = ViewState(workspace, patient_id, request.args)
        return jsonify(_flow_over_stay(view.of_strength()) if view.patient.analyses else None)

    @server.get("/api/patients/<int:patient_id>/traces/channel-flow")
    def trace_channel_flow(patient_id: int) -> Response:
        view = ViewState(workspace, patient_id, request.args)
        return jsonify(_flow_of_channels(view.of_strength()) if view.patient.analyses else None)


def _rounded(values: Floats, decimals: int) -> Any:
    """As lists for JSON, which has null and no NaN."""
    return np.where(np.isfinite(values), values.astype(float).round(decimals), np.array(None)).tolist()


def _flow_over_stay(view: ViewState) -> dict[str, Any]:
    """The strongest channel's flow over the whole stay, and what the strips along the traces need for their key."""
    record, chosen, montage = view.record, chosen_flow(view), view.analysis.plan.montage
    flow = flow_over_time(record, chosen.measure)
    columns = to_columns(record.starts, record.window, record.step, flow, (0.0, view.patient.timeline.end))
    is_stand_in = view.query.get("analysis", "") not in ("", str(view.analysis_id))
    sizes = np.abs(flow[np.isfinite(flow)])
    return {
        "label": {"outflow": "Top outflow", "net": "Top net flow"}.get(chosen.measure, "Top channel"),
        "title": view.analysis.row.title,
        "analysis": view.analysis_id,
        "analyses": [[row.id, numbered(row)] for row in view.patient.analyses],
        "output": view.output.label if len(view.analysis.outputs) > 1 else None,
        "channels": record.channels,
        "shortcomings": [*([_GONE] if is_stand_in else []), *view.analysis.shortcomings],
        "edges": columns.edges.tolist(),
        "values": _rounded(np.fmax.reduce(columns.values, axis=1), 12),
        "name": chosen.label,
        "key": chosen.title,
        "meaning": measure_meaning(record.output, chosen.measure),
        "signed": chosen.measure == "net",
        "full": float(f"{np.quantile(sizes, _FULL_COLOUR_QUANTILE):.2g}") if len(sizes) else 0,
        "definition": None if isinstance(montage, str) else montage.model_dump(),
        "montage": name_of(montage),
        "montageTitle": montage_title(montage),
    }


def _flow_of_channels(view: ViewState) -> dict[str, Any]:
    """`values[column][channel]` between the times `from` and `to`."""
    record, span = view.record, (view.number("from", 0), view.number("to", 0))
    margin = 2 * record.window  # a window's baseline is averaged with those of the windows that overlap it
    near = record.only((record.starts < span[1] + margin) & (record.starts + record.window > span[0] - margin))
    flow = flow_over_time(replace(near, cache=None), chosen_flow(view).measure)  # too brief to be worth caching
    columns = to_columns(near.starts, near.window, near.step, flow, span)
    return {"channels": record.channels, "edges": columns.edges.tolist(), "values": _rounded(columns.values, 12)}
