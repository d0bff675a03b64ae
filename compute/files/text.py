"""Turns typed or saved text into characters, whatever program wrote it."""

import codecs
import re
from collections.abc import Sequence

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_WESTERN = "äöüßéèêëàâçîïôûùñáíóúãõåæøìòÄÖÜÉÅØµ°±×–—‘’“”„…€\xa0"
_LATIN_PAGES = {
    "cp1252": _WESTERN,
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
    "cp1250": "ąęłśżźćńóčřšžěůýáíéúőűöüăşţťďňľŁŚŻČŘŠŽ–°µ",
}
"""Code pages in order of preference, each with the characters that its users are likely to type."""
_EAST_ASIAN_PAGES = {
    "gb18030": "发作癫痫开始结束时间日期患者病人脑电图临床睡眠清醒睁闭眼抽搐左右侧手头部棘慢波放伪差意识"
    "闪光刺激过度换气事件记录备注类型持续秒分的无有不未见起止后前中一次额颞顶枕导联按钮药",
    "cp932": "発作開始終了時刻間患者脳波臨床睡眠覚醒閉眼左右手頭部棘徐意識光刺激過呼吸記録備考秒分体動痙攣"
    "のにはをがでとしたてなりいかんけれあすまコメントイベタ",
    "cp949": "발작시종료간환자뇌파임상수면각성눈뜸감음좌우측손머리경련의식광극과호흡기록비고초분없있"
    "이가은는을를에다끝중후전움직",
    "cp950": "發作癲癇開始結束時間日期患者病人腦電圖臨床睡眠清醒睜閉眼抽搐左右側手頭部棘慢波意識"
    "閃光刺激過度換氣事件記錄備註秒分的無有不未見起後前中",
}
"""Their codes overlap, so a short text is told by the characters that are common in notes on an EEG."""
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_EVIDENCE_BYTES = 100_000


def decode_text(data: bytes) -> str:
    """The text in `data`, with no byte-order mark. It never fails: a code page that is not marked is guessed."""
    if encoding := wide_encoding(data):
        return data.decode(encoding, errors="replace").lstrip("\ufeff")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        text = data.decode("utf-8", errors="replace")
        beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
        if _is_cut_utf8(data) or beyond_ascii > 4 * text.count("\ufffd"):  # UTF-8 with a stray byte
            return text
        first = max(0, error.start - 200)
    return data.decode(_code_page(data[first : first + _EVIDENCE_BYTES]), errors="replace")


def decode_texts(texts: Sequence[bytes]) -> list[str]:
    """A file's short texts, such as its marks. Those that are not UTF-8 share a code page, which all help to guess."""
    legacy = {text: None for text in texts if text.decode(errors="ignore").encode() != text}
    page = _code_page(b"\n".join(legacy)[:_EVIDENCE_BYTES]) if len(legacy) > 1 else None
    # A field of fixed size may cut UTF-8 short, which `decode_text` allows for.
    return [
        text.decode(page, errors="replace") if page and text in legacy and not _is_cut_utf8(text) else decode_text(text)
        for text in texts
    ]


def _is_cut_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return error.reason == "unexpected end of data" and not data[: error.start].isascii()
    return False


def is_text(head: bytes) -> bool:
    """Whether a file that begins with `head` is text."""
    if encoding := wide_encoding(head):
        head = head.decode(encoding, errors="ignore").encode()
    head = head.rstrip(b"\0")
    return bool(head) and len(re.findall(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]", head)) <= len(head) // 200


def wide_encoding(data: bytes) -> str | None:
    """The name of the UTF-16 or UTF-32 encoding that `data` begins in, if it does."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if len(high) > 1 and high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 20:
            return encoding
    return None


def _east_asian_page(data: bytes) -> str | None:
    def common_share(page: str) -> float:
        letters = [letter for letter in data[:4096].decode(page, errors="replace") if not letter.isascii()]
        common = sum(letter in _EAST_ASIAN_PAGES[page] for letter in letters)
        return common / len(letters) if common >= 2 else 0.0

    best = max(_EAST_ASIAN_PAGES, key=common_share)
    return best if common_share(best) >= 0.3 else None


def _code_page(data: bytes) -> str:
    if east_asian := _east_asian_page(data):
        return east_asian
    high = bytes(byte for byte in data if byte > 127)

    def likely(page: str) -> int:
        return sum(character in _LATIN_PAGES[page] for character in high.decode(page, errors="replace"))

    def odd_capitals(page: str) -> int:
        inside_words = r"(?<=[A-Za-z])[^\0-\x7f](?=[a-z])|(?<=[a-z])[^\0-\x7f]"
        return sum(letter.isupper() for letter in re.findall(inside_words, data.decode(page, "replace")))

    latin = max(_LATIN_PAGES, key=lambda page: (likely(page), -odd_capitals(page)))
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", data))) > len(high) / 2
    in_latin_words = likely(latin) == len(high) and re.search(rb"[a-z][\x80-\xff]", data)
    return _other_script(data) if in_runs and not in_latin_words else latin


def _other_script(data: bytes) -> str:
    """The code page of text whose words are wholly outside ASCII."""
    words = re.findall(r"[^\x00-\x7f]+", data.decode("cp1251", errors="replace"))
    if all(re.fullmatch("[А-ЯЁ№]?[а-яё]*|[А-ЯЁ]{1,3}", word) for word in words):
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_OTHER_PAGES).best()
    return best.encoding if best else "cp1252"
