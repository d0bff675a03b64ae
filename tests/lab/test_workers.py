import json
import os
import shutil
import signal
import threading
from contextlib import closing

import numpy as np
import pytest

from compute.errors import InputError
from compute.jobs.celery import broker
from compute.jobs.celery import runner as celery_runner
from compute.jobs.celery.broker import Broker, queue_name
from compute.jobs.celery.runner import ATTEMPTS, CeleryRunner
from dashboard.services.analyses.running import cancel_analysis, retry_analysis, start_analysis
from dashboard.services.lab.backup import back_up, restore
from dashboard.services.lab.health import idle_workers, readiness
from dashboard.services.patient import load_patient
from dashboard.services.patient_bin import delete_patient
from dashboard.services.workspace import Workspace
from tests.lab.faults import Fault, small_chunks, values, values_in_this_process
from tests.lab.services import PASSWORD, RedisServer, worker
from tests.patients import add_files, analyse, driven_noise, write_recording
from tests.processes import free_port, ictaflow, ictaflow_process, wait_until


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A workspace, a Redis that forgets everything when killed, and a worker that mounts the folder elsewhere."""
    root = tmp_path_factory.mktemp("lab")
    (folder := root / "data").mkdir()
    (root / "mounted").symlink_to(folder)
    fault = Fault(root)
    with (
        RedisServer(root / "redis") as redis,
        fault.worker(root / "mounted", redis) as process,
        Workspace(folder, CeleryRunner(folder, Broker.at(redis.url))) as workspace,
    ):
        wait_until(lambda: workspace.scheduler.runner.workers, 120, "the worker")
        yield Lab(workspace, redis, fault, process)
    assert PASSWORD not in process.log.read_text()
    assert "Roe" not in process.log.read_text()


class Lab:
    def __init__(self, workspace, redis, fault, process):
        self.workspace, self.redis, self.fault, self.worker = workspace, redis, fault, process
        self.seeds = iter(range(100))

    def begin(self, fault=""):
        self.fault.set(fault)
        self.before = len(self.fault.begun)
        seed = next(self.seeds)
        path = write_recording(self.workspace.folder.parent / "Jane Roe.edf", driven_noise(seed=seed))
        self.patient = add_files(self.workspace, path, code=f"Roe-{seed}")
        self.plan = small_chunks(self.workspace, self.patient)
        self.analysis = start_analysis(self.workspace, self.patient, self.plan)

    @property
    def begun(self):
        return self.fault.begun[self.before :]

    def ended(self):
        wait_until(lambda: self.workspace.scheduler.progress(self.analysis) is None, 120, "the analysis")
        return load_patient(self.workspace, self.patient).analyses[0]


def test_workers_give_the_same_values_and_redis_sees_no_names(lab, tmp_path):
    commands = []

    def overhear(monitor):
        commands.extend(iter(lambda: monitor.next_command()["command"], "ECHO enough"))

    with lab.redis.client() as client, client.monitor() as monitor:
        (listener := threading.Thread(target=overhear, args=(monitor,))).start()
        lab.begin("fail 1")
        row = lab.ended()
        client.echo("enough")
        listener.join()
    assert row.state == "failed"
    assert f"failed {ATTEMPTS} times. Jane Roe.edf is cut short." in row.error
    assert lab.begun.count(1) == ATTEMPTS
    messages = [json.loads(command.split(" ", 2)[2]) for command in commands if command.startswith("LPUSH")]
    assert {message["content-type"] for message in messages} == {"application/json"}
    assert not [command for command in commands if "Roe" in command or ".edf" in command]

    lab.fault.set("")
    retry_analysis(lab.workspace, lab.patient, lab.analysis)
    assert lab.ended().state == "done"
    expected = values_in_this_process(lab.workspace.folder, lab.plan, tmp_path / "threads")
    assert np.isfinite(expected).any()
    np.testing.assert_array_equal(values(lab.workspace.folder, lab.plan), expected)


def test_a_failure_is_logged_on_both_sides_without_the_files_name(lab, caplog, monkeypatch):
    monkeypatch.setattr(celery_runner, "ATTEMPTS", 1)
    lab.begin("bug 0")
    assert "Jane Roe.edf" in lab.ended().error
    assert f"Analysis {lab.analysis} of patient {lab.patient} failed" in caplog.text
    assert "A chunk failed on worker" in caplog.text
    assert "in faulty_chunk" in lab.worker.log.read_text()
    assert "Roe" not in caplog.text + lab.worker.log.read_text()


def test_a_worker_that_keeps_failing_is_set_aside_but_not_for_a_chunk_that_fails_everywhere(lab, tmp_path):
    second, runner = Fault(tmp_path), lab.workspace.scheduler.runner
    second.set("read-only")
    lab.begin("hold 0")
    wait_until(lambda: lab.begun, what="the sound worker to be held, which leaves the other chunks to the second")
    with second.worker(lab.workspace.folder, lab.redis) as process:
        (name,) = wait_until(lambda: idle_workers(lab.workspace), 120, what="a worker to be set aside")
        assert name.endswith(f":{process.process.pid}")
        lab.fault.set("")
        assert lab.ended().state == "done"
        assert readiness(lab.workspace).workers == 1

        runner.roster.take_all_back()
        second.set("fail 1")
        with lab.redis.client() as client:
            wait_until(lambda: not client.exists(broker.set_aside_key(name)))
        lab.begin("fail 1")
        assert "cut short" in lab.ended().error
        assert not idle_workers(lab.workspace)
        process.process.terminate()
        process.process.wait(30)
    wait_until(lambda: len(runner.workers) == 1)


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="only root can give a file away")
def test_a_worker_whose_chunks_the_server_could_not_delete_gets_no_work(lab, monkeypatch):
    catalog, runner = lab.workspace.catalog.path, lab.workspace.scheduler.runner
    monkeypatch.setenv("ICTAFLOW_DATA", str(lab.workspace.folder))
    os.chown(catalog, 10001, 10001)
    try:
        wait_until(lambda: "as uid 0 and the web server as uid 10001" in (runner.outage or ""), 15)
        lab.begin()
        refused = ictaflow_process("worker", "--broker", lab.redis.url, check=False)
        assert (refused.returncode, lab.begun) == (1, [])
        assert "Run both as one user" in refused.stderr
    finally:
        os.chown(catalog, 0, 0)
    assert lab.ended().state == "done"


def test_a_worker_that_cannot_write_does_not_start(lab, data_folder):
    data_folder.mkdir()
    (data_folder / "chunks").touch()  # a file in the folder's place stops root too
    refused = ictaflow_process("worker", "--broker", lab.redis.url, check=False)
    assert refused.returncode == 1
    assert f"This worker cannot write in {data_folder / 'chunks'}" in refused.stderr


@pytest.mark.parametrize("library", ["numba", "NumPy", "SciPy"])
def test_a_worker_with_other_libraries_gets_no_work(lab, monkeypatch, library):
    installed = broker.version
    monkeypatch.setattr(broker, "version", lambda name: "0.1" if name == library else installed(name))
    monkeypatch.setattr(broker, "_software_fingerprint", broker._software_fingerprint.__wrapped__)
    with closing(CeleryRunner(lab.workspace.folder, Broker.at(lab.redis.url))) as runner:
        wait_until(lambda: f"{library} 0.1" in (runner.outage or ""), 10)
        assert runner.capacity == 0


def test_a_chunk_that_kills_its_process_ends_as_an_error(lab, monkeypatch):
    monkeypatch.setattr(celery_runner, "ATTEMPTS", 2)
    lab.begin("die 0")
    assert "died computing it" in lab.ended().error
    assert lab.begun.count(0) == 2


def test_an_outage_is_no_attempt_even_if_redis_forgets_everything(lab, monkeypatch):
    monkeypatch.setattr(celery_runner, "ATTEMPTS", 1)
    lab.begin("hold 1")
    wait_until(lambda: 1 in lab.begun)
    lab.redis.kill()
    runner = lab.workspace.scheduler.runner
    wait_until(lambda: "cannot be reached" in (runner.outage or ""), 10, "the outage")
    assert PASSWORD not in runner.outage
    lab.fault.set("")
    wait_until(lambda: "Couldn't ack" in lab.worker.log.read_text(), what="the chunk to end in the outage")
    lab.redis.start()
    assert lab.ended().state == "done"


def test_a_frozen_redis_is_reported_and_waited_out(lab):
    lab.redis.process.send_signal(signal.SIGSTOP)
    try:
        lab.begin()
        wait_until(lambda: lab.workspace.scheduler.runner.outage, 10, "the outage")
    finally:
        lab.redis.process.send_signal(signal.SIGCONT)
    assert lab.ended().state == "done"


def test_a_cancelled_analysis_gives_up_its_queued_chunks(lab):
    lab.begin("hold 0")
    wait_until(lambda: 0 in lab.begun)
    with lab.redis.client() as client:
        wait_until(lambda: client.llen(queue_name(lab.workspace.folder)))
        cancel_analysis(lab.workspace, lab.patient, lab.analysis)
        wait_until(lambda: not client.keys("ictaflow:ticket:*"), 10, "the tickets to go")
        lab.fault.set("")
        wait_until(lambda: not client.llen(queue_name(lab.workspace.folder)))
        wait_until(lambda: not client.hlen("unacked"))
    assert lab.begun == [0]


def test_deleting_a_patient_in_mid_analysis_leaves_nothing(lab):
    lab.begin("hold 2")
    wait_until(lambda: 2 in lab.begun)
    delete_patient(lab.workspace, lab.patient)
    lab.fault.set("")
    with lab.redis.client() as client:
        wait_until(lambda: not client.hlen("unacked") and not client.llen(queue_name(lab.workspace.folder)))
    names = (lab.plan.key, lab.plan.parts[0].source.digest)
    assert not [path for path in lab.workspace.folder.rglob("*") if path.name in names]


def test_analyze_brings_outside_files_to_the_workers(lab, tmp_path, monkeypatch):
    lab.fault.set("")
    path = write_recording(tmp_path / "outside.edf", driven_noise(seed=500))
    ictaflow("analyze", path, "--out", tmp_path / "threads.npz")
    monkeypatch.setenv("ICTAFLOW_DATA", str(lab.workspace.folder))
    before = len(lab.fault.begun)
    ictaflow("analyze", path, "--out", tmp_path / "workers.npz", "--broker", lab.redis.url)
    assert len(lab.fault.begun) > before
    with np.load(tmp_path / "threads.npz") as threads, np.load(tmp_path / "workers.npz") as workers:
        assert threads.files == workers.files
        for name in threads.files:
            np.testing.assert_array_equal(workers[name], threads[name])
    assert not list((lab.workspace.folder / "scratch").iterdir())


def test_a_worker_of_another_data_folder_is_not_used(lab, tmp_path):
    runner = CeleryRunner(tmp_path, Broker.at(lab.redis.url))
    try:
        wait_until(lambda: "No worker shares this data folder" in (runner.outage or ""), 10)
        assert runner.capacity == 0
    finally:
        runner.close()


def test_stored_chunks_are_gathered_with_no_redis_at_all(data_folder, tmp_path):
    with Workspace(data_folder) as workspace:
        patient = add_files(workspace, write_recording(tmp_path / "a.edf"))
        plan = small_chunks(workspace, patient)
    expected = values_in_this_process(data_folder, plan, tmp_path / "other")
    (tmp_path / "other" / "chunks").rename(data_folder / "chunks")
    nowhere = Broker.at(f"redis://127.0.0.1:{free_port()}")
    with Workspace(data_folder, CeleryRunner(data_folder, nowhere)) as workspace:
        analysis = start_analysis(workspace, patient, plan)
        wait_until(lambda: workspace.scheduler.progress(analysis) is None, 20)
    np.testing.assert_array_equal(values(data_folder, plan), expected)


def test_a_worker_says_that_its_password_is_wrong(lab):
    refused = ictaflow_process("worker", "--broker", lab.redis.url.replace(PASSWORD, "not-the-one"), check=False)
    assert refused.returncode
    assert refused.stderr.strip() == f"Redis at 127.0.0.1:{lab.redis.port} refuses the password."


def test_a_worker_may_run_before_and_through_a_restore_and_stops_when_told(redis, data_folder, tmp_path):
    with Workspace(tmp_path / "earlier") as earlier:
        patient = add_files(earlier, write_recording(tmp_path / "a.edf"))
    back_up(earlier.folder, tmp_path / "backup.zip")
    with worker(data_folder, redis) as running, redis.client() as client:
        wait_until(lambda: client.hvals("ictaflow:workers"), 120)
        for _ in range(2):
            restore(tmp_path / "backup.zip", data_folder)
            with Workspace(data_folder, CeleryRunner(data_folder, Broker.at(redis.url))) as workspace:
                analyse(workspace, patient)
            shutil.rmtree(data_folder)
            data_folder.mkdir()
        running.process.terminate()
        assert running.process.wait(30) == 0
        assert not client.hlen("ictaflow:workers")


@pytest.mark.parametrize(
    "url",
    ["localhost", "amqp://:secret@localhost", "redis://:sec/ret@localhost", "redis://:sec#ret@localhost", ""],
)
def test_a_bad_broker_is_refused_without_being_repeated(url):
    with pytest.raises(InputError, match="must be given as redis://") as refusal:
        Broker.at(url)
    assert "sec" not in str(refusal.value)


def test_a_broker_keeps_its_password_to_itself():
    broker = Broker.at("redis://localhost", "p@ss/word")
    assert broker.url == "redis://:p%40ss%2Fword@localhost:6379/0"
    assert "word" not in repr(broker)
    assert Broker.at("rediss://localhost/2").url == "rediss://localhost:6379/2?ssl_cert_reqs=required"
