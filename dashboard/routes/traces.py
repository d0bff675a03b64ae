"""What the trace viewer draws: the stay's outline as JSON, and each page of samples in binary."""

import json
import struct
from typing import Any

import numpy as np
from flask import Flask, Response, jsonify, request
from pydantic import Field

from compute.findings.channel_flow import MEASURES, channel_flow
from compute.frozen import Frozen
from compute.review.display import Page, read_page
from compute.review.display_filters import DisplayFilters
from compute.signals.montages import MONTAGES
from dashboard.figures.time_axis import to_columns
from dashboard.pages.view_state import ViewState
from dashboard.services.patient import Patient, load_patient
from dashboard.services.traces import bad_channels, display_of, set_bad, usual_height
from dashboard.services.workspace import Workspace

MOST_ANNOTATIONS = 200
MOST_PIXELS = 2**21
"""Columns times traces in one answer. Beyond it, a column is wider than a pixel."""


class PageRequest(Frozen):
    start: float = Field(ge=0, le=1e11)
    length: float = Field(10, ge=1, le=300)
    columns: int = Field(1000, ge=1, le=16_384)
    montage: str = "recorded"
    first: int = Field(0, ge=0)
    count: int = Field(2048, ge=1, le=2048)
    low: float = 1
    high: float = 70
    notch: float = 0


class BadChannel(Frozen):
    name: str
    bad: bool
    recordings: tuple[int, ...]


def register_traces(server: Flask, workspace: Workspace) -> None:
    @server.get("/api/patients/<int:patient_id>/traces/stay")
    def trace_stay(patient_id: int) -> Response:
        return jsonify(_stay(workspace, load_patient(workspace, patient_id), request.args.get("montage", "")))

    @server.get("/api/patients/<int:patient_id>/traces/page")
    def trace_page(patient_id: int) -> Response:
        asked = PageRequest.model_validate(request.args.to_dict())
        body = _page(workspace, load_patient(workspace, patient_id), asked)
        return Response(body, mimetype="application/octet-stream")

    @server.get("/api/patients/<int:patient_id>/traces/flow")
    def trace_flow(patient_id: int) -> Response:
        view = ViewState(workspace, patient_id, request.args)
        return jsonify(_flow(view) if view.patient.analyses else None)

    @server.post("/api/patients/<int:patient_id>/traces/bad")
    def trace_bad(patient_id: int) -> Response:
        change = BadChannel.model_validate_json(request.get_data())
        set_bad(workspace, load_patient(workspace, patient_id), change.name, change.bad, change.recordings)
        return jsonify(bad_channels(load_patient(workspace, patient_id)))


def _key(patient: Patient) -> str:
    """Changes with the traces or their place in time, so that no page is drawn under another's labels or clock."""
    return f"{patient.recordings_key}{sorted(patient.grids.items())}"


def _stay(workspace: Workspace, patient: Patient, montage: str) -> dict[str, Any]:
    timeline, display = patient.timeline, display_of(workspace, patient, montage)
    files = zip(patient.recording_ids, timeline.sources, timeline.offsets, strict=True)
    described = ("name", "kind", "unit", "side", "group", "electrodes")
    return {
        "key": _key(patient),
        "origin": timeline.origin.isoformat(timespec="milliseconds"),
        "dated": timeline.dated,
        "clocked": timeline.dated or any(s.recording.time_of_day is not None for s in timeline.sources[:1]),
        "end": timeline.end,
        "files": [
            {"id": number, "name": source.name, "digest": source.digest, "offset": offset}
            for number, source, offset in files
        ],
        "stretches": [{"file": s.source, "start": s.start, "end": s.end} for s in timeline.stretches],
        "montage": display.montage,
        "montages": [[name, MONTAGES[name].partition(" (")[0]] for name in display.montages],
        "notes": display.notes,
        "scalp": display.scalp,
        "height": usual_height(workspace, patient, display) if timeline.stretches else None,
        "traces": [{name: getattr(trace, name) for name in described} for trace in display.traces],
        "bad": bad_channels(patient),
        "analyses": [[row.id, row.state] for row in patient.analyses],
    }


def _page(workspace: Workspace, patient: Patient, asked: PageRequest) -> bytes:
    """The length of a JSON header as uint32, the header, then each piece's `[row, point]` float32; little-endian."""
    traces = display_of(workspace, patient, asked.montage).traces[asked.first : asked.first + asked.count]
    filters = DisplayFilters(low=asked.low, high=asked.high, notch=asked.notch)
    page = Page(asked.start, asked.length, min(asked.columns, MOST_PIXELS // max(1, len(traces))), filters)
    pieces = list(read_page(workspace.folder, patient.timeline, [trace.leads for trace in traces], page))
    described = [
        {"file": p.source, "rows": p.rows, "start": p.start, "step": p.step, "points": p.values.shape[1]}
        for p in pieces
    ]
    facts = {"key": _key(patient), "pieces": described, "annotations": _annotations(patient, page)}
    header = json.dumps(facts).encode()
    header += b" " * (-len(header) % 4)
    values = (piece.values.astype("<f4", copy=False).data for piece in pieces)
    return b"".join([struct.pack("<I", len(header)), header, *values])


def _annotations(patient: Patient, page: Page) -> list[tuple[float, str]]:
    """What the files themselves say on this page."""
    timeline = patient.timeline
    found = [
        (offset + note.onset, note.text[:200])
        for source, offset in zip(timeline.sources, timeline.offsets, strict=True)
        if offset < page.start + page.length and offset + source.recording.span >= page.start
        for note in source.recording.annotations
        if 0 <= offset + note.onset - page.start < page.length
    ]
    return sorted(found)[:MOST_ANNOTATIONS]


def _flow(view: ViewState) -> dict[str, Any]:
    """The strongest channel's flow over the whole stay."""
    record = view.record
    measure = MEASURES[record.output.kind][0]
    span = (0.0, view.patient.timeline.end)
    columns = to_columns(record.starts, record.window, record.step, channel_flow(record, measure), span)
    highest = np.fmax.reduce(columns.values, axis=1).tolist()
    return {
        "label": {"outflow": "Top outflow", "net": "Top net flow"}.get(measure, "Top channel"),
        "title": view.analysis.row.title,
        "edges": columns.edges.tolist(),
        "values": [value if np.isfinite(value) else None for value in highest],
    }
