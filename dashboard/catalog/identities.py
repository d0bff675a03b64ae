"""Whose a recording is, kept as digests that tell two people apart and are too short to say who either is."""

import hmac
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import TypeVar

from sqlalchemy import select
from sqlalchemy.orm import Session

from compute.frozen import Frozen
from dashboard.catalog.tables import DigestKeyRow

Key = TypeVar("Key")
_DIGITS = 3
"""Hexadecimal. Even with the key, one in 4,096 of all names or numbers fits a digest."""
_DATE = re.compile(r"\d{1,4}([-./])(?:\d{1,2}|[a-z]{3})\1\d{1,4}")
_PLACEHOLDER = re.compile(
    r"x+|0+|9{3,}|anon\w*|unknown|unbekannt|inconnu|unnamed|none|null|nan?|no|not|(?:no|first|last|sur|given|family|"
    r"patient)?name|patient|subject|id|test|demo|default|de|(?:de|un)?identified|deid|removed|redacted|surrogate|"
    r"available|specified|blank|empty|male|female|eeg"
)


class Identity(Frozen):
    """Each is empty where the header has none, or a placeholder."""

    name: str = ""
    number: str = ""


def identity_of(session: Session, person: str) -> Identity:
    """Letter case, accents, initials, the order of names and a number's leading zeros make no difference."""
    text = "".join(c for c in unicodedata.normalize("NFKD", person.casefold()) if not unicodedata.combining(c))
    words = re.split(r"[\s_,;^]+", _DATE.sub(" ", text))
    numbers = [re.sub(r"\W", "", word).lstrip("0") for word in words if re.search(r"\d", word)]
    names = [part for word in words if not re.search(r"\d", word) for part in re.findall(r"\w+", word)]
    key = session.scalars(select(DigestKeyRow.secret)).one().encode()

    def digest(parts: Iterable[str]) -> str:
        telling = " ".join(sorted({part for part in parts if part and not _PLACEHOLDER.fullmatch(part)}))
        return telling and hmac.new(key, telling.encode(), "sha256").hexdigest()[:_DIGITS]

    return Identity(name=digest(name for name in names if len(name) > 1 or not name.isascii()), number=digest(numbers))


def strangers(identities: Mapping[Key, Identity]) -> dict[Key, str]:
    """Those that differ from an earlier one and are the same as none, each with what differs."""
    found, seen = {}, list[Identity]()
    for key, identity in identities.items():
        if identity not in seen:
            if differences := [text for other in seen if (text := _difference(identity, other))]:
                found[key] = differences[0]
            seen.append(identity)
    return found


def _difference(one: Identity, other: Identity) -> str:
    fields = {"name": (one.name, other.name), "record number": (one.number, other.number)}
    return " and ".join(field for field, (a, b) in fields.items() if a and b and a != b)


def stranger_warning(file_name: str, difference: str) -> str:
    return f"{file_name} may be another person's: its header gives another {difference} than the patient's other files."
