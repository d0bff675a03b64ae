"""Makes a patient's line-length trend in the background, and keeps it in the cache under its recordings' digests."""

import io
import threading
import time
from dataclasses import dataclass, field

import numpy as np

from compute.arrays import Floats
from compute.jobs.analysis.plan import fingerprint
from compute.jobs.runner import prepare_thread
from compute.logs import explain_or_log
from compute.review.trend import VERSION, TrendBlock, brain_channels, line_lengths, stay_trend, trend_blocks
from compute.signals.source import Source
from dashboard.services.deleting import recording_folder
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace

_GIVE_WAY_SECONDS = 0.5


@dataclass(frozen=True)
class Trend:
    columns: list[tuple[float, float, float]]
    """Those computed so far, as `stay_trend` gives them."""
    progress: float
    """From 0 to 1."""
    error: str | None


@dataclass
class _TrendJob:
    blocks: dict[str, tuple[Source, TrendBlock]]
    """By their keys in the cache."""
    done: dict[str, Floats] = field(default_factory=dict)
    error: str | None = None


class TrendMaker:
    """One block is computed at a time, whatever the number of patients, and slowly while anyone is paging."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._turn = threading.Lock()
        self._last_page = -_GIVE_WAY_SECONDS

    def note_paging(self) -> None:
        self._last_page = time.monotonic()

    def trend(self, patient: Patient) -> Trend:
        """What there is so far. The rest is begun, or after a failure begun again."""
        sources = patient.timeline.sources
        recipes = [_recipe(source) for source in sources]
        blocks = {
            f"{recipes[block.source]}/{block.segment}-{block.start}-{block.column}": block
            for block in trend_blocks(patient.timeline)
        }
        names = [source.name for source in sources]  # an error names its file, and not everyone may see the real name
        job = self._workspace.memo.get(
            ("trend", *names, *blocks), lambda: _TrendJob({key: (sources[b.source], b) for key, b in blocks.items()})
        )
        error, job.error = job.error, None
        if not error and len(job.done) < len(blocks):
            self._workspace.threads.start(f"trend {id(job)}", lambda: self._run(job))
        computed = [(block, job.done[key]) for key, block in blocks.items() if key in job.done]
        return Trend(stay_trend(patient.timeline, computed), len(computed) / len(blocks) if blocks else 1.0, error)

    def _run(self, job: _TrendJob) -> None:
        if job.error or len(job.done) == len(job.blocks):  # it was asked for again while it ran
            return
        try:
            prepare_thread(background=True)
            for key, (source, block) in job.blocks.items():
                if (lengths := self._cached(key)) is None:
                    with self._turn:
                        lengths = self._compute(key, source, block)
                job.done[key] = lengths
        except Exception as error:
            job.error = explain_or_log(error, "A trend could not be made") or "That is a fault in IctaFlow."

    def _cached(self, key: str) -> Floats | None:
        stored = self._workspace.cache.get(key)
        return None if stored is None else np.load(io.BytesIO(stored), allow_pickle=False)

    def _compute(self, key: str, source: Source, block: TrendBlock) -> Floats:
        if (made_meanwhile := self._cached(key)) is not None:
            return made_meanwhile
        workspace, buffer = self._workspace, io.BytesIO()
        lengths = line_lengths(workspace.folder, source, block, self._give_way)
        np.save(buffer, lengths, allow_pickle=False)
        with workspace.files_lock:  # a recording that was deleted meanwhile must leave nothing behind
            if recording_folder(workspace.folder, source.digest).exists():
                workspace.cache.set(key, buffer.getvalue())
        return lengths

    def _give_way(self) -> None:
        self._workspace.threads.pause(max(0.0, self._last_page + _GIVE_WAY_SECONDS - time.monotonic()))


def _recipe(source: Source) -> str:
    """The start of its blocks' keys. Bad channels are left out later, so marking one costs nothing."""
    recording = source.recording
    read = recording.reading_of(brain_channels(source))
    return f"{source.digest}/trend/{fingerprint(VERSION, recording.layout, read)}"
