"""Bytes to text."""

import pytest

from compute.files.opening import open_path
from compute.files.text import decode_text
from compute.signals.model import MatrixOptions


@pytest.mark.parametrize(
    ("texts", "encodings"),
    [
        (
            "Début;Durée\nCrise généralisée, 5 µV",
            "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252 cp850 mac_roman",
        ),
        ("Début;Durée|Anfall früh, größer", "cp1252 cp850 mac_roman"),
        ("früh|Durée|größer", "cp1252 utf-8"),
        ("Początek napadu, część|záchvat, chuť|začátek|oči zavřené", "cp1250"),
        ("Начало;Конец приступа|приступ|конец", "cp1251"),
        ("ЭКГ|ЭЭГ", "utf-8"),
        ("έναρξη", "cp1253"),
        ("התקף", "cp1255"),
        ("نوبة", "cp1256"),
        ("発作の開始時刻,発作の終了時刻,患者のコメントです|発作開始", "cp932"),
        ("发作|发作开始|睁眼|护士", "gbk"),
        ("발작", "cp949"),
        ("發作", "cp950"),
    ],
)
def test_text_in_any_encoding(texts, encodings):
    for text in texts.split("|"):
        assert {decode_text(text.encode(encoding)) for encoding in encodings.split()} == {text}


def test_utf8_that_a_field_cuts_short_or_that_begins_late():
    assert decode_text("приступ".encode()[:-1]) == "присту\ufffd"
    assert decode_text(b"1,2\n" * 100_000 + "−3".encode()).endswith("\n−3")


@pytest.mark.xfail(strict=True, reason="a limit that docs/formats.md states")
@pytest.mark.parametrize(
    ("data", "text"),
    [
        ("ЭКГ".encode("cp1251"), "ЭКГ"),
        ("ЭЭГ".encode("cp1251"), "ЭЭГ"),
        ("früh, größer, spät ".encode() + b"\x92", "früh, größer, spät \ufffd"),
    ],
    ids=["ECG in Cyrillic", "EEG in Cyrillic", "a stray byte"],
)
def test_text_that_gives_too_little_evidence(data, text):
    assert decode_text(data) == text


def test_a_matrix_whose_only_accent_is_the_micro_sign_keeps_its_names(tmp_path):
    (tmp_path / "a.csv").write_text("C3 (µV);C4 (µV)\n" + "1;-2\n-3;4\n" * 20, "cp1252")
    recording, _ = open_path(tmp_path / "a.csv", MatrixOptions(rate=10))
    assert [channel.name for channel in recording.channels] == ["C3", "C4"]
