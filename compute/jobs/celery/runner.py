"""The runner that has `ictaflow worker` processes compute chunks, through Celery and Redis.

Nothing depends on Redis keeping its data. A chunk that is neither in the queue nor with a live worker is sent again,
and it is done when its file exists. One thread talks to Redis, so a frozen Redis holds up no other.
"""

import logging
import os
import secrets
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from weakref import finalize

from pydantic import ValidationError

from compute.atomic import writing
from compute.errors import InputError
from compute.jobs.celery.broker import (
    TASK,
    TICKET_SECONDS,
    WORKERS,
    Broker,
    Heartbeat,
    Order,
    Ticket,
    give_identity,
    library_versions,
    queue_name,
    set_aside_key,
)
from compute.jobs.celery.roster import Roster
from compute.jobs.job import Chunk, Job, JobPlan
from compute.jobs.runner import Worker

logger = logging.getLogger(__name__)

ATTEMPTS = 4
SILENCE_SECONDS = 5.0
"""A worker that sends no heartbeat for this long counts as gone."""
LOST_SECONDS = 4.0
"""A chunk that no queue or worker holds for this long is sent again. Heartbeats lag by up to a second."""
_UNSEEN_SECONDS = 90.0
"""How long a network file system may take to show another machine's new file."""
_WAITING = "Analyses wait, and go on by themselves; stored results still open."


@dataclass(eq=False)
class _Request:
    order: Order
    path: Path
    time_limit: float
    future: Future[None] = field(default_factory=Future)
    sent: bool = False
    due: float = 0.0
    last_held: float = 0.0
    saw_outage: bool = False
    failed_on: list[str] = field(default_factory=list)
    """The worker of each failed attempt."""


