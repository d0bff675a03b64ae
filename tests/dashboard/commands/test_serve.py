import os
import signal

import pytest

from tests.processes import Server, ictaflow_process


def test_a_second_server_is_refused_until_the_first_is_gone(data_folder):
    with Server(data_folder) as first:
        for port, cause in ((first.port, "Cannot listen on"), (0, "already running")):
            second = ictaflow_process("serve", "--no-browser", "--port", port, check=False)
            assert second.returncode == 1
            assert cause in second.stderr
            assert "Traceback" not in second.stderr
    with Server(data_folder) as later:
        assert later.get("/healthz")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_the_server_stops_cleanly_on_a_signal(data_folder, sent):
    with Server(data_folder, fresh=True) as server:
        server.process.send_signal(sent)
        assert server.process.wait(60) == 0
    assert "Traceback" not in server.log.read_text()
