"""The log of the server and of its workers. It holds numbers and account names, and nothing of a patient's."""

import logging
import traceback
from typing import Any

from compute.errors import explain

logger = logging.getLogger(__name__)


def explain_or_log(error: BaseException, line: str) -> str | None:
    """The user's sentence for an error. A fault in the program has none, and is logged under `line`."""
    if (message := explain(error)) is None:
        logger.error("%s", line, exc_info=error)
    return message


def nameless_reason(error: BaseException) -> str:
    """What went wrong, without the error's own message, which may quote a file's name, a code or a note."""
    return getattr(error, "strerror", None) or type(error).__name__


class NamelessFormatter(logging.Formatter):
    """Writes a traceback with its lines of code and the kind of each error, but no error's message."""

    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None  # another handler may have left its own wording there
        return super().format(record)

    def formatException(self, ei: Any) -> str:  # noqa: N802 - the standard library's name
        chain: list[BaseException] = []
        error = ei[1]
        while error is not None and error not in chain:
            chain.append(error)
            error = error.__cause__ or error.__context__
        return "\nwhich led to:\n".join(
            "Traceback (most recent call last):\n"
            + "".join(traceback.format_tb(error.__traceback__))
            + nameless_reason(error)
            for error in reversed(chain)
        )


def start_logging() -> None:
    """To standard error: warnings and errors, and IctaFlow's own notes, such as the end of an outage."""
    handler = logging.StreamHandler()
    handler.setFormatter(NamelessFormatter("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(handlers=[handler])
    for package in ("compute", "dashboard"):
        logging.getLogger(package).setLevel(logging.INFO)
