"""EEGLAB: a MATLAB file, .set, that holds its samples or has them beside it in .fdt."""

import math
from collections.abc import Iterator, Sequence
from itertools import dropwhile
from typing import Any

import numpy as np

from compute.errors import InputError
from compute.files.formats.common.companions import need_samples, plain_path
from compute.files.formats.common.contract import FileHead, Format
from compute.files.formats.common.edits import Edit, names_a_file
from compute.files.formats.common.frames import count_frames, frame_layout
from compute.files.formats.common.pauses import Pauses
from compute.files.formats.common.scan import Scan, Signal, check_signal_count, checked_rate, library_faults
from compute.files.formats.matrix import matlab
from compute.files.formats.matrix.matlab_fields import Place, field_edits
from compute.files.wording import cut_short, unplaced_marks
from compute.signals.kinds import stated_kind
from compute.signals.model import GivenFile

_FIELDS = {"nbchan", "srate", "data"}
_USED_TEXTS = (("chanlocs", "labels"), ("chanlocs", "type"), ("event", "type"))


def recognises(head: FileHead) -> bool:
    """Whether this is a MATLAB file that holds a data set, as a structure called EEG or as its fields."""
    if not matlab.recognises(head.data):
        return False
    variables = matlab.variables(head.given.path)
    if variables.get("EEG") == "struct":
        return _data_set(head.given)[0].keys() >= _FIELDS
    return variables.keys() >= _FIELDS


def _data_set(given: GivenFile) -> tuple[dict[str, Any], str]:
    """The fields, and the prefix of their names in the file."""
    fields, prefix = matlab.load(given.path), ""
    while isinstance(fields.get("EEG"), dict):
        fields, prefix = fields["EEG"], prefix + "EEG/"
    return fields, prefix


def scan(files: Sequence[GivenFile]) -> Scan:
    (fields, prefix), warnings = _data_set(files[0]), list[str]()
    with library_faults("EEGLAB"):
        if int(fields.get("trials", 1)) > 1:
            raise InputError("it is cut into epochs. Save the continuous data instead.")
        check_signal_count(count := int(fields["nbchan"]))
        rate, used = checked_rate(float(fields["srate"])), [files[0]]
        if isinstance(fields["data"], str):
            used.append(_samples_file(files, fields["data"]))
            found = count_frames(used[1], 0, 4 * count, warnings)
        else:
            rows, found = np.atleast_2d(fields["data"]).shape
            if rows != count:
                raise InputError(f"it says that it has {count} channels, but holds {rows}.")
        stated = int(fields.get("pnts", found))
        total, pauses = min(found, stated), Pauses(1 / rate, 0.0)
        events = _events(fields.get("event"), warnings)
        signals = _signals(fields.get("chanlocs"), count, rate)
    for position, _, text in events:
        if text == "boundary" and 0 < position < total - 1:
            pauses.cut(math.ceil(position))
    inside = {"source": "matlab", "name": prefix + "data", "in_rows": True, "firsts": pauses.firsts}
    return Scan(
        format="EEGLAB",
        reader="frames" if used[1:] else "matrix",
        files=used,
        signals=signals,
        segments=pauses.segments(total),
        layout=frame_layout(1, "<f4", [1.0] * count, pauses.firsts) if used[1:] else inside,
        annotations=[mark for event in events for mark in pauses.mark(*event)],
        warnings=warnings + cut_short(stated / rate, found / rate) + pauses.warnings(),
        person=str(subject) if isinstance(subject := fields.get("subject"), str | int | float) else "",
    )


def _samples_file(files: Sequence[GivenFile], written: str) -> GivenFile:
    if written.lower().endswith(".dat"):
        raise InputError("its samples are in EEGLAB's old .dat form. Save it again with a newer EEGLAB.")
    return need_samples(files, (".fdt",), written)


def _column(table: Any, name: str) -> list[Any]:
    """One field of a structure array, which is loaded without its list if it has one element."""
    if isinstance(table, list):
        return [row.get(name) for row in table]
    value = table.get(name, []) if isinstance(table, dict) else []
    return list(value) if isinstance(value, list) or (isinstance(value, np.ndarray) and value.size) else [value]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return "" if math.isnan(number := _scalar(value)) else f"{number:.15g}"


def _scalar(value: Any) -> float:
    """MATLAB leaves a field empty where it has no value."""
    array = np.asarray(value)
    return float(array.item()) if array.size == 1 and array.dtype.kind in "iuf" else math.nan


def _signals(locations: Any, count: int, rate: float) -> list[Signal]:
    labels, types = (dict(enumerate(map(_text, _column(locations, name)))) for name in ("labels", "type"))
    return [Signal(labels.get(n) or f"Ch{n + 1}", "µV", rate, stated_kind(types.get(n, ""))) for n in range(count)]


def _events(table: Any, warnings: list[str]) -> list[tuple[float, float, str]]:
    """Each one's first sample, length and text. A boundary's length is what was removed, so it is dropped."""
    texts = dict(enumerate(map(_text, _column(table, "type"))))
    if all(not isinstance(kind, str) for kind in _column(table, "type")):  # numbered events have -99 for it
        texts = {n: "boundary" if text == "-99" else text for n, text in texts.items()}
    lengths = dict(enumerate(np.nan_to_num([_scalar(value) for value in _column(table, "duration")])))
    events = [
        (_scalar(latency) - 1, 0.0 if texts.get(n) == "boundary" else float(lengths.get(n, 0)), texts.get(n, ""))
        for n, latency in enumerate(_column(table, "latency"))
    ]
    placed = [event for event in events if math.isfinite(event[0])]
    warnings += unplaced_marks(len(events) - len(placed))
    return sorted(placed)


def identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    """Subject, comments, history and whatever a plug-in added: all that is not read here is blanked."""

    def within(place: Place) -> Place:
        return tuple(dropwhile(lambda name: name == "EEG", place))

    def new_text(place: Place, text: str) -> str:
        if within(place) in _USED_TEXTS:
            return text
        if within(place) == ("data",) and names_a_file(text, files):
            name = plain_path(text).name
            return text if name == text else f"/{name}".rjust(len(text), "_")
        return "_" * len(text)

    def keeps_numbers(place: Place) -> bool:
        return any(name in (*_FIELDS, "pnts", "trials", "event", "chanlocs") for name in within(place)[:1])

    return field_edits(files[0], new_text, keeps_numbers)


FORMAT = Format("eeglab", recognises, scan, main_suffix=".set", companions=(".fdt",), identity=identity)
