"""The server's memory while Chromium uploads a large EDF file: `python -m tests.benchmarks.upload [GB]`."""

import sys
import tempfile
import time
from pathlib import Path

import psutil

from compute.files.edf_writer import write_edf
from tests.browser.driving import chromium, open_page, settle
from tests.patients import START, driven_noise
from tests.processes import Server

CHANNELS, RATE, BLOCK_SECONDS = 64, 512, 60


def write_file(path, gigabytes):
    block = driven_noise(CHANNELS, BLOCK_SECONDS, RATE)
    blocks = (block for _ in range(max(1, round(gigabytes * 1e9 / (2 * block.size)))))
    write_edf(path, [f"G{number + 1}" for number in range(CHANNELS)], RATE, blocks, START, 1000.0)
    return path


def upload(page, process, path):
    """The server's resident memory in MB, sampled from the drop to the patient's summary."""
    page.goto("/")
    page.locator("input[type=file]").set_input_files(path)
    memory = []
    while "upload=" not in page.url:
        assert not page.locator(".upload.error").count(), page.locator(".upload.error").inner_text()
        memory.append(process.memory_info().rss / 1e6)
        page.wait_for_timeout(50)
    settle(page)
    return memory


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder, "data")) as server,
        chromium() as browser,
    ):
        page, process = open_page(browser, server.url), psutil.Process(server.process.pid)
        while process.cpu_percent(1) > 2:  # the kernels are compiled after a start
            pass
        for gigabytes in (0.1, float(sys.argv[1]) if sys.argv[1:] else 2.0):
            path = write_file(Path(folder, f"{gigabytes}.edf"), gigabytes)
            began, cpu = time.monotonic(), sum(process.cpu_times()[:2])
            memory = upload(page, process, path)
            print(
                f"{path.stat().st_size / 1e9:.2f} GB: server memory {memory[0]:.0f} MB at the start, "
                f"{max(memory):.0f} MB at most; {sum(process.cpu_times()[:2]) - cpu:.1f} s of server CPU, "
                f"{time.monotonic() - began:.0f} s in all",
                flush=True,
            )


if __name__ == "__main__":
    main()
