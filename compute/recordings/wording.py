"""Phrases that the readers' warnings share."""

from collections.abc import Iterable


def listed(names: Iterable[str], most: int = 8) -> str:
    """`A, B and C`, cut short after `most` names."""
    parts = list(dict.fromkeys(names))
    if len(parts) > most:
        parts[most:] = [f"{len(parts) - most:,} more"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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
