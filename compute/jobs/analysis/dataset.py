"""What lies behind `compute.analyze`: paths or an MNE Raw in, a labelled xarray Dataset out."""

import os
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray
from mne.io import BaseRaw
from tqdm import tqdm

from compute.arrays import Bools, Floats
from compute.errors import InputError
from compute.files.formats.common.read_cache import close_readers
from compute.files.from_raw import source_from_raw
from compute.jobs.analysis.job import AnalysisJob
from compute.jobs.analysis.npz import archive_name, settings_text
from compute.jobs.analysis.plan import LINE_LENGTH, Plan
from compute.jobs.analysis.planning import make_plan
from compute.jobs.analysis.result import Result
from compute.jobs.analysis.settings import Settings
from compute.jobs.analysis.unstored import open_sources
from compute.jobs.runner import ThreadRunner
from compute.jobs.samples.mains import hum_warnings
from compute.jobs.scheduler import JobId, Scheduler, run_alone
from compute.signals.source import Source
from compute.signals.timeline import Timeline, place

_COMMAND_WORDS = {
    "--notch auto": 'notch="auto"',
    "--file-rate on the command line": "file_rate=",
    "--count": "count=",
    "--seed": "seed=",
    "--surrogates": "surrogates=",
}
"""How a message that was written for the command line is put to a caller in Python."""


def analyze_to_dataset(source: Any, settings: Settings, file_rate: float | None, progress: bool) -> xarray.Dataset:
    """All work is done in a temporary folder, which is removed."""
    with tempfile.TemporaryDirectory(prefix="ictaflow-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        try:
            timeline = place(_open(source, folder, file_rate))
            plan = make_plan(timeline, settings, data_folder=folder)
            warn([*timeline.notes, *plan.notes, *hum_warnings(folder, plan)])
            job = AnalysisJob(folder, plan)
            run_alone(job, ThreadRunner(), partial(_wait, shown=progress))
        finally:
            close_readers()
        warn(job.result.dropout_notes())
        return _as_dataset(job.result, timeline, source if isinstance(source, BaseRaw) else None)


def in_python_words(message: str) -> str:
    for on_the_command_line, in_python in _COMMAND_WORDS.items():
        message = message.replace(on_the_command_line, in_python)
    return message


def warn(notes: Iterable[str], stacklevel: int = 4) -> None:
    for note in notes:
        warnings.warn(in_python_words(note), stacklevel=stacklevel)


def _is_bad_span(text: str) -> bool:
    """MNE's own rule."""
    return text.lower().startswith("bad")


def _open(source: Any, folder: Path, file_rate: float | None) -> list[Source]:
    if isinstance(source, BaseRaw):
        opened = source_from_raw(source, folder / "samples")
        warn(opened.recording.warnings)
        return [opened]
    is_many = isinstance(source, Iterable) and not isinstance(source, str | bytes | np.ndarray | Mapping)
    paths = list(source) if is_many else [source]
    if not paths:
        raise InputError("source is an empty list. Give at least one path.")
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(
                f"source must be a path, a list of paths or one MNE Raw, but {type(path).__name__} was given. "
                "mne.io.RawArray makes a Raw of an array, and mne.concatenate_raws makes one of several."
            )
    sources, notes = open_sources([Path(path).expanduser() for path in paths], file_rate)
    for each in sources:
        if any(mark.duration and _is_bad_span(mark.text) for mark in each.recording.annotations):
            notes.append(f"{each.name} has BAD spans, which are analysed too. Give it as a Raw to leave them out.")
    warn(notes)
    return sources


def _wait(scheduler: Scheduler, job_id: JobId, shown: bool) -> None:
    form = "Analysing: {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
    with tqdm(total=1.0, disable=not shown, bar_format=form) as bar:
        for progress in scheduler.follow(job_id):
            bar.total = progress.total
            bar.update(progress.done - bar.n)
        bar.update((bar.total or 0) - bar.n)


def _as_dataset(result: Result, timeline: Timeline, raw: Any) -> xarray.Dataset:
    plan, placement = result.plan, result.plan.place(timeline)
    bad = None if raw is None else _in_bad_spans(raw, plan, placement.starts)
    outputs = {output.name: output for output in (*plan.outputs, LINE_LENGTH)}
    variables = {}
    for name, shape in plan.shapes.items():
        values = result.array(name)[0 : plan.rows][placement.rows]
        if bad is not None:
            values[bad if len(shape) == 1 else bad[:, :, None] | bad[:, None, :]] = np.nan
        output_name, _, part = name.partition(".")
        output = outputs[output_name]
        about = {"long_name": f"{output.label} ({part})" if part else output.label}
        about["units"] = "" if part in ("p", "z") else output.unit
        variables[archive_name(name)] = (("window", "source", "target")[: 1 + len(shape)], values, about)
    coordinates = {
        "window": np.arange(len(placement.rows)),
        "start": ("window", placement.starts, {"units": "s", "long_name": "Start of the window"}),
        "source": list(plan.channels),
        "target": list(plan.channels),
    }
    dataset = xarray.Dataset(variables, coordinates, {"settings": settings_text(plan, timeline)})
    return dataset.set_xindex("start")


def _in_bad_spans(raw: Any, plan: Plan, starts: Floats) -> Bools:
    """`[window, channel]`. A span on some channels also spoils the traces that have one of them in their reference."""
    names = dict(zip(raw.ch_names, (c.name for c in plan.parts[0].source.recording.channels), strict=True))
    bad = np.zeros((len(starts), len(plan.derivations)), dtype=bool)
    slack = 0.5 / raw.info["sfreq"]
    for mark in raw.annotations:
        if not _is_bad_span(mark["description"]):
            continue
        onset = mark["onset"] - raw.first_time
        windows = (starts < onset + mark["duration"] - slack) & (starts + plan.settings.window > onset + slack)
        named = {names.get(label) for label in mark.get("ch_names") or raw.ch_names}
        channels = np.array([not named.isdisjoint((each.plus, *each.minus)) for each in plan.derivations])
        bad[windows] |= channels.any() if plan.estimator.multivariate else channels
    return bad
