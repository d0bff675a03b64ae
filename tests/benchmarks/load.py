"""The lab server under load: `python -m tests.benchmarks.load [SECONDS]`. Times are wall-clock, so use a quiet machine.

First, a long analysis on one single-core worker and on two. Then 20 logged-in users who page through the traces and
open the Flow screen, with their pages' polling, while the two workers go on with it. Last, an earlier release runs its
own copy of this benchmark.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil

from compute.jobs.celery.broker import Broker
from compute.jobs.celery.runner import CeleryRunner
from compute.jobs.runner import usable_cores
from dashboard.services.analyses.defaults import default_settings
from dashboard.services.analyses.running import plan_for, start_analysis
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from tests.benchmarks.releases import check_out
from tests.lab.people import CALLBACKS, Remote, add_people, panel_call, parts_of, screen_call
from tests.lab.services import RedisServer, worker
from tests.patients import add_files, analyse, driven_noise, write_recording
from tests.processes import Server, wait_until

RELEASE = "f3977d4"
USERS = 20
CHANNELS, SECONDS = 32, 3600
FAULTS = ("could not be drawn", "fault in IctaFlow")


def _pace(scheduler, analysis, seconds):
    """Chunks a second, from one chunk's end to the first that ends `seconds` later or more."""

    def next_end():
        done = scheduler.progress(analysis).done
        wait_until(lambda: scheduler.progress(analysis).done > done, 300, "a chunk")
        return scheduler.progress(analysis).done, time.monotonic()

    first, began = next_end()
    time.sleep(seconds)
    last, ended = next_end()
    return (last - first) / (ended - began)


def _measure_workers(scheduler, analysis, add_worker, seconds):
    paces = []
    for count in (1, 2):
        add_worker()
        wait_until(lambda count=count: len(scheduler.runner.workers) == count, 120, "the worker")
        _pace(scheduler, analysis, 5)  # while it loads the kernels
        paces.append(_pace(scheduler, analysis, seconds))
        print(f"{count} worker(s): {paces[-1]:.2f} chunks a second", flush=True)
    print(f"Two workers are {paces[1] / paces[0]:.2f} times one (wanted: 1.7)", flush=True)
    return paces[1] / paces[0] >= 1.7


class User:
    """Acts about once a second: mostly turning a page, sometimes opening Flow or selecting a span there."""

    def __init__(self, url, number, patient, analysis):
        self.client, self.random = Remote(url, f"user{number}"), random.Random(number)
        self.patient, self.analysis = patient, analysis
        self.times, self.errors = defaultdict(list), []
        self.start = self.random.randrange(SECONDS // 2)

    def ask(self, kind, path, **options):
        began = time.monotonic()
        response = self.client.request("POST" if "json" in options else "GET", path, **options)
        self.times[kind].append(time.monotonic() - began)
        if not response.ok or any(fault.encode() in response.content for fault in FAULTS):
            self.errors.append(f"{kind}: {response.status_code}")
        return response

    def turn_page(self):
        self.start = (self.start + 10) % (SECONDS - 10)
        page = {"start": self.start, "length": 10, "columns": 1200}
        self.ask("trace page", f"/api/patients/{self.patient}/traces/page", params=page)

    def poll(self):
        self.ask("poll", f"/api/patients/{self.patient}/pulse")

    def lay_out_flow(self):
        start = self.random.randrange(SECONDS - 600)
        query = {"analysis": self.analysis, "span": f"{start}_{start + 600}"}
        return self.ask("screen", CALLBACKS, json=screen_call(f"/patients/{self.patient}/flow", **query)), query

    def open_flow(self):
        screen, query = self.lay_out_flow()
        for name in [part["data-panel"] for part in parts_of(screen.json()) if "data-panel" in part]:
            self.ask("panel", CALLBACKS, json=panel_call(name, self.patient, **query))

    def work(self, until):
        time.sleep(self.random.random())
        while (began := time.monotonic()) < until:
            (self.open_flow if self.random.random() < 0.1 else self.turn_page)()
            self.poll()
            time.sleep(max(0, began + self.random.uniform(0.5, 1.5) - time.monotonic()))


def _measure_users(server, patient, analysis, seconds):
    users = [User(server.url, number, patient, analysis) for number in range(USERS)]
    first = users[0]
    first.open_flow(), first.turn_page(), first.times.clear()  # loads the kernels

    def chunks_done():
        return first.client.get(f"/api/patients/{patient}/pulse").json()["progress"][0]

    before, until = wait_until(chunks_done, 120, "the analysis"), time.monotonic() + seconds
    web = psutil.Process(server.process.pid)
    web.cpu_percent()
    with ThreadPoolExecutor(USERS) as pool:
        list(pool.map(lambda user: user.work(until), users))
    print(f"{USERS} users for {seconds} s, in which the workers computed {chunks_done() - before} chunks:")
    print(f"  the web server used {web.cpu_percent():.0f}% of a core")
    kinds = {
        kind: [t for user in users for t in user.times[kind]] for kind in ("trace page", "screen", "panel", "poll")
    }
    kinds["all but polls"] = [t for kind, times in kinds.items() if kind != "poll" for t in times]
    for kind, times in kinds.items():
        median, high = np.percentile(times, [50, 95]) * 1000
        print(f"  {kind:<14} {len(times):5} requests  median {median:5.0f} ms  95% {high:5.0f} ms")
    errors = [error for user in users for error in user.errors]
    print(f"  {len(errors)} errors {sorted(set(errors)) or ''} (wanted: none, and 95% under 1000 ms)")
    return not errors and high < 1000


def main(seconds=30):
    print(f"{CHANNELS} channels, {SECONDS // 60} minutes, on {usable_cores()} cores")
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as running:
        with Workspace(folder := Path(scratch, "data")) as workspace:
            samples = driven_noise(CHANNELS, SECONDS, 256)
            patient = load_patient(
                workspace, add_files(workspace, write_recording(folder.with_name("stay.edf"), samples, 256))
            )
            stored = analyse(workspace, patient.id)
            add_people(workspace.catalog, {f"user{number}": "clinician" for number in range(USERS)})
        redis = running.enter_context(RedisServer(Path(scratch, "redis")))
        with Workspace(folder, CeleryRunner(folder, Broker.at(redis.url))) as workspace:
            plan = plan_for(workspace, patient, default_settings(patient).changed(step=0.02))
            long = start_analysis(workspace, patient.id, plan)
            scales = _measure_workers(
                workspace.scheduler, long, lambda: running.enter_context(worker(folder, redis)), seconds
            )
        server = running.enter_context(Server(folder, "--broker", redis.url))  # takes the analysis up
        copes = _measure_users(server, patient.id, stored, seconds)
    with tempfile.TemporaryDirectory() as scratch:
        print(f"The same in {RELEASE}:", flush=True)
        released = check_out(RELEASE, Path(scratch))
        command = [sys.executable, "-m", "tests.benchmarks.load", str(seconds)]
        subprocess.run(command, cwd=released, env=os.environ | {"PYTHONPATH": scratch}, check=False)
    return 0 if scales and copes else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
