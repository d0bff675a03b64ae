"""What a Celery runner and its workers agree on: where Redis is, and the names and messages that they keep in it.

Nothing in Redis names a patient or a file. A message says where in the data folder a plan is, and which chunk of it.
"""

import hashlib
import secrets
import shutil
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import quote, urlsplit

from pydantic import Field

from compute.atomic import replace
from compute.errors import InputError
from compute.frozen import Frozen
from compute.jobs.analysis.result import result_folder

if TYPE_CHECKING:
    from redis import Redis

TASK = "ictaflow.chunk"
WORKERS = "ictaflow:workers"
"""A hash of each worker's latest `Heartbeat`."""
IDENTITY = "identity"
TICKET_SECONDS = 60
"""How long a ticket lasts once its runner has stopped renewing it."""
_TIMEOUTS = {"socket_timeout": 3, "socket_connect_timeout": 3}
_TOKEN = Field(pattern=r"^[0-9a-f]{16,64}$")


class Order(Frozen):
    """The message that asks for a chunk. It is carried out only while its ticket exists."""

    ticket: str = _TOKEN
    result: str = _TOKEN
    plan: str = _TOKEN
    batch: int = Field(ge=0)
    first_target: int = Field(ge=0)

    @property
    def key(self) -> str:
        return f"ictaflow:ticket:{self.ticket}"

    def plan_path(self, data_folder: Path) -> Path:
        return result_folder(data_folder, self.result) / f"{self.plan}.plan"

    def failure_path(self, data_folder: Path) -> Path:
        """The whole reason for a failure may name a file, so it too goes by the data folder."""
        return result_folder(data_folder, self.result) / f"{self.ticket}.failure"


class Ticket(Frozen):
    state: Literal["wanted", "begun", "done", "failed"]
    worker: str = ""
    reason: str = ""


class Heartbeat(Frozen):
    name: str
    queue: str
    slots: int
    tickets: tuple[str, ...]
    at: float
    """On Redis's clock, since those of the machines may differ."""
    problem: str = ""
    """Why it takes no chunks, if it has found a reason itself."""


@dataclass(frozen=True)
class Broker:
    url: str = field(repr=False)
    place: str
    """The host and port, without the password."""

    @classmethod
    def at(cls, url: str, password: str | None = None) -> "Broker":
        try:
            parts = urlsplit(url.strip())
            host, port, database = parts.hostname, parts.port or 6379, int(parts.path.strip("/") or 0)
        except ValueError:
            host = None
        if not host or parts.scheme not in ("redis", "rediss") or parts.fragment or "@" in parts.query:
            raise InputError(
                "The broker must be given as redis://:PASSWORD@HOST:PORT/0, or rediss://... for TLS. "
                "Write any punctuation in the password as %XX."
            )
        place = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        secret = quote(password, safe="") if password else parts.password
        login = f"{parts.username or ''}:{secret}@" if secret else ""
        query = parts.query
        if parts.scheme == "rediss" and "ssl_cert_reqs" not in query:  # Celery would trust any certificate
            query = f"{query}&ssl_cert_reqs=required".lstrip("&")
        suffix = f"?{query}" if query else ""
        return cls(f"{parts.scheme}://{login}{place}/{database}{suffix}", place)

    def client(self) -> "Redis":
        from redis import Redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        options: dict[str, Any] = {"retry": Retry(NoBackoff(), 0), **_TIMEOUTS}
        return Redis.from_url(self.url, **options)

    def celery(self, queue: str) -> Any:
        from celery import Celery

        app = Celery("ictaflow", set_as_current=False, fixups=[])
        app.conf.update(
            broker_read_url=self.url,
            broker_write_url=self.url,
            broker_transport_options={**_TIMEOUTS, "max_retries": 0},
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_channel_error_retry=True,
            accept_content=["json"],
            task_default_queue=queue,
            task_ignore_result=True,
            task_publish_retry=False,
            task_acks_late=True,
            # A worker takes a chunk only when it can begin it. A prefetch limit would do that too, but each
            # acknowledgement that fails in an outage uses up one of its places for good.
            worker_disable_prefetch=True,
            worker_prefetch_multiplier=0,
            worker_enable_prefetch_count_reduction=False,
            worker_cancel_long_running_tasks_on_connection_loss=False,
            worker_enable_remote_control=False,
            worker_lost_wait=1,
        )
        return app

    def explain_error(self, error: Exception) -> str:
        """Why Redis cannot be used, in words that hold no password."""
        from redis.exceptions import AuthenticationError, ResponseError

        if isinstance(error, AuthenticationError):
            return f"Redis at {self.place} refuses the password."
        if isinstance(error, ResponseError):
            return f"Redis at {self.place} refuses to work. Its disk or its memory may be full."
        return f"Redis at {self.place} cannot be reached."


def set_aside_key(worker: str) -> str:
    """While this key exists, the worker takes no chunks."""
    return f"ictaflow:aside:{worker}"


def queue_name(data_folder: Path) -> str:
    """Only a worker with this very data folder, code and numerical libraries may compute its chunks."""
    try:
        identity = (data_folder / IDENTITY / "token").read_text()
    except OSError:  # no server has opened the folder yet
        identity = "none"
    return f"ictaflow:{identity}:{_software_fingerprint()}"


def give_identity(data_folder: Path) -> None:
    """Put a random token in the folder, by which it is recognised wherever it is mounted."""
    if not (identity := data_folder / IDENTITY).exists():
        token = secrets.token_hex(8)
        (draft := data_folder / f".{token}.draft").mkdir()
        (draft / "token").write_text(token)
        try:
            replace(draft, identity)
        except OSError:  # another process was first
            shutil.rmtree(draft)


def library_versions() -> str:
    """Of the libraries on which the last digits of a result depend."""
    return ", ".join(f"{name} {version(name)}" for name in ("numba", "llvmlite", "NumPy", "SciPy"))


@cache
def _software_fingerprint() -> str:
    package = Path(__file__).parents[2]
    sources = sorted(path.read_bytes().replace(b"\r\n", b"\n") for path in package.rglob("*.py"))
    return hashlib.sha256(b"".join([*sources, library_versions().encode()])).hexdigest()[:12]
