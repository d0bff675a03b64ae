"""`ictaflow`, with chunks that misbehave as the file named by TROUBLE says. Each one begun is noted in TROUBLE.log."""

import os
import signal
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import app
from compute.errors import InputError
from compute.jobs import runner

TROUBLE = Path(os.environ["TROUBLE"])
compute_chunk = runner.compute_chunk


def troubled(data_folder, plan, chunk):
    with TROUBLE.with_suffix(".log").open("a") as log:
        print(chunk.batch, file=log)
    while (trouble := TROUBLE.read_text()) == f"hold {chunk.batch}":
        time.sleep(0.02)
    if trouble == f"fail {chunk.batch}":
        raise InputError(f"{plan.parts[0].source.name} is cut short.")
    if trouble == f"die {chunk.batch}":
        os.kill(os.getpid(), signal.SIGKILL)
    compute_chunk(data_folder, plan, chunk)


runner.compute_chunk = troubled
app.main()
