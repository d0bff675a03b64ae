"""The runner that has `ictaflow worker` processes compute chunks, through Celery and Redis.

Redis is trusted with nothing. A chunk that is neither in the queue nor in a live worker's hands is sent again, and it
is done when its file exists. One thread does all the talking, so a frozen Redis holds up nobody else.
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
from compute.jobs.celery.broker import TASK, TICKET_SECONDS, WORKERS, Broker, Heartbeat, Order, Ticket, queue_name
from compute.jobs.chunks import chunk_path
from compute.jobs.plan import Chunk, Plan
from compute.jobs.runner import Worker

logger = logging.getLogger(__name__)

ATTEMPTS = 4
SILENCE_SECONDS = 5.0
"""After which a worker counts as gone."""
LOST_SECONDS = 4.0
"""For which a chunk may be in nobody's hands. Heartbeats lag by up to a second."""
_UNSEEN_SECONDS = 90.0
"""For which a network file system may deny that another machine's new file exists."""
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
    attempts: int = 0


class CeleryRunner:
    def __init__(self, data_folder: Path, broker: Broker) -> None:
        self.capacity = 0
        self.outage: str | None = None
        self.workers: Sequence[Worker] = ()
        self._data_folder, self._broker, self._queue = data_folder, broker, queue_name(data_folder)
        self._redis, self._celery = broker.client(), broker.celery(self._queue)
        self._connection: Any = None
        self._requests: list[_Request] = []
        self._plan_names: dict[int, str] = {}
        self._wake = threading.Event()
        self._closed = False
        self._thread = threading.Thread(target=self._work, name="broker", daemon=True)
        self._thread.start()

    def start(self, plan: Plan, chunk: Chunk) -> Future[None]:
        order = Order(
            ticket=secrets.token_hex(16),
            result=plan.key,
            plan=self._plan_names.get(id(plan)) or secrets.token_hex(8),
            batch=chunk.batch,
            first_target=chunk.first_target,
        )
        self._store_plan(plan, order)
        time_limit = 900 + 200 * plan.nominal_seconds(chunk)
        request = _Request(order, chunk_path(self._data_folder, plan, chunk), time_limit)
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

    def _store_plan(self, plan: Plan, order: Order) -> None:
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
        outage = f"{self._broker.explain_error(error)} {_WAITING}"
        if outage != self.outage:
            logger.info("%s (%s)", outage, type(error).__name__)
        self.capacity, self.workers, self.outage = 0, (), outage
        self._hang_up()
        for request in list(self._requests):
            request.saw_outage, request.last_held = True, time.monotonic()
            if request.future.done():
                self._requests.remove(request)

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
        alive = self._count_workers(beats, seconds + microseconds / 1e6)
        held = b" ".join([*messages, *(ticket.encode() for beat in alive for ticket in beat.tickets)])
        for request, ticket in zip(sent, tickets, strict=True):
            if request.order.ticket.encode() in held:
                request.last_held = time.monotonic()
            self._review(request, ticket and Ticket.model_validate_json(ticket))
        for request in list(self._requests):
            if request.future.done():
                self._requests.remove(request)
                self._redis.delete(request.order.key)
            elif not request.sent and alive and time.monotonic() >= request.due:
                self._send(request)
        self.outage = None if alive else self._why_no_worker(beats, seconds)

    def _count_workers(self, beats: dict[bytes, bytes], now: float) -> list[Heartbeat]:
        alive = [beat for beat in _recent(beats, now, SILENCE_SECONDS).values() if beat.queue == self._queue]
        if forgotten := beats.keys() - _recent(beats, now, 3600).keys():
            self._redis.hdel(WORKERS, *forgotten)
        workers = [Worker(beat.name, beat.slots, min(beat.slots, len(beat.tickets))) for beat in alive]
        self.workers = sorted(workers, key=lambda worker: worker.name)
        self.capacity = 2 * sum(beat.slots for beat in alive)  # so that each finds its next chunk waiting
        return alive

    def _why_no_worker(self, beats: dict[bytes, bytes], now: float) -> str:
        folder = self._queue.rpartition(":")[0]
        others = [beat.queue for beat in _recent(beats, now, SILENCE_SECONDS).values()]
        if any(queue.startswith(folder) for queue in others):
            return f"The workers run another version of IctaFlow. Upgrade them all alike. {_WAITING}"
        if others:
            return f"No worker shares this data folder. Check the workers' ICTAFLOW_DATA. {_WAITING}"
        return f"No worker is running. Start one with “ictaflow worker”. {_WAITING}"

    def _review(self, request: _Request, ticket: Ticket | None) -> None:
        state = ticket.state if ticket else None
        unheld = time.monotonic() - request.last_held
        if request.future.done():
            return
        if (state == "done" or unheld > LOST_SECONDS) and _is_stored(request.path):
            with suppress(InvalidStateError):
                request.future.set_result(None)
        elif ticket and state == "failed":
            self._try_again(request, f"{self._read_failure(request.order, ticket)} (worker {ticket.worker})")
        elif ticket and state == "done":
            if unheld > _UNSEEN_SECONDS:
                self._try_again(request, f"What worker {ticket.worker} stores does not reach the data folder.")
        elif ticket and state == "begun" and unheld > LOST_SECONDS and not request.saw_outage:
            self._try_again(request, f"Worker {ticket.worker} died computing it, perhaps for lack of memory.")
        elif ticket is None or unheld > LOST_SECONDS:
            self._try_again(request, None)

    def _read_failure(self, order: Order, ticket: Ticket) -> str:
        path = order.failure_path(self._data_folder)
        try:
            reason = path.read_text("utf-8")
            path.unlink()
        except OSError:
            return ticket.reason
        return reason or ticket.reason

    def _try_again(self, request: _Request, failure: str | None) -> None:
        """Under a new ticket. Only a `failure` counts as an attempt."""
        old, request.order = request.order, request.order.model_copy(update={"ticket": secrets.token_hex(16)})
        request.attempts += failure is not None
        request.sent, request.due = False, time.monotonic() + (0.5 * request.attempts if failure else 0)
        if request.attempts >= ATTEMPTS:
            with suppress(InvalidStateError):
                request.future.set_exception(InputError(f"One part failed {ATTEMPTS} times. {failure}"))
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