class CeleryRunner:
    def __init__(self, data_folder: Path, broker: Broker) -> None:
        self.capacity = 0
        self.outage: str | None = None
        self.workers: Sequence[Worker] = ()
        self.redis_answers = False
        self.roster = Roster()
        give_identity(data_folder)
        self._data_folder, self._broker, self._queue = data_folder, broker, queue_name(data_folder)
        self._redis, self._celery = broker.client(), broker.celery(self._queue)
        self._connection: Any = None
        self._requests: list[_Request] = []
        self._plan_names: dict[int, str] = {}
        self._wake = threading.Event()
        self._closed = False
        self._thread = threading.Thread(target=self._work, name="broker", daemon=True)
        self._thread.start()

    def start(self, job: Job[Any], chunk: Chunk) -> Future[None]:
        plan = job.plan
        order = Order(
            ticket=secrets.token_hex(16),
            result=plan.key,
            plan=self._plan_names.get(id(plan)) or secrets.token_hex(8),
            batch=chunk.batch,
            first_target=chunk.first_target,
        )
        self._store_plan(plan, order)
        time_limit = 900 + 200 * plan.nominal_seconds(chunk)
        request = _Request(order, job.path(chunk), time_limit)
        self._requests.append(request)
        self._wake.set()
        return request.future

    def close(self) -> None:
        self._closed = True
        self._wake.set()
        self._thread.join()
        with suppress(Exception):  # tickets run out by themselves
            for request in self._requests:
                self._redis.delete(request.order.key)
        self._hang_up()
        self._redis.close()

    def _store_plan(self, plan: JobPlan, order: Order) -> None:
        """For as long as the plan is in use. Plans of one result may differ in where their recordings are."""
        path = order.plan_path(self._data_folder)
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with writing(path) as file:
                file.write(plan.model_dump_json().encode())
        if id(plan) not in self._plan_names:
            self._plan_names[id(plan)] = order.plan
            finalize(plan, _forget_plan, self._plan_names, id(plan), path)

    def _work(self) -> None:
        while not self._closed:
            self._wake.clear()
            try:
                self._tend()
            except Exception as error:  # redis-py, kombu and sockets each have errors of their own
                self._note_outage(error)
            self._wake.wait(0.1 if self._requests and not self.outage else 0.5)

    def _note_outage(self, error: Exception) -> None:
        self.capacity, self.workers, self.redis_answers = 0, (), False
        self.roster.update(())
        self._set_outage(f"{self._broker.explain_error(error)} {_WAITING}")
        self._hang_up()
        for request in list(self._requests):
            request.saw_outage, request.last_held = True, time.monotonic()
            if request.future.done():
                self._requests.remove(request)

    def _set_outage(self, outage: str | None) -> None:
        if outage != self.outage:
            logger.log(logging.ERROR if outage else logging.INFO, outage or "The outage is over, and analyses go on.")
        self.outage = outage

    def _hang_up(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            with suppress(Exception):
                connection.collect()

    def _tend(self) -> None:
        sent = [request for request in self._requests if request.sent]
        with self._redis.pipeline() as snapshot:
            snapshot.time()
            snapshot.hgetall(WORKERS)
            snapshot.lrange(self._queue, 0, -1)
            for request in sent:
                snapshot.getex(request.order.key, ex=TICKET_SECONDS)
            (seconds, microseconds), beats, messages, *tickets = snapshot.execute()
        self.redis_answers = True
        self._count_workers(beats, seconds + microseconds / 1e6)
        held = b" ".join([*messages, *(ticket.encode() for beat in self.roster.alive for ticket in beat.tickets)])
        for request, ticket in zip(sent, tickets, strict=True):
            if request.order.ticket.encode() in held:
                request.last_held = time.monotonic()
            self._review(request, Ticket.model_validate_json(ticket) if ticket else None)
        for name in self.roster.set_aside:
            self._redis.set(set_aside_key(name), 1, ex=3)
        for request in list(self._requests):
            if request.future.done():
                self._requests.remove(request)
                self._redis.delete(request.order.key)
            elif not request.sent and self.workers and time.monotonic() >= request.due:
                self._send(request)
        self._set_outage(None if self.workers else self._why_no_worker(beats, seconds))

    def _count_workers(self, beats: dict[bytes, bytes], now: float) -> None:
        self.roster.update(beat for beat in _recent(beats, now, SILENCE_SECONDS).values() if beat.queue == self._queue)
        if forgotten := beats.keys() - _recent(beats, now, 3600).keys():
            self._redis.hdel(WORKERS, *forgotten)
        usable = self.roster.usable
        self.workers = [Worker(beat.name, beat.slots, min(beat.slots, len(beat.tickets))) for beat in usable]
        self.capacity = 2 * sum(beat.slots for beat in usable)  # so that each finds its next chunk waiting

    def _why_no_worker(self, beats: dict[bytes, bytes], now: float) -> str:
        if refused := self.roster.alive:
            return f"Worker {refused[0].name} takes no work. {refused[0].problem} {_WAITING}"
        folder = self._queue.rpartition(":")[0]
        others = [beat.queue for beat in _recent(beats, now, SILENCE_SECONDS).values()]
        if any(queue.startswith(folder) for queue in others):
            return (
                "The workers run another version of IctaFlow or of its libraries. "
                f"Install on them what the web server has: {library_versions()}. {_WAITING}"
            )
        if others:
            return f"No worker shares this data folder. Check the workers' ICTAFLOW_DATA. {_WAITING}"
        return f"No worker is running. Start one with “ictaflow worker”. {_WAITING}"

    def _review(self, request: _Request, ticket: Ticket | None) -> None:
        state = ticket.state if ticket else None
        unheld = time.monotonic() - request.last_held
        if request.future.done():
            return
        if (state == "done" or unheld > LOST_SECONDS) and _is_stored(request.path):
            if ticket:
                self.roster.note_success(ticket.worker)
            with suppress(InvalidStateError):
                request.future.set_result(None)
        elif ticket and state == "failed":
            self._note_failure(request, ticket, f"{self._read_failure(request.order, ticket)} (worker {ticket.worker})")
        elif ticket and state == "done":
            if unheld > _UNSEEN_SECONDS:
                self._note_failure(
                    request, ticket, f"What worker {ticket.worker} stores does not reach the data folder."
                )
        elif ticket and state == "begun" and unheld > LOST_SECONDS and not request.saw_outage:
            self._note_failure(
                request, ticket, f"Worker {ticket.worker} died computing it, perhaps for lack of memory."
            )
        elif ticket is None or unheld > LOST_SECONDS:
            self._try_again(request)

    def _read_failure(self, order: Order, ticket: Ticket) -> str:
        path = order.failure_path(self._data_folder)
        try:
            reason = path.read_text("utf-8")
            path.unlink()
        except OSError:
            return ticket.reason
        return reason or ticket.reason

    def _note_failure(self, request: _Request, ticket: Ticket, failure: str) -> None:
        """Try again or give up. The attempts of a worker that has been set aside do not count."""
        logger.warning("A chunk failed on worker %s: %s", ticket.worker, ticket.reason or "it left no result.")
        request.failed_on.append(ticket.worker)
        self.roster.note_failure(ticket.worker, request.failed_on.count(ticket.worker))
        attempts = sum(name not in self.roster.set_aside for name in request.failed_on)
        if attempts >= ATTEMPTS:
            self.roster.take_all_back()
            with suppress(InvalidStateError):
                request.future.set_exception(InputError(f"One part failed {ATTEMPTS} times. {failure}"))
        self._try_again(request, 0.5 * max(attempts, 1))

    def _try_again(self, request: _Request, pause: float = 0.0) -> None:
        """Send the chunk again, under a new ticket."""
        old, request.order = request.order, request.order.model_copy(update={"ticket": secrets.token_hex(16)})
        request.sent, request.due = False, time.monotonic() + pause
        self._redis.delete(old.key)

    def _send(self, request: _Request) -> None:
        order = request.order
        self._redis.set(order.key, Ticket(state="wanted").model_dump_json(), ex=TICKET_SECONDS)
        self._connection = self._connection or self._celery.connection_for_write()
        self._celery.send_task(
            TASK,
            kwargs=order.model_dump(),
            task_id=order.ticket,
            time_limit=request.time_limit,
            connection=self._connection,
            ignore_result=True,
        )
        request.sent, request.saw_outage, request.last_held = True, False, time.monotonic()


def _recent(beats: dict[bytes, bytes], now: float, seconds: float) -> dict[bytes, Heartbeat]:
    recent = {}
    for key, text in beats.items():
        with suppress(ValidationError):  # from a worker of another version
            if now - (beat := Heartbeat.model_validate_json(text)).at < seconds:
                recent[key] = beat
    return recent


def _is_stored(path: Path) -> bool:
    with suppress(OSError):
        if path.exists():
            return True
        for folder in reversed(path.parents[:4]):  # opening a folder makes NFS look at it afresh
            os.scandir(folder).close()
        return path.exists()
    return False


def _forget_plan(names: dict[int, str], identity: int, path: Path) -> None:
    del names[identity]
    with suppress(OSError):
        path.unlink()
        path.parent.rmdir()  # unless a gathered result is there
