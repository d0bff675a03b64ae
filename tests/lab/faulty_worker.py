"""`ictaflow`, with chunks that misbehave as the file named by FAULT says. Each one begun is noted in FAULT.log."""

import errno
import os
import signal
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import app
from compute.errors import InputError
from compute.jobs.analysis.job import AnalysisJob

FAULT = Path(os.environ["FAULT"])
store = AnalysisJob.store


def faulty_chunk(job, chunk):
    with FAULT.with_suffix(".log").open("a") as log:
        print(chunk.batch, file=log)
    while (fault := FAULT.read_text()) == f"hold {chunk.batch}":
        time.sleep(0.02)
    if fault == "read-only":
        raise PermissionError(errno.EACCES, "Permission denied", str(job.data_folder))
    if fault == f"bug {chunk.batch}":
        raise KeyError(job.sources(chunk)[0].name)
    if fault == f"fail {chunk.batch}":
        raise InputError(f"{job.sources(chunk)[0].name} is cut short.")
    if fault == f"die {chunk.batch}":
        os.kill(os.getpid(), signal.SIGKILL)
    store(job, chunk)


AnalysisJob.store = faulty_chunk
app.main()
