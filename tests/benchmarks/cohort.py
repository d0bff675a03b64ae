"""A cohort through the real commands and pages: `python -m tests.benchmarks.cohort [PATIENTS...]`, by default 5 and 50.

Each patient has 3 clips of 2 min and 64 channels at 256 Hz, two of them with a seizure, and needs 45 MB of disk.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from dashboard.catalog.patients import create_patient
from dashboard.services.workspace import Workspace
from tests.benchmarks.scale import report
from tests.benchmarks.stays import timed_command
from tests.bids import write_data_set
from tests.browser.driving import SETTLED, chromium, open_page, wait_in
from tests.processes import Server

ANALYSIS = ["--estimator", "granger", "--window", 4]
LISTED = 500
HAS_SCORES = f"""() => ({SETTLED})() && document.querySelector("[data-panel=cohort-table] td a")
    && !document.querySelector("[data-refresh]") && true"""
HAS_PATIENTS = """() => Boolean(document.querySelector("#patient-list td a"))"""


def through_the_commands(folder, patients):
    """The seconds and the most memory of each command."""
    root = write_data_set(folder / "set", patients, ("ictal", "ictal", "interictal"), 64, seconds=120, rate=256)
    numbers = range(1, patients + 1)
    commands = {
        "import-bids": [root],
        "run": [*numbers, *ANALYSIS],
        "findings": [*numbers, "--out", folder / "table.csv"],
    }
    usages = {name: timed_command(folder / "data", name, *arguments) for name, arguments in commands.items()}
    for name, usage in usages.items():
        report(f"{patients} patients: `ictaflow {name}`", f"{usage.seconds:.1f} s, {usage.megabytes:.0f} MB")
    return usages


def seconds_to_open(page, address, ready):
    began = time.perf_counter()
    page.goto(address)
    wait_in(page, ready, pause=20)
    return time.perf_counter() - began


def screens(data, patients):
    with Server(data) as server, chromium() as browser:
        page = open_page(browser, server.url)
        first, *later = (seconds_to_open(page, "/cohort", HAS_SCORES) for _ in range(6))
        report(f"Cohort screen of {patients}, in a new browser as the server starts", f"{first:.2f} s")
        report("The same, loaded again (median of 5)", f"{statistics.median(later):.2f} s")
        with Workspace(data) as workspace, workspace.catalog.write() as session:
            for number in range(patients, LISTED):
                create_patient(session, f"P-{number}")
        times = [seconds_to_open(page, "/", HAS_PATIENTS) for _ in range(5)]
        report(f"Patients screen of {LISTED} (median of 5)", f"{statistics.median(times):.2f} s")


def main(sizes):
    measured = {}
    for patients in sizes:
        with tempfile.TemporaryDirectory() as folder:
            measured[patients] = through_the_commands(Path(folder), patients)
            if patients == sizes[-1]:
                screens(Path(folder) / "data", patients)
    few, many = sizes[0], sizes[-1]
    for name in measured[few] if many > few else ():
        small, large = measured[few][name], measured[many][name]
        ratios = (
            f"{large.seconds / small.seconds:.1f} times the time, {large.megabytes / small.megabytes:.2f} the memory"
        )
        report(f"`ictaflow {name}`, {many} patients against {few}", ratios)


if __name__ == "__main__":
    main(sorted(map(int, sys.argv[1:])) or [5, 50])
