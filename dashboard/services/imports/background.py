"""Turning finished uploads into recordings in the background, since days of data take minutes."""

import threading
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from compute import limits
from compute.errors import InputError
from compute.files.bids.layout import DataSet, dropped_data_set
from compute.frozen import Frozen
from compute.logs import explain_or_log
from compute.signals.model import GivenFile, MatrixOptions, RateNeeded
from dashboard.catalog.actor import current_actor
from dashboard.catalog.corrections import vouch_for_recordings
from dashboard.catalog.projects import working_in
from dashboard.services.imports import batch, people
from dashboard.services.imports.bids import BidsOutcome, import_data_set
from dashboard.services.imports.server_folder import open_folder, resolve
from dashboard.services.imports.storage import scratch_folder
from dashboard.services.imports.uploads import Outcome, Upload, receiving_project
from dashboard.services.patient import load_patient
from dashboard.services.threads import BackgroundThreads
from dashboard.services.workspace import Workspace

_FAULT = "The import failed because of a fault in IctaFlow. The server's log has the details."
_MOST_DOUBTS = 4


class ImportOptions(Frozen):
    """The user's answers to an import's questions."""

    matrices: dict[str, MatrixOptions]
    one_patient: bool = False
    """The files are one person's."""
    previewed: bool = False
    """What a BIDS data set would bring has been seen."""


@dataclass
class ImportRun:
    """How an import is going. It is lost in a restart, after which the import is simply started again."""

    threads: BackgroundThreads
    options: ImportOptions
    state: Literal["importing", "question", "failed", "refused"] = "importing"
    text: str = "Looking through the files"
    share: float = 0.0
    matrices: list[RateNeeded] = field(default_factory=list)
    doubt: str | None = None
    """Why the files may not be one person's. The user is asked before anything is stored."""
    preview: BidsOutcome | None = None
    """What a BIDS data set would bring. The user sees it before anything is stored."""
    cancelled: bool = False

    def report(self, text: str, share: float) -> None:
        self.threads.pause()
        if self.cancelled:
            raise InputError("The import was cancelled.")
        self.text, self.share = text, share


class Importer:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._runs: dict[str, ImportRun] = {}
        self._lock = threading.Lock()

    def run_of(self, upload_id: str) -> ImportRun | None:
        return self._runs.get(upload_id)

    def start(self, upload: Upload, options: ImportOptions) -> None:
        """Start the import unless it is under way or done, so that a request can safely be repeated."""
        threads = self._workspace.threads
        with self._lock:
            earlier = self._runs.get(upload.id)
            if upload.manifest.outcome or (earlier and earlier.state == "importing"):
                return
            files = _files_of(self._workspace, upload)
            run = self._runs[upload.id] = ImportRun(threads, options)
        threads.start(f"import {upload.id}", partial(self._work, upload, files, run), current_actor.get())

    def cancel(self, upload: Upload) -> None:
        """Stop the import, keeping the recordings that are stored by now."""
        with self._lock:
            run = self._runs.pop(upload.id, None)
            if run and run.state == "importing":
                run.cancelled = True  # its thread has the files open, and removes them
            else:
                upload.discard()

    def _work(self, upload: Upload, files: list[GivenFile], run: ImportRun) -> None:
        failure, refused = None, False
        try:
            self._import(upload, files, run)
        except Exception as error:
            # A matrix may yet be read with other answers.
            refused = isinstance(error, batch.NothingToImportError) and not run.options.matrices
            failure = explain_or_log(error, "An import failed") or _FAULT
        with self._lock:
            if run.cancelled:
                upload.discard()
            elif failure:
                run.text, run.state = failure, "refused" if refused else "failed"
            elif run.matrices or run.doubt or run.preview:
                run.state = "question"
            else:
                del self._runs[upload.id]

    def _import(self, upload: Upload, files: list[GivenFile], run: ImportRun) -> None:
        upload.touch()
        workspace, patient = self._workspace, upload.manifest.patient
        project = nullcontext() if isinstance(patient, int) else working_in(workspace.catalog, upload.manifest.project)
        with project, scratch_folder(workspace) as scratch:
            if patient is None and (data_set := dropped_data_set(files, scratch)):
                self._import_data_set(upload, data_set, run)
                return
            opened = batch.open_files(files, scratch, run.options.matrices.get, run.report)
            if opened.matrices:
                run.matrices = opened.matrices
                return
            if not run.options.one_patient:
                doubts = people.doubts(workspace, patient, [recording for recording, _ in opened.recordings])
                doubts = [people.another_implant(workspace, patient, opened) or "", *doubts[:_MOST_DOUBTS]]
                run.doubt = people.several_subjects(opened) or " ".join(doubts).strip() or None
            if run.doubt:
                return
            patient_id, outcome = batch.store(workspace, patient, opened, run.report, upload.remember)
            if run.options.one_patient:
                stored = load_patient(workspace, patient_id).recordings
                added = [number for number, recording in stored.items() if recording.files[0] in outcome.added]
                vouch_for_recordings(workspace.catalog, patient_id, added)
            for number, given in enumerate(opened.lists):
                with given.path.open("rb") as source:
                    # One byte past the limit is enough for the reader to refuse it.
                    upload.list_path(number).write_bytes(source.read(limits.SEIZURE_LIST_BYTES + 1))
        upload.finish(outcome, patient_id)

    def _import_data_set(self, upload: Upload, data_set: DataSet, run: ImportRun) -> None:
        found = import_data_set(self._workspace, data_set, run.report, preview=not run.options.previewed)
        if not run.options.previewed:
            run.preview = found
            return
        patients = tuple(line.patient_id for line in found.subjects if line.patient_id)
        upload.finish(Outcome(patients=patients, problems=tuple(found.problems), notes=tuple(found.notes)))


def _files_of(workspace: Workspace, upload: Upload) -> list[GivenFile]:
    if (manifest := upload.manifest).on_server:
        root = open_folder(workspace.catalog, receiving_project(workspace, manifest.patient, manifest.project))
        return [GivenFile(file.name, resolve(root, file.name)) for file in manifest.files]
    return upload.complete_files()
