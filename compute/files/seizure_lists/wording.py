"""What the free text of a mark says: a seizure's onset, its end, or something else."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

Meaning = Literal["onset", "end", "other", "unknown"]

ONSET_WORDS = (
    "onset|start|starts|started|begin|begins|beginning|beginn|anfang|debut|inicio|comienzo|inizio|esordio|"
    "poczatek|zacatek|baslangic|baslangıc|alku|kezdet|начало|开始|開始|起始|시작"
)
END_WORDS = (
    "end|ends|ended|offset|stop|stops|stopped|finish|termination|ende|fin|fine|fim|einde|eind|slut|slutt|"
    "koniec|konec|bitis|loppu|vege|termino|конец|окончание|结束|結束|終了|종료"
)
_SEIZURE = re.compile(
    r"\b(?:sei[zs]ures?|siezures?|seiz|szr?s?|(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz|ictal|ictus|iktal\w*|"
    r"convuls\w+|status epilepticus|gtcs?|fbtcs?|fias|tonic clonic|absences?|"
    r"\w*anfall\w*|crises?|crisis?|aanval\w*|insult|napad\w*|zachvat\w*|nobet\w*|kohtaus|roham|"
    r"приступ\w*|припад\w+|судорог\w*)\b|発作|发作|發作|발작"
)
_DENIED = re.compile(
    r"\b(?:no|not|non|without|kein\w*|ohne|pas|sans|sin|sem|nessuna|geen|нет|без)"
    r" (?:(?:a|an|de|eeg|epileptic|electrographic|further|more) )*(?:sei|sz|ictal|anfall|cris|aanval|приступ)|"
    r"\b(?:pre|post|inter|peri|anti) (?:ictal|iktal|seizure|sz)|\b(?:seizure|sz) (?:free|precautions?)\b|"
    r"anfallsfrei|^(?:after|before|false|hx of|history of) (?:seizure|sz)|"
    r"^(?:seizure|sz) (?:spreads?|continues|ongoing|evolves)$|"
    r"\bnon ?epileptic\b|\b(?:pnes|nesz)\b|发作间期|発作間欠"
)
_AFTERMATH = re.compile(r"\b(with|then|and|by|ends?|offset) (?:\w+ )?post i[ck]tal\b")
"""In "seizure with post-ictal slowing", post-ictal denies nothing."""
_NO_SEIZURE = re.compile(r"(?:bckg|background|baseline|arti?e?fa[ck]t\w*|artf|(?:inter|pre)i[ck]tal\w*)\b")
_ANOTHER_EVENT = re.compile(
    r"(?:bckg|background|baseline|arti?e?fa[ck]t\w*|artf|eyes? (?:open|clos)\w*|eyem|blink\w*|spikes?|"
    r"spsw|sleep stage|photic|"
    r"hyperventilation|hv|impedance|calibration|(?:inter|pre|post)i[ck]tal\w*|normal|medication)\b"
)
_ANOTHER_SUBJECT = re.compile(r"\b(?:sleep|rem|stim\w*|photic|hv|task|trial|rec|recording|movement|video)\b")
_KIND = re.compile(r"\b(?:fo[ck]al|generali[sz]\w+|a?tonic|(?:myo)?clonic|aura|subclinical|hypermotor|partial)\b")
_BARE_ONSET = re.compile(r"\b(?:onset|ueo|eec)\b")
_BARE_END = re.compile(rf"(?:(?:eeg|electrographic|clinical|definite) )?(?:{END_WORDS})(?: \d+)?")
_END = re.compile(
    rf"\b(?:{END_WORDS}|anfallsende)\b|结束|結束|終了|종료|"
    r"^\w+(?: \d+| is)? (?:off|over|done|ending|cease[sd]|resolve[sd]|terminate[sd])$"
)
_ONSET = re.compile(rf"\b(?:{ONSET_WORDS})\b")
_PLAIN = re.compile(rf"(?:(?:seizure|seiz|sz|{ONSET_WORDS}|\d+) ?)*")


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """The start of `text` as lower-case words without accents: `SzOnset_2` is `sz onset 2`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text[:200])
    parted = re.sub(r"(?i)\b(sz|seizure)(?=(?:onset|start|end|offset|stop)\b)", r"\1 ", parted)
    bare = "".join(c for c in unicodedata.normalize("NFKD", parted) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", bare).casefold()))


def names_seizure(text: str) -> bool:
    """Whether the text holds a word for a seizure, and does not deny it."""
    return bool(_SEIZURE.search(words(text))) and not _DENIED.search(words(text))


@lru_cache(maxsize=4096)
def meaning(text: str) -> Meaning:
    """`other` is known not to be a seizure; `unknown` may be a description of one."""
    said = _AFTERMATH.sub(r"\1", words(text))
    if _DENIED.search(said):
        return "other"
    if _SEIZURE.search(said):
        return "end" if _END.search(said) and not _ONSET.search(said) else "onset"
    if _BARE_END.fullmatch(said):
        return "end"
    if _ANOTHER_EVENT.match(said):
        return "other"
    return "onset" if _BARE_ONSET.search(said) and not _ANOTHER_SUBJECT.search(said) else "unknown"


def rules_out_seizure(text: str) -> bool:
    """Stricter than `other`, for a list of seizures alone, where "eyes open" is what the patient did."""
    return meaning(text) == "other" and bool(_DENIED.search(words(text)) or _NO_SEIZURE.match(words(text)))


def describes_seizure(text: str) -> bool:
    """Whether the text is a kind of seizure, which in a clinician's sheet needs no word "seizure" beside it."""
    return bool(_KIND.search(words(text))) and not re.search(r"slow|spik|sharp|discharg", words(text))


def says_more(label: str) -> bool:
    """Whether a label tells anything beyond "a seizure starts here"."""
    return not _PLAIN.fullmatch(re.sub(r"\d+", "0", words(label))[:40])
