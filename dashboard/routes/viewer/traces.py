"""What the trace viewer draws: the stay's outline as JSON, and each page of samples in binary. Also its clips."""

import json
import struct
from typing import Any

from flask import Flask, Response, jsonify, request
from pydantic import Field

from compute.frozen import Frozen
from compute.jobs.analysis.plan import fingerprint
from compute.review.clip import plan_clip
from compute.review.display import Page, read_page
from compute.review.display_filters import DisplayFilters
from compute.signals.labels import bare_label, electrodes_of
from compute.signals.montages import SHORT_TITLES, name_of
from compute.signals.names import former_scalp_names
from dashboard.catalog.montages import locked_montages, saved_montages
from dashboard.routes.viewer.montages import register_montages
from dashboard.routes.viewer.trace_strips import register_trace_strips
from dashboard.services.captions import page_caption
from dashboard.services.clips import clip_marks
from dashboard.services.montages import suited_montages
from dashboard.services.patient import Patient, load_patient
from dashboard.services.traces import Display, bad_channels, display_of, file_annotations, set_bad, usual_height
from dashboard.services.trend import TrendMaker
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
    rows: str = Field("", max_length=12_288, pattern=r"^(\d{1,5}(,\d{1,5})*)?$")
    """The traces' numbers, in the order wanted. Without it, `count` traces from `first`."""
    low: float = 1
    high: float = 70
    notch: float = 0


class ClipRequest(Frozen):
    start: float = Field(ge=0, le=1e11)
    end: float = Field(ge=0, le=1e11)


class BadChannel(Frozen):
    name: str
    bad: bool
    recordings: tuple[int, ...]


def register_traces(server: Flask, workspace: Workspace) -> None:
    trends = TrendMaker(workspace)
    register_trace_strips(server, workspace, trends)
    register_montages(server, workspace)

    @server.get("/api/patients/<int:patient_id>/traces/stay")
    def trace_stay(patient_id: int) -> Response:
        return jsonify(_stay(workspace, load_patient(workspace, patient_id), request.args.get("montage", "")))

    @server.get("/api/patients/<int:patient_id>/traces/page")
    def trace_page(patient_id: int) -> Response:
        asked = PageRequest.model_validate(request.args.to_dict())
        trends.note_paging()
        body = _page(workspace, load_patient(workspace, patient_id), asked)
        return Response(body, mimetype="application/octet-stream")

    @server.get("/api/patients/<int:patient_id>/traces/clip.edf")
    def trace_clip(patient_id: int) -> Response:
        """`channel`, given once for each, picks recorded channels. `X-Clip-Span` says what the file holds."""
        patient, names = load_patient(workspace, patient_id), request.args.getlist("channel")
        asked = ClipRequest.model_validate({key: value for key, value in request.args.items() if key != "channel"})
        clip = plan_clip(workspace.folder, patient.timeline, (asked.start, asked.end), names or None)
        headers = {"Content-Disposition": "attachment; filename=clip.edf", "X-Clip-Span": f"{clip.start}_{clip.end}"}
        return Response(clip.edf(clip_marks(patient, clip)), mimetype="application/octet-stream", headers=headers)

    @server.post("/api/patients/<int:patient_id>/traces/bad")
    def trace_bad(patient_id: int) -> Response:
        change = BadChannel.model_validate_json(request.get_data())
        set_bad(workspace, load_patient(workspace, patient_id), change.name, change.bad, change.recordings)
        return jsonify(bad_channels(load_patient(workspace, patient_id)))


def _key(patient: Patient, display: Display) -> str:
    """Changes with the traces or their times, which tells the viewer that its labels and clock are out of date."""
    custom = None if isinstance(display.montage, str) else display.montage.model_dump()
    return fingerprint(patient.recordings_key, patient.grids, custom)


def _stay(workspace: Workspace, patient: Patient, montage: str) -> dict[str, Any]:
    timeline, display = patient.timeline, display_of(workspace, patient, montage)
    files = zip(patient.recording_ids, timeline.sources, timeline.offsets, strict=True)
    described = ("name", "kind", "unit", "side", "group", "electrodes", "averaged")
    saved = saved_montages(workspace.catalog)
    with workspace.catalog.read() as session:
        locked = locked_montages(session)
    recorded = [trace.name for trace in display_of(workspace, patient, "recorded").traces if trace.kind == "eeg"]
    return {
        "key": _key(patient, display),
        "origin": timeline.origin.isoformat(timespec="milliseconds"),
        "dated_until": timeline.dated_until,
        "clocked": timeline.dated or any(s.recording.time_of_day is not None for s in timeline.sources[:1]),
        "end": timeline.end,
        "files": [
            {"id": number, "name": source.name, "digest": source.digest, "offset": offset}
            for number, source, offset in files
        ],
        "stretches": [{"file": s.source, "start": s.start, "end": s.end} for s in timeline.stretches],
        "montage": name_of(display.montage),
        "montages": [[name, SHORT_TITLES.get(name, name)] for name in suited_montages(workspace, patient)],
        "saved": [montage.model_dump() for montage in saved.values()],
        "locked": list(locked.items()),
        "electrodes": recorded,
        "ends": {name: electrodes_of(name) for name in (*recorded, *(trace.name for trace in display.traces))},
        "aliases": [
            *((bare_label(label), name) for label, name in sorted(patient.aliases)),
            *former_scalp_names(patient.electrodes),
        ],
        "notes": [display.refusal, *display.notes] if display.refusal else display.notes,
        "refusal": display.refusal,
        "scalp": display.scalp,
        "height": usual_height(workspace, patient, display) if timeline.stretches else None,
        "traces": [{name: getattr(trace, name) for name in described} for trace in display.traces],
        "bad": bad_channels(patient),
        "analyses": [[row.id, row.state] for row in patient.analyses],
    }


def _page(workspace: Workspace, patient: Patient, asked: PageRequest) -> bytes:
    """The length of a JSON header as uint32, the header, then each piece's `[row, point]` float32; little-endian."""
    display = display_of(workspace, patient, asked.montage)
    rows = map(int, asked.rows.split(",")) if asked.rows else range(asked.first, asked.first + asked.count)
    traces = [display.traces[row] for row in rows if row < len(display.traces)]
    filters = DisplayFilters(low=asked.low, high=asked.high, notch=asked.notch)
    page = Page(asked.start, asked.length, min(asked.columns, MOST_PIXELS // max(1, len(traces))), filters)
    pieces = list(read_page(workspace.folder, patient.timeline, [trace.leads for trace in traces], page))
    described = [
        {"file": p.source, "rows": p.rows, "start": p.start, "step": p.step, "points": p.values.shape[1]}
        | p.filters.model_dump()
        for p in pieces
    ]
    annotations = file_annotations(patient.timeline, page.start, page.start + page.length)[:MOST_ANNOTATIONS]
    caption = page_caption(patient.timeline, display, traces, page, pieces)
    facts = {"key": _key(patient, display), "pieces": described, "annotations": annotations, "caption": caption}
    header = json.dumps(facts).encode()
    header += b" " * (-len(header) % 4)
    values = (piece.values.astype("<f4", copy=False).data for piece in pieces)
    return b"".join([struct.pack("<I", len(header)), header, *values])
