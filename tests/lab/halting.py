"""`ictaflow` in a process that halts at a known call, where a test kills it or lets it go on."""

import os
import pkgutil
import sys
import time
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from unittest.mock import patch

HALTING = [sys.executable, __file__]


@contextmanager
def halted(folder, at, *arguments, call=1, **environment):
    """Gives a function that lets the command finish. Otherwise it is killed when the block ends."""
    from tests.processes import launch, wait_until

    flag = folder / f"halted-{time.monotonic_ns()}"
    environment = {**os.environ, "HALT_AT": at, "HALT_CALL": str(call), "HALT_FLAG": str(flag), **environment}
    process = launch([*HALTING, *map(str, arguments)], environment, log := flag.with_suffix(".log"))

    def finish():
        flag.unlink()
        assert process.wait(60) == 0, log.read_text()

    try:
        wait_until(lambda: flag.exists() or process.poll() is not None)
        assert flag.exists(), log.read_text()
        yield finish
    finally:
        process.kill()
        process.wait()


def kill_at(folder, at, *arguments, **options):
    with halted(folder, at, *arguments, **options):
        pass


def _main():
    real, calls, flag = pkgutil.resolve_name(os.environ["HALT_AT"]), count(1), Path(os.environ["HALT_FLAG"])

    def halt(*arguments, **keywords):
        if next(calls) == int(os.environ["HALT_CALL"]):
            flag.touch()
            while flag.exists():
                time.sleep(0.02)
        return real(*arguments, **keywords)

    if os.environ.get("NO_UNNAMED_FILES"):  # as on macOS, or on a network share
        vars(os).pop("O_TMPFILE", None)
    with patch(os.environ["HALT_AT"], halt):
        import app

        app.main()


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[2]))
    _main()
