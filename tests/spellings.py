"""Channels as people type them. The areas' editor and the Traces screen must read them alike."""

_CONTACTS = "AD1 AD2 AD3 AD4 AD10 PD1 PD2 PD4 A'1 A'2 ECG"
_PAIRS = "AD1-AD2 AD2-AD3 AD3-AD4 LA1-2 LA2-3"
SCALP = "F3 F4 F7 F8 T7 P7 Fz Cz"
RENAMED = "Hip1 Hip2 Hip3"
FORMER_NAMES = [(f"LH{number}", f"Hip{number}") for number in (1, 2, 3)]

SPELLINGS = [
    (_CONTACTS, "AD1-4|AD1-AD4|ad1 – ad4|AD01-04|AD1-2, AD3;AD4,|AD1 AD2-4", "AD1 AD2 AD3 AD4"),
    (_CONTACTS, "AD1-AD2, PD2|AD1-2 pd2", "AD1 AD2 PD2"),
    (_CONTACTS, "AD10-3", "AD10 AD4 AD3"),
    (_CONTACTS, "PD|PD1-4", "PD1 PD2 PD4"),
    (_CONTACTS, "A'1-2|a’1-a’2|A'", "A'1 A'2"),
    ("A'1 A'2 A'3 A1 A2 A3", "A1'-A3'", "A'1 A'2 A'3"),
    (_CONTACTS, "ecg", "ECG"),
    (_CONTACTS, "AD01|ad_1|AD-1|AD 1|EEG AD 01-Ref", "AD1"),
    (_CONTACTS, "A1'", "A'1"),
    (_CONTACTS, "AD1-PD2|ad01 - pd_2", "AD1 PD2"),
    ("Cp1 CP1", "CP1", "CP1"),
    ("Cp1 CP1", "cp1", None),
    ("T5 T6 T7 T8 T11 T12", "T3", None),
    ("T5 T6 T7 T8 T11 T12", "T5-T7", "T5 T6 T7"),
    (SCALP, "T3|t7", "T7"),
    (SCALP, "T3-T5|T7-P7", "T7 P7"),
    (SCALP, "F3-F7", "F3 F7"),
    (RENAMED, "hip_02|LH2", "Hip2"),
    (RENAMED, "LH1-3|LH|Hip1-3", "Hip1 Hip2 Hip3"),
    (RENAMED, "LH4|LH1-4", None),
    (_CONTACTS, "AD5|AD1-5|AD0-2|AD1-PD3|A|X1-4|AD1-|-|AD1-99999999999", None),
    (_PAIRS, "AD1-AD2|AD1-2", "AD1-AD2"),
    (_PAIRS, "LA1-2|LA1-LA2", "LA1-2"),
    (_PAIRS, "AD1-4|AD1-AD4|AD", "AD1-AD2 AD2-AD3 AD3-AD4"),
    (_PAIRS, "LA1-3", "LA1-2 LA2-3"),
    (_PAIRS, "AD1|AD1-5", None),
    ("AD1 AD2 AD1-AD2", "AD1-AD2", "AD1-AD2"),
    ("LA1 LA2 LA1-2", "LA1-2", "LA1-2"),
    ("LA1 LA2 LA1-2", "LA", "LA1 LA2"),
    ("LH1_1 LH1_2 LH1_3 LH2_1", "LH1_1-2|LH1_1-LH1_2", "LH1_1 LH1_2"),
]
CASES = [
    (names.split(), text, meant and meant.split()) for names, texts, meant in SPELLINGS for text in texts.split("|")
]
"""The channels, a text, and those that it means, or None."""
