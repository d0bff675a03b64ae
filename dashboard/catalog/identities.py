"""Whose a recording is, kept as digests that tell two people apart and are too short to say who either is."""

import hmac
import re
from collections.abc import Collection, Iterable, Mapping
from typing import TypeVar

from sqlalchemy import select
from sqlalchemy.orm import Session

from compute.frozen import Frozen
from compute.words import without_accents
from dashboard.catalog.tables import DigestKeyRow

Key = TypeVar("Key")
_DIGITS = 3
"""Hexadecimal. Even with the key, one in 4,096 of all names or numbers fits a digest."""
_DAY, _MONTH, _YEAR = r"(?:[0-2]?\d|3[01])", r"(?:0?\d|1[0-2]|[a-z]{3})", r"(?:19|20)\d\d"
_DATE = rf"{_YEAR}[-./]{_MONTH}[-./]{_DAY}|(?:{_DAY}[-./]{_MONTH}|{_MONTH}/{_DAY})[-./](?:{_YEAR}|\d\d)"
_NOT_TELLING = re.compile(rf"(?<![\w/.-])(?:{_DATE}|(?:anon|pseudonym)[a-z]*[ _-]?\d*|xxx+\d*|-1)(?![\w/-])")
"""A date, or what an anonymiser writes, with its count of files."""
_PLACEHOLDER = re.compile(
    r"x+|0+|9{3,}|anon\w*|unknown|unbekannt|inconnu|unnamed|none|null|nan?|no|not|(?:no|first|last|sur|given|family|"
    r"patient)?name|patient|subject|id|test|demo|default|de|(?:de|un)?identified|deid|removed|redacted|surrogate|"
    r"available|specified|given|info|confidential|blank|empty|male|female|eeg"
)


class Identity(Frozen):
    """Each is empty where the header has none, or a placeholder."""

    name: str = ""
    number: str = ""


def identity_of(session: Session, person: str) -> Identity:
    """Letter case, accents, initials, the order of names and a number's leading zeros make no difference."""
    text = re.sub("['’]", "", without_accents(person.casefold()))
    words = re.split(r"[\s_,;^]+", _NOT_TELLING.sub(" ", text))
    numbers = [re.sub(r"\W", "", word).lstrip("0") for word in words if re.search(r"\d", word)]
    names = [part for word in words if not re.search(r"\d", word) for part in re.findall(r"\w+", word)]
    key = session.scalars(select(DigestKeyRow.secret)).one().encode()

    def digest(parts: Iterable[str]) -> str:
        telling = " ".join(sorted({part for part in parts if part and not _PLACEHOLDER.fullmatch(part)}))
        telling = re.sub("(?<=[aou])e", "", telling)  # Mueller is Müller
        return telling and hmac.new(key, telling.encode(), "sha256").hexdigest()[:_DIGITS]

    return Identity(name=digest(name for name in names if len(name) > 1 or not name.isascii()), number=digest(numbers))


def strangers(identities: Mapping[Key, Identity], vouched_for: Collection[Key]) -> dict[Key, str]:
    """Those that differ from an earlier one and are like none that is accepted, each with what differs."""
    found, accepted = {}, dict[Identity, None]()
    confirmed = {identities[key] for key in vouched_for if key in identities}
    for key, identity in identities.items():
        differences = [text for other in accepted if (text := _difference(identity, other))]
        if differences and identity not in accepted and identity not in confirmed:
            found[key] = differences[0]
        else:
            accepted[identity] = None
    return found


def _difference(one: Identity, other: Identity) -> str:
    fields = {"name": (one.name, other.name), "record number": (one.number, other.number)}
    return " and ".join(field for field, (a, b) in fields.items() if a and b and a != b)


def stranger_warning(file_name: str, difference: str) -> str:
    return f"{file_name} may be another person's: its header gives another {difference} than the patient's other files."
