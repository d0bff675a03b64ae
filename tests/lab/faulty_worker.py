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
from compute.jobs import runner

FAULT = Path(os.environ["FAULT"])
compute_chunk = runner.compute_chunk


def faulty_chunk(data_folder, plan, chunk):
    with FAULT.with_suffix(".log").open("a") as log:
        print(chunk.batch, file=log)
    while (fault := FAULT.read_text()) == f"hold {chunk.batch}":
        time.sleep(0.02)
    if fault == "read-only":
        raise PermissionError(errno.EACCES, "Permission denied", str(data_folder))
    if fault == f"bug {chunk.batch}":
        raise KeyError(plan.parts[0].source.name)
    if fault == f"fail {chunk.batch}":
        raise InputError(f"{plan.parts[0].source.name} is cut short.")
    if fault == f"die {chunk.batch}":
        os.kill(os.getpid(), signal.SIGKILL)
    compute_chunk(data_folder, plan, chunk)


runner.compute_chunk = faulty_chunk
app.main()
