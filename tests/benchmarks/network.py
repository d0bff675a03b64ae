"""From opening the Network screen to its four frames, at 128 channels: `python -m tests.benchmarks.network`.

The clip is at 1,024 Hz, and its seizure lasts 60 s, so that the four frames have their full 60 windows.
"""

import re
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from scipy.signal import lfilter

from dashboard.catalog.actor import LOCAL_USER, acting_as
from dashboard.services.workspace import Workspace
from tests.browser.driving import chromium, open_page, settle, wait_in
from tests.networks import add_clips, mark, on_a_reference
from tests.patients import add_files, write_recording
from tests.processes import Server

RATE, SECONDS, ONSET, END = 1024, 125, 33, 93
CAPTIONS = (
    """() => (document.querySelector('[data-panel="network"] .plot')?.layout?.annotations ?? []).map((a) => a.text)"""
)


def clip(shafts, contacts):
    """Unlike channels on a shared reference. In the seizure, a contact of each shaft drives one of the next."""
    random = np.random.default_rng(0)
    memories = [*random.uniform(0.8, 0.99, shafts * contacts), 0.9]
    own = np.array([lfilter([np.sqrt(1 - m**2)], [1, -m], random.normal(size=RATE * SECONDS)) for m in memories])
    seizure = np.arange(ONSET * RATE, END * RATE)
    own[contacts:-1:contacts, seizure] += 1.5 * own[: -contacts - 1 : contacts, seizure - 10]
    labels = [f"L{chr(65 + shaft)}{contact + 1}" for shaft in range(shafts) for contact in range(contacts)]
    return 40 * (own[:-1] - own[-1]), RATE, labels


def time_frames(page, process, address):
    page.evaluate("(address) => ictaflow.go(address)", address)
    began, drawn, memory = time.monotonic(), {}, []
    while len(drawn) < 4:
        page.wait_for_timeout(300)
        memory.append(process.memory_info().rss / 1e6)
        assert time.monotonic() - began < 300, f"only these frames were drawn: {list(drawn)}"
        for caption in page.evaluate(CAPTIONS):
            if (said := re.match("<b>(Before|Early|Late|After)</b><br>([^<]+)", caption)) and "Being" not in said[2]:
                drawn.setdefault(said[1], (time.monotonic() - began, said[2]))
    print(f"  The early frame: {drawn['Early'][0]:.1f} s (target 15 s), {drawn['Early'][1]}")
    print(f"  All four: {max(drawn.values())[0]:.0f} s (target 75 s); late has {drawn['Late'][1]}")
    print(f"  The server's memory: at most {max(memory):.0f} MB (target 1,000 MB)", flush=True)


def main():
    with tempfile.TemporaryDirectory() as scratch, acting_as(LOCAL_USER):
        folder, cases = Path(scratch, "data"), {}
        with Workspace(folder) as workspace:
            small = add_clips(workspace, Path(scratch), [on_a_reference(0)], "Small")
            for title, contacts, montage in (("128 bipolar pairs", 9, "bipolar"), ("128 as recorded", 8, "recorded")):
                path = write_recording(Path(scratch, f"{montage}.edf"), *clip(16, contacts))
                mark(workspace, patient_id := add_files(workspace, path, code=montage), ONSET, END)
                cases[title] = f"/patients/{patient_id}/network?network-montage={montage}"
        with Server(folder) as server, chromium() as browser:
            page, process = open_page(browser, server.url), psutil.Process(server.process.pid)
            page.goto(f"/patients/{small}/network")  # so that the kernels are compiled and Plotly is loaded
            settle(page)
            wait_in(page, "() => !document.querySelector('[data-incomplete]')")
            for title, address in cases.items():
                page.evaluate("ictaflow.go('/')")
                settle(page)
                while process.cpu_percent(0.5) > 10:  # the server warms up in the background
                    pass
                print(title)
                time_frames(page, process, address)


if __name__ == "__main__":
    main()
