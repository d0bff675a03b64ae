"""The groups, outcomes and the like in a participants.tsv, less whatever may identify a person."""

import re
from collections import defaultdict
from collections.abc import Collection

from compute.files.bids.tables import filled_rows
from compute.files.tables.titled import read_table
from compute.signals.model import GivenFile
from compute.words import listed, without_accents

_LONGEST_LABEL = 60
_IDENTIFYING_WORD = re.compile(
    r"ids?|[gu]?uid|mrn|ssn|nhs|bsn|cpr|cpf|dni|ipp|pesel|dob|dod|ddn|yob|geb|dates?|fecha|\w*datum"
    r"|\w*(?:names?|naam|namn|navn)|(?:pre|cog|sobre)?nome?|nombres?|imie|initiale?[sn]|iniciales|iniziali"
    r"|zip|plz|cep|city|town|street|ort|stadt|ville|ciudad|citta|tel|fax|handy|e?mail|фио|имя|дата"
)
"""Whole words, since candidate is no date and steroid no id."""
_OWNER = (
    "pat|patient(?:en)?|pa[cz]iente|subj(?:ect)?|participant|person(?:al)?|study|hosp(?:ital)?|clinic|record|chart"
    "|case|file|admission|accession|national|nhs|health|security|fall|akten|dossier|historia|cartella|post(?:al)?|zip"
)
_NUMBER = "id|no|nr|n|num|number|nummer|numero|code|codigo|codice|key|ref"
_IDENTIFYING_LETTERS = re.compile(
    rf"(?:{_OWNER})(?:(?:{_NUMBER})$|number|code)|^(?:{_NUMBER})(?:de|di|del|du)?(?:{_OWNER})(?:clinica)?$"
    rf"|^(?:{_NUMBER}|patient|subject|person|case|record|initial|born|birth|cap|cell|mobile|[ck]onta[ck]t)$"
    r"|^(?!seizure|sz|electrode|contact|implant|session|run|lesion).*(?:number|nummer|num)$|socialsec|(?:pin|eir)code"
    r"|(?<![ou])(?<!val|orb|ybr|cov|rap|lip)id$"
    r"|identi(?:ty|fi(?:er|ant|[ck]a))|medicalrecord|passport|insur|versicher|fiscal|apellido|nazwisko"
    r"|ofbirth$|birth(?:da|year|month|place)|geburts(?:tag|jahr|ort)|geboorte|naissance|nacimiento|nasci"
    r"|add?ress?|anschrift|strasse|wohnort|direccion|domicil|indirizzo|endereco|postal(?:e|$)|postleitzahl|postnum"
    r"|phone(?![mt])|telefon|email|courriel|correo|contact(?:detail|info|person|number)|emergencycontact|nextofkin"
    r"|фамил|отчеств|рожден|адрес|телефон|индекс|номер|姓名|氏名|名前|出生|生年月日|住所|地址|电话|電話|邮编|郵便|住院号|病历号"
)
"""In a title that is run together, so that it does not matter how its words are parted."""
_IDENTIFYING_VALUE = re.compile(
    r"\S@\S|\d{1,4}([-/. ])(?:\d\d?|[^\W\d]{3,9})\.?\1\d{4}|\d{4}([-/.])\d\d?\2\d|\d\d?/\d\d?/\d\d"
    r"|(?<![\d.,])\d(?:[ ()-]*\d){6}"
)
"""An address for mail, a date, or a number as long as a telephone's or a record's."""
_MANY = 10
"""Where so many people each have a text of their own, it is no group or outcome, whatever its title."""


def read_participants(given: GivenFile, subjects: Collection[str]) -> tuple[dict[str, dict[str, str]], list[str]]:
    """Each listed subject's labels, and a sentence on each part that is left out."""
    table = read_table(given, "participant_id")
    rows = [cells for _, cells in filled_rows(table)]
    keys = [column for column, title in enumerate(table.titles) if title == "participant_id"]
    key = max(keys, key=lambda column: sum(_label(row.get(column, "")) in subjects for row in rows))
    rows = [row for row in rows if key in row]
    labels: dict[str, dict[str, str]] = {_label(row[key]): {} for row in rows}
    values, private = defaultdict(set), []
    for column, title in enumerate(table.titles):
        cells = {(_label(row[key]), row[column]) for row in rows if column in row}
        if title and cells and column != key:
            if may_identify(table.written[column], [cell for _, cell in cells]):
                private.append(table.written[column].strip()[:_LONGEST_LABEL])
            else:
                for subject, cell in sorted(cells):
                    values[subject, title[:_LONGEST_LABEL]].add(cell[:_LONGEST_LABEL])
    disputed = []
    for (subject, title), own in values.items():
        if len(own) == 1:
            labels[subject][title] = own.pop()
        else:
            disputed.append(f"{title} of {subject}")
    parts = {
        "has columns that may identify a person, which are not stored": private,
        "gives these twice with different values, so they are left out": disputed,
        "does not list these subjects": [subject for subject in subjects if subject not in labels],
        "lists subjects of whom there is no EEG here": [subject for subject in labels if subject not in subjects],
    }
    return labels, [f"participants.tsv {what}: {listed(names, 20)}." for what, names in parts.items() if names]


def _label(cell: str) -> str:
    return "sub-" + re.sub("^sub-", "", cell, flags=re.IGNORECASE)[:_LONGEST_LABEL]


def may_identify(title: str, cells: Collection[str]) -> bool:
    """Whether a column may hold a name, a date, an address or a number by which a person is known."""
    plain = without_accents(title.replace("#", " no"))
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain).casefold())
    texts = {cell for cell in cells if re.search(r"[^\W\d]{2}", cell)}
    return bool(
        any(map(_IDENTIFYING_WORD.fullmatch, words))
        or _IDENTIFYING_LETTERS.search("".join(words))
        or any(_IDENTIFYING_VALUE.search(cell[:200]) for cell in cells)
        or len(texts) == len(cells) >= _MANY
    )
