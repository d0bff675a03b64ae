"""A worker: computes the chunks that Celery runners order. It needs Redis and the data folder, never the catalog."""

import logging
import os
import secrets
import socket
import sys
import threading
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from compute.errors import InputError, explain
from compute.jobs.celery.access import ownership_problem, probe_folder
from compute.jobs.celery.broker import (
    TASK,
    TICKET_SECONDS,
    WORKERS,
    Broker,
    Heartbeat,
    Order,
    Ticket,
    queue_name,
    set_aside_key,
)
from compute.jobs.job import Chunk, Job
from compute.jobs.kinds import read_job
from compute.jobs.runner import prepare_thread
from compute.jobs.scheduler import describe_failure
from compute.logs import nameless_reason, start_logging

logger = logging.getLogger(__name__)

_NO_WORK = "ictaflow:idle"
"""A queue to which nothing is ever sent."""


class ChunkWorker:
    def __init__(self, data_folder: Path, broker: Broker, slots: int, servers_file: Path) -> None:
        """Refuses a folder that it cannot use. `servers_file` is one that the web server owns, once it has started."""
        self.name = f"{socket.gethostname()}:{os.getpid()}"
        self._data_folder, self._broker, self._slots = data_folder, broker, slots
        self._probe, self._servers_file = probe_folder(data_folder), servers_file
        if problem := ownership_problem(self._probe, servers_file):
            raise InputError(f"This worker is refused. {problem}")
        self._identity = secrets.token_hex(8)
        self._redis = broker.client()
        self._thread = threading.local()

    def check_broker(self) -> str | None:
        """Why Redis cannot be used yet. A wrong password will not mend itself, and is an error."""
        from redis.exceptions import AuthenticationError, RedisError

        try:
            self._redis.ping()
        except AuthenticationError as error:
            raise InputError(self._broker.explain_error(error)) from None
        except RedisError as error:
            return self._broker.explain_error(error)
        return None

    def run(self) -> None:
        """Until the process is told to stop. Outages of Redis are waited out."""
        from celery import bootsteps, signals

        beat = self._beat
        signals.setup_logging.connect(lambda **_: start_logging(), weak=False)

        class Heart(bootsteps.StartStopStep):  # type: ignore[misc]
            """Beats in the consumer's own loop, and so only while the worker can take chunks."""

            requires = ("celery.worker.consumer.tasks:Tasks",)
            timer = None

            def start(self, consumer: Any) -> None:
                beat()
                self.timer = consumer.timer.call_repeatedly(1.0, lambda: consumer.call_soon(_listen, consumer, beat()))

            def stop(self, consumer: Any) -> None:
                if self.timer:
                    self.timer.cancel()

        def compute(**message: Any) -> None:
            self._carry_out(Order(**message))

        app = self._broker.celery(queue_name(self._data_folder))
        app.task(name=TASK, shared=False)(compute)
        app.steps["consumer"].add(Heart)
        app.set_default()
        # In a process of its own, a chunk that runs out of memory takes nothing else down. That needs a safe fork.
        pool = "prefork" if sys.platform == "linux" else "threads"
        quiet = {"quiet": True, "without_mingle": True, "without_gossip": True, "without_heartbeat": True}
        try:
            app.Worker(pool=pool, concurrency=self._slots, loglevel="WARNING", **quiet).start()
        finally:
            with suppress(Exception):  # it will be missed in a few seconds anyway
                self._redis.hdel(WORKERS, self._identity)

    def _beat(self) -> str:
        """Tell the runners of this worker, and give the queue to listen to. A restore changes the folder's queue."""
        from celery.worker import state

        queue, problem = queue_name(self._data_folder), ownership_problem(self._probe, self._servers_file)
        tickets = {request.id for request in (*state.reserved_requests, *state.active_requests)}
        with suppress(Exception):  # the consumer reports outages
            seconds, microseconds = self._redis.time()
            now = seconds + microseconds / 1e6
            beat = Heartbeat(name=self.name, queue=queue, slots=self._slots, tickets=tickets, at=now, problem=problem)
            self._redis.hset(WORKERS, self._identity, beat.model_dump_json())
            if self._redis.exists(set_aside_key(self.name)):
                return _NO_WORK
        return _NO_WORK if problem else queue

    def _carry_out(self, order: Order) -> None:
        if not self._stamp(order, Ticket(state="begun", worker=self.name)):
            return  # cancelled, or sent again
        if not getattr(self._thread, "prepared", False):
            prepare_thread(background=True)
            self._thread.prepared = True
        try:
            job = _job_at(self._data_folder, order.plan_path(self._data_folder))
            job.store(Chunk(order.batch, order.first_target))
        except Exception as error:
            self._report(order, error)
        else:
            self._stamp(order, Ticket(state="done", worker=self.name))

    def _report(self, order: Order, error: Exception) -> None:
        logger.error("A chunk failed: %s", nameless_reason(error), exc_info=explain(error) is None)
        path = order.failure_path(self._data_folder)
        with suppress(OSError):
            path.write_text(describe_failure(error), "utf-8")
        if not self._stamp(order, Ticket(state="failed", worker=self.name, reason=f"{nameless_reason(error)}.")):
            with suppress(OSError):
                path.unlink()

    def _stamp(self, order: Order, ticket: Ticket) -> bool:
        """False if the ticket is gone, or Redis is."""
        from redis.exceptions import RedisError

        for _ in range(2):  # the first try may only find that Redis has been restarted
            with suppress(RedisError):
                return bool(self._redis.set(order.key, ticket.model_dump_json(), xx=True, ex=TICKET_SECONDS))
        return False


def _listen(consumer: Any, queue: str) -> None:
    """Have Celery's consumer take messages from this queue and no other."""
    if consumer.task_consumer and not consumer.task_consumer.consuming_from(queue):
        earlier = [each.name for each in consumer.task_consumer.queues]
        consumer.add_task_queue(queue)
        for name in earlier:
            consumer.cancel_task_queue(name)


@lru_cache(maxsize=8)
def _job_at(data_folder: Path, plan_path: Path) -> Job[Any]:
    return read_job(data_folder, plan_path.read_bytes())
