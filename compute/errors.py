"""The one kind of error whose message is written for users."""

import errno
import reprlib

from pydantic import ValidationError


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and, where it can, the remedy."""


class ShuttingDown(BaseException):
    """Ends a thread that waits while the program stops. It is no `Exception`, so nothing takes it for a failure."""


def explain(error: BaseException) -> str | None:
    """A plain sentence for a failure that the user can act on, or None for a fault in the program."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ValidationError):
        return _explain_validation(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Choose fewer channels or a shorter window."
    if isinstance(error, RecursionError):
        return "What was given is nested too deeply to be read."
    if isinstance(error, OSError):
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return "The disk is full. Free some space and try again; nothing stored so far is lost."
        if error.strerror and error.filename:
            return f"Cannot use {error.filename}: {error.strerror.lower()}."
    return None


def _explain_validation(error: ValidationError) -> str:
    sentences: dict[str, str] = {}
    for problem in error.errors():
        field = _field(problem["loc"])
        reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
        if problem["type"] == "extra_forbidden":
            sentence = f"There is no parameter called {field!r}."
        elif problem["type"] == "missing":
            sentence = f"A value for {field} is needed."
        elif field:
            sentence = f"{field} cannot be {reprlib.repr(problem['input'])}: {reason[0].lower()}{reason[1:]}."
        else:
            sentence = f"{reason}."
        sentences.setdefault(field, sentence)
    return " ".join(sentences.values())


def _field(location: tuple[int | str, ...]) -> str:
    """The innermost field's name. A location also holds list positions and the types that a union tried."""
    names = [part for part in map(str, location) if part.isidentifier() and part not in ("int", "float", "str")]
    return names[-1] if names else "".join(map(str, location[:1]))
