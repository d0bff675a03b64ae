"""One data folder, opened: what every service is given."""

import threading
from contextlib import AbstractContextManager
from pathlib import Path

from compute.jobs.runner import Runner, ThreadRunner
from compute.jobs.scheduler import Scheduler
from dashboard import environment
from dashboard.catalog.database import Catalog
from dashboard.catalog.logins import Logins
from dashboard.services.analyses.cache import ViewCache
from dashboard.services.lab.presentations import Presentations
from dashboard.services.memo import Memo
from dashboard.services.threads import BackgroundThreads

IDLE_MINUTES = 30


class Workspace(AbstractContextManager["Workspace"]):
    def __init__(self, folder: Path | None = None, runner: Runner | None = None) -> None:
        self.folder = folder or environment.data_folder()
        self.folder.mkdir(parents=True, exist_ok=True)
        self.catalog = Catalog(self.folder)
        self.logins = Logins(self.catalog, 60 * (environment.whole_number("IDLE_MINUTES") or IDLE_MINUTES))
        self.presentations = Presentations()
        self.cache = ViewCache(self.folder / "cache")
        self.memo = Memo(48)
        self.panel_progress: dict[int, dict[str, float]] = {}
        """By patient and panel, the share done of a heavy statistic that is being worked out."""
        self.files_lock = threading.Lock()
        """Held while stored files and the rows that name them change together."""
        runner = runner or ThreadRunner(environment.whole_number("THREADS"), background=True)
        self.scheduler = Scheduler(runner)
        self.threads = BackgroundThreads()

    def close(self) -> None:
        self.scheduler.close()  # first, which wakes the threads that wait for a job
        self.threads.close()
        self.cache.close()
        self.catalog.close()

    def __exit__(self, *_: object) -> None:
        self.close()
