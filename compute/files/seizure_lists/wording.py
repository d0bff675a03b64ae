"""What the free text of a mark says: a seizure's onset, its end, or something else."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from compute.words import without_accents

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
_SEIZURE_STEM = "(?:sei|sz|ictal|anfall|cris|aanval|приступ)"
_NEGATED = re.compile(
    r"\b(?:no|not|non|without|den(?:y|ies|ied)|negative for|r o|rule out|kein\w*|nicht|ohne|pas|aucune?|sans|sin|sem|"
    r"nessuna|geen|нет|без) "
    # In "no response during seizure", what is denied is the response.
    rf"(?:(?!(?:during|with|after|before|in|at|since|to|then|and|but|bei|im|pendant)\b)\w+ ){{0,3}}{_SEIZURE_STEM}|"
    rf"\b{_SEIZURE_STEM}\w* (?:\w+ )?(?:ruled out|excluded|unlikely|denied|not (?:seen|confirmed)|ausgeschlossen)\b|"
    r"(?:[无無]|未[见見])\w{0,2}[发發]作|発作(?:なし|無し)|발작 없"
)
"""It holds within one clause."""
_DENIED = re.compile(
    r"\b(?:pre|post|inter|peri|anti) (?:ictal|iktal|seizure|sz)|\b(?:seizure|sz) (?:free|precautions?)\b|"
    r"anfallsfrei|^(?:after|before|false|hx of|history of) (?:seizure|sz)|"
    r"^(?:seizure|sz) (?:spreads?|continues|ongoing|evolves|no|none)$|"
    r"\bnon ?epileptic\b|\b(?:pnes|nesz)\b|发作间期|発作間欠|"
    # A detector's or a ward's bookkeeping.
    r"^(?:\w+ )?(?:seizures?|sz) (?:process\w+|probability|monitoring|threshold|medications?|meds|burden|button test|"
    r"detect(?:or|ion) (?:on|off|start\w*|stop\w*|enabled|disabled|settings))\b"
)
_AFTERMATH = re.compile(r"\b(with|then|and|by|ends?|offset) (?:\w+ )?post i[ck]tal\b")
"""In "seizure with post-ictal slowing", post-ictal denies nothing."""
_NO_SEIZURE = re.compile(r"(?:bckg|background|baseline|arti?e?fa[ck]t\w*|artf|(?:inter|pre)i[ck]tal\w*)\b")
_ANOTHER_EVENT = re.compile(
    r"(?:bckg|background|baseline|arti?e?fa[ck]t\w*|artf|eyes? (?:open|clos)\w*|eyem|blink\w*|spikes?|"
    r"musc|chew|shiv|elpp|elec|gped|pled|(?:\w+ ){1,2}arti?e?fa[ck]t\w*|spsw|sleep stage|photic|"
    r"hyperventilation|hv|impedance|calibration|(?:inter|pre|post)i[ck]tal\w*|normal|medication)\b"
)
_ANOTHER_SUBJECT = re.compile(r"\b(?:sleep|rem|stim\w*|photic|hv|task|trial|dc|rec|recording|movement|video)\b")
_KIND = re.compile(r"\b(?:fo[ck]al|generali[sz]\w+|a?tonic|(?:myo)?clonic|aura|subclinical|hypermotor|partial)\b")
_BARE_ONSET = re.compile(r"\b(?:onset|ueo|eec)\b")
_BARE_END = re.compile(rf"(?:(?:eeg|electrographic|clinical|definite) )?(?:{END_WORDS})(?: \d+)?")
_WORDY_END = re.compile(rf"\b(?:offset|(?:eeg|electrographic|clinical|definite) (?:{END_WORDS}|off))\b")
_EEG = re.compile(r"\b(?:eeg|ele[ck]tr\w+|ueo|eec)\b")
_CLINICAL = re.compile(r"\b(?:[ck]lini\w+|semiolog\w+)")
_CLAUSE_END = re.compile(r"[,;.:!?()]| [-–—] ")
_END = re.compile(
    rf"\b(?:{END_WORDS}|anfallsende)\b|结束|結束|終了|종료|"
    r"^\w+(?: \d+| is)? (?:off|over|done|ending|cease[sd]|resolve[sd]|terminate[sd])$"
)
_ONSET = re.compile(rf"\b(?:{ONSET_WORDS})\b")
_NUMBER = re.compile(r"\d+")
_NAME = re.compile(
    r"(?:(?!(?:still|ongoing|continu\w*|in|during|after|for|of|the|an?|reports?|noch|im|encore|la)\b)\w+ ){0,4}"
    rf"(?:{_SEIZURE.pattern})(?: \w| \d+)?"
)
_JOINED = re.compile(r"[a-z](?=[A-Z][a-z])|(?i:\b(?:sz|seizure)(?=(?:onset|start|end|offset|stop)\b))")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_PLAIN = re.compile(rf"(?:(?:seizure|seiz|sz|{ONSET_WORDS}|\d+) ?)*")


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """The start of `text` as lower-case words without accents: `SzOnset_2` is `sz onset 2`."""
    parted = _JOINED.sub(lambda match: f"{match[0]} ", text[:200])
    if not parted.isascii():
        parted = unicodedata.normalize("NFC", without_accents(parted))
    return " ".join(_WORD.findall(parted.casefold()))


def _clauses(text: str) -> list[str]:
    return [words(clause) for clause in _CLAUSE_END.split(text[:200])]


def _is_denied(text: str) -> bool:
    return bool(_DENIED.search(_AFTERMATH.sub(r"\1", words(text)))) or any(map(_NEGATED.search, _clauses(text)))


@lru_cache(maxsize=4096)
def names_seizure(text: str) -> bool:
    """Whether the text holds a word for a seizure, and does not deny it."""
    return bool(_SEIZURE.search(words(text))) and not _is_denied(text)


@lru_cache(maxsize=4096)
def meaning(text: str) -> Meaning:
    """What a label says of its event: `other` is surely no seizure, while `unknown` may describe one."""
    said = _AFTERMATH.sub(r"\1", words(text))
    if _is_denied(text):
        return "other"
    if _SEIZURE.search(said):
        return "end" if _END.search(said) and not _ONSET.search(said) else "onset"
    if _BARE_END.fullmatch(said):
        return "end"
    further_words = _BARE_END.fullmatch(_clauses(text)[0]) or _WORDY_END.search(said)
    if further_words and not any(other.search(said) for other in (_ANOTHER_SUBJECT, _ANOTHER_EVENT, _ONSET)):
        return "end"
    if _ANOTHER_EVENT.match(said):
        return "other"
    return "onset" if _BARE_ONSET.search(said) and not _ANOTHER_SUBJECT.search(said) else "unknown"


def rules_out_seizure(text: str) -> bool:
    """Stricter than `other`, for a list of seizures alone, where "eyes open" is what the patient did."""
    return meaning(text) == "other" and bool(_is_denied(text) or _NO_SEIZURE.match(words(text)))


@lru_cache(maxsize=4096)
def says_onset(text: str) -> bool:
    """Whether it speaks of a beginning, as "sz onset" does and "patient reports a sz" does not."""
    return bool(_ONSET.search(words(text)) or _BARE_ONSET.search(words(text)))


@lru_cache(maxsize=4096)
def is_remark(text: str) -> bool:
    """Whether it says something about a seizure, as "still in seizure" does, where "focal seizure 2" only names one."""
    return not (says_onset(text) or _NAME.fullmatch(words(text)))


def is_bad_span(text: str) -> bool:
    """By MNE's convention, which tables of events follow, or in plain words."""
    return text.casefold().startswith(("bad", "artefact", "artifact"))


@lru_cache(maxsize=4096)
def is_clinical(text: str) -> bool:
    """Whether it times what the patient did, and not the EEG."""
    return bool(_CLINICAL.search(words(text))) and not is_of_eeg(text)


@lru_cache(maxsize=4096)
def is_of_eeg(text: str) -> bool:
    return bool(_EEG.search(words(text)))


@lru_cache(maxsize=4096)
def describes_seizure(text: str) -> bool:
    """Whether the text is a kind of seizure, which in a clinician's sheet needs no word "seizure" beside it."""
    return bool(_KIND.search(words(text))) and not re.search(r"slow|spik|sharp|discharg", words(text))


@lru_cache(maxsize=4096)
def says_more(label: str) -> bool:
    """Whether a label tells anything beyond "a seizure starts here"."""
    return not _PLAIN.fullmatch(_NUMBER.sub("0", words(label))[:40])
