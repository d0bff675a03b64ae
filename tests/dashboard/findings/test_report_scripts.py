"""Text in any script, judged by what the PDF paints."""

import io
import sys

import pytest
from pypdf import PdfReader

from dashboard.commands.report import report
from dashboard.figures.style import new_figure
from dashboard.report.document import Document
from dashboard.report.rendering import fonts
from dashboard.report.rendering.pictures import picture
from dashboard.server import create_app
from tests.patients import add_files, analyse, driven_noise, write_recording


def pages_with(comment):
    document = Document("Title")
    document.box(comment)
    document.write(file := io.BytesIO())
    return PdfReader(file).pages


def outlines(text):
    """The painted glyphs from left to right, each known by the steps of its outline and by its width."""
    found, steps, xs = [], [], []
    for numbers, operator in pages_with(text)[0].get_contents().operations:
        if operator in (b"m", b"l", b"c"):
            steps.append(operator)
            xs.append(float(numbers[-2]))
        elif operator in (b"f", b"S", b"n"):
            if operator == b"f" and steps:
                found.append((min(xs), (b"".join(steps), round(max(xs) - min(xs), 1))))
            steps, xs = [], []
    return [glyph for _, glyph in sorted(found)]


def spelled(pages):
    """The lines that a reader's search finds under the outlines."""
    spans = (each for page in pages for each, operator in page.get_contents().operations if operator == b"BDC")
    return [str(properties["/ActualText"]) for _, properties in spans]


@pytest.mark.parametrize(
    "letters", ["癫痫发", "てカ働", "뇌전증", "אבג", "ادر", "कखग", "কখগ", "கஙச", "కఖగ", "കഖഗ", "ਕਖਗ", "કખગ", "กขค"]
)
def test_each_letter_has_a_glyph_of_its_own_without_any_system_font(letters, monkeypatch):
    monkeypatch.setattr(fonts.fontManager, "ttflist", [f for f in fonts.fontManager.ttflist if "DejaVu" in f.name])
    fonts._file_with.cache_clear()
    assert len(set(outlines(letters))) == 3
    assert spelled(pages_with(letters)) == [letters]


def test_latin_greek_and_cyrillic_are_ordinary_text():
    text = "Příliš Żółć Επιληψία Приступ ґї → ≤ 5"
    assert text in pages_with(text)[0].extract_text()


def test_hebrew_runs_from_right_to_left_and_numbers_in_it_do_not():
    alef, bet = outlines("א")[0], outlines("ב")[0]
    one, two, _ = outlines("א 12")
    assert outlines("אב") == [bet, alef]
    assert outlines("א 21 ב") == [bet, two, one, alef]
    assert one == outlines("א 1")[0]


def test_arabic_letters_join():
    joined = outlines("ععع")
    assert len({*joined, *outlines("ع")}) == 4


def test_a_devanagari_vowel_stands_before_its_consonant():
    assert outlines("कि")[1:] == outlines("क")


def test_a_character_that_no_font_has_is_spelled_out():
    assert "a[U+10FFFF]b[U+0007]c[U+D800]" in pages_with("a\U0010ffffb\x07c\ud800")[0].extract_text()


@pytest.mark.parametrize("word", ["発作。", "نوبة صرع ", "ชักที่"])
def test_long_text_is_broken_into_lines_and_loses_nothing(word):
    lines = spelled(pages_with(word * 60))
    assert len(lines) > 1
    assert "".join(lines).replace(" ", "") == word.replace(" ", "") * 60
    assert all(line[0] not in "。ัี่" and fonts.line_width(line, 8.5) < 520 for line in lines)


def test_a_comment_longer_than_a_page_goes_on():
    pages = pages_with("\U0010ffff" * 1000)
    assert len(pages) > 1
    assert "".join(page.extract_text() for page in pages).count("[") == 1000


def test_without_the_extra_a_report_is_written_with_a_warning(workspace, tmp_path, monkeypatch, capsys, request):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(2, 3)), code="発作")
    analyse(workspace, patient, window=1)
    assert not fonts.font_warnings()
    for package in ("manimgx_fonts", "noto_cjk_sans_jp_regular"):
        monkeypatch.setitem(sys.modules, package, None)  # as if it were not installed
    monkeypatch.setattr(fonts.fontManager, "ttflist", [f for f in fonts.fontManager.ttflist if "DejaVu" in f.name])
    fonts._file_with.cache_clear()
    request.addfinalizer(fonts._file_with.cache_clear)

    monkeypatch.setenv("ICTAFLOW_DATA", str(workspace.folder))
    report(patient, tmp_path / "a.pdf")
    assert "Warning: The extra 'fonts'" in capsys.readouterr().err
    assert "[U+767A][U+4F5C]" in PdfReader(tmp_path / "a.pdf").pages[0].extract_text()
    response = create_app(workspace).server.test_client().get(f"/api/patients/{patient}/report.pdf")
    assert (response.data[:4], "ictaflow[fonts]" in response.headers["X-Warning"]) == (b"%PDF", True)
    assert b"ictaflow[fonts]" in picture(new_figure(), "発作", [], "svg", 640)
    assert b"ictaflow[fonts]" not in picture(new_figure(), "Seizure", [], "svg", 640)
