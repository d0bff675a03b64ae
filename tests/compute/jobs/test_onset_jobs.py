import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from compute.errors import InputError
from compute.findings.onset.frames import Review
from compute.findings.onset.markers import read_onset
from compute.jobs.analysis.job import AnalysisJob
from compute.jobs.analysis.planning import make_plan
from compute.jobs.analysis.settings import Settings
from compute.jobs.kinds import read_job
from compute.jobs.onset import clip
from compute.jobs.onset.planning import plan_onset
from compute.jobs.onset.steps import OnsetJob
from compute.jobs.scheduler import Priority, Scheduler
from compute.signals.timeline import place
from tests.compute.jobs.test_endings import ByHand
from tests.onsets import LATENCIES, planted, stored
from tests.patients import source_of, write_recording
from tests.processes import wait_until


@pytest.fixture
def source(tmp_path):
    return source_of(write_recording(tmp_path / "a.edf"))


@pytest.fixture
def analysis(source, tmp_path):
    plan = make_plan(place([source]), Settings(window=2))
    return AnalysisJob(tmp_path, type(plan)(**{**dict(plan), "windows_a_chunk": 1}))


@pytest.fixture
def by_hand():
    with closing(Scheduler(ByHand())) as running:
        yield running


def kinds(runner):
    return ["onset" if isinstance(job, OnsetJob) else "analysis" for _, job, _ in runner.started]


def test_a_watched_onset_starts_at_once_and_goes_before_an_analysis(by_hand, source, analysis, tmp_path):
    by_hand.submit(1, analysis, print)
    by_hand.runner.wait_for(3)
    by_hand.submit("onset", OnsetJob(tmp_path, plan_onset(source, 40)), priority=Priority.WATCHED)
    by_hand.runner.wait_for(4)  # though the runner is full
    by_hand.runner.capacity = 7
    by_hand.runner.wait_for(7)
    assert kinds(by_hand.runner) == 3 * ["analysis"] + 4 * ["onset"]


def test_a_batch_of_onsets_shares_the_runner_equally_with_an_analysis(by_hand, source, analysis, tmp_path):
    by_hand.runner.capacity = 0
    for seconds in range(40, 50):
        by_hand.submit(seconds, OnsetJob(tmp_path, plan_onset(source, seconds)), priority=Priority.SHARED_TURN)
    by_hand.submit(1, analysis, print)
    by_hand.runner.capacity = 6
    by_hand.runner.wait_for(6)
    assert kinds(by_hand.runner).count("analysis") == 3


def test_either_kind_of_plan_comes_back_from_its_json(source, analysis, tmp_path):
    for job in (OnsetJob(tmp_path, plan_onset(source, 40)), analysis):
        again = read_job(tmp_path, job.plan.model_dump_json().encode())
        assert (type(again), again.plan.key) == (type(job), job.plan.key)


@pytest.mark.parametrize("seconds", [-1, 120.5, float("nan"), float("inf")])
def test_a_mark_outside_the_recording_is_refused(source, seconds):
    with pytest.raises(InputError, match="runs from 0 to 120 s"):
        plan_onset(source, seconds)


@pytest.mark.parametrize("seconds", [0, 0.1, 119.9, 120])
def test_a_mark_at_either_end_gives_what_it_can(source, tmp_path, seconds):
    onset = read_onset(stored(tmp_path, plan_onset(source, seconds).markers_only()), Review())
    assert len(onset.markers) == 5
    assert np.isfinite(onset.markers["outflow"]).all() == (seconds < 1)


def test_a_very_high_rate_is_brought_down_and_times_the_same(tmp_path):
    path = write_recording(tmp_path / "a.edf", planted(channels=8, rate=5000, before=12, after=16) + 500, 5000)
    plan = plan_onset(source_of(path), 12)
    assert plan.notes == ("Channels recorded at up to 5000 Hz are measured at 1666.67 Hz.",)
    recruited = read_onset(stored(tmp_path, plan, everything=False), Review()).recruited
    np.testing.assert_allclose(recruited[list(LATENCIES)], list(LATENCIES.values()), atol=1)


def test_a_damaged_chunk_is_removed_so_that_it_is_computed_again(source, tmp_path):
    result = stored(tmp_path, plan_onset(source, 40), everything=False)
    path = result.plan.path(tmp_path, result.plan.batches[0])
    path.write_bytes(path.read_bytes()[:1000])
    assert read_onset(result, Review()) is None
    assert not result.gathered().any()


@pytest.fixture
def reads(monkeypatch):
    """A weak reference to each clip that is read."""
    found, read = [], clip.read_clip

    def read_clip(*arguments):
        found.append(weakref.ref(one := read(*arguments)))
        return one

    monkeypatch.setattr(clip, "read_clip", read_clip)
    return found


def test_chunks_share_one_reading_of_the_clip_though_each_has_its_own_copy_of_the_job(source, tmp_path, reads):
    job = OnsetJob(tmp_path, plan_onset(source, 40).markers_only())
    text = job.plan.model_dump_json().encode()
    first, *rest = job.chunks()
    job.store(first)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda chunk: read_job(tmp_path, text).store(chunk), rest))
    assert job.result.gathered().all()
    assert len(rest) > len(reads) == 1


def test_only_the_last_clip_is_kept_and_only_while_it_is_asked_for(source, tmp_path, reads, monkeypatch):
    for seconds in (40, 50):
        stored(tmp_path, plan_onset(source, seconds), everything=False)
    gc.collect()
    assert [read() is not None for read in reads] == [False, True]
    monkeypatch.setattr(clip, "_KEPT_SECONDS", 0.1)
    clip.shared_clip(tmp_path, plan_onset(source, 50))
    wait_until(lambda: [read() for read in reads] == [None, None], 5, "the clip to be dropped")


def test_nothing_is_computed_from_the_kept_clip_of_a_deleted_recording(source, tmp_path):
    job = OnsetJob(tmp_path, plan_onset(source, 40))
    job.store(job.chunks()[0])
    (tmp_path / "a.edf").unlink()
    with pytest.raises(InputError, match="is no longer at"):
        job.store(job.chunks()[1])
