"""Phrases that the readers' warnings share."""

from datetime import time

from compute.words import counted


def seconds(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".") + " s"


def cut_short(promised: float, found: float) -> list[str]:
    """The warning for a file that holds fewer seconds than its header promises, if it does."""
    if found >= promised:
        return []
    return [
        f"The file is cut short: its header promises {seconds(promised)}, but it holds {seconds(found)}. "
        f"The last {seconds(promised - found)} are missing."
    ]


def unplaced_marks(count: int) -> list[str]:
    return [f"Left out, as the time cannot be read: {counted(count, 'mark')}."] if count else []


def undated_warning(time_of_day: time | None) -> str:
    known = f"the time of day, {time_of_day}, but no date" if time_of_day else "no start date or time"
    return f"The file gives {known}. Set its start if clock times matter."
