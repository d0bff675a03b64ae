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
