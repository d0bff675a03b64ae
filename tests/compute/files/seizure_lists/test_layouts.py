"""Sheets laid out as clinicians and review stations lay them out, and workbooks of every kind."""

import io
import struct
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest
import xlwt

from compute.errors import InputError
from compute.files.seizure_lists.model import AmbiguousListError
from compute.files.seizure_lists.wording import meaning

BOTH = [(120, 150), (1200, 1245)]


@pytest.mark.parametrize(
    "text",
    [
        "Seizure,Time (s)\n1,120-150\n2,1200 – 1245\n",
        "Date,Time\n2024-02-01,23:52:00-23:52:30\n2024-02-02,00:10:00 to 00:10:45\n",
        "Start,End,AM/PM\n11:52:00,11:52:30,PM\n12:10:00,12:10:45,AM\n",
        "Start,End\n11:52:00 PM,11:52:30\n12:10:00,12:10:45 AM\n",
        "Onset (min.sec),Duration (min.sec)\n2,0.3\n20.00,0.45\n",
        "Elapsed (hours:minutes),Duration\n0:02,30\n0:20,45\n",
        "onset (µs),end (µs)\n120000000,150000000\n1200000000,1245000000\n",
        "Sz 1 start,Sz 1 end,Sz 2 start,Sz 2 end,Sz 3 start,Sz 3 end\n120,150,1200,1245,,\n",
        "EEG onset,Clinical onset,EEG end,Clinical end\n120,125,150,160\n,1200,,1245\n",
        "File,Start,End\nother.edf,5,9\n,20,30\nnight.edf,120,150\n,1200,1245\n",
        "Start,End\n0,0\n120,150\n-1,-1\n1200,1245\n",
        "Name,Onset,Duration\nSeizure,120,30\nImpedance,300,5\nSeizure 2,1200,45\n",
        "Type,Onset,Duration\nSeizure,120,30\nChewing,300,5\nfocal,1200,45\n",
        "Time,Comment\n120,Seizure onset left\n150,sz ceases\n300,eyes closed\n400,nurse\n1200,sz\n1245,Szend\n",
        "Onset,Duration,Event\n120,30,seizure and rolled over\n1200,45,seizure stopped by midazolam\n",
        "onset,offset,sample_start,sample_end\n120,150,1,2\n1200,1245,3,4\n",
        "onset,trial_type\n120,eeg onset\n128,clinical onset\n150,offset\n1200,eeg onset\n1245,offset\n",
        "Day,Onset,End\nDay 1,23:52:00,23:52:30\n2,00:10:00,00:10:45\n",
        "Time\tTitle\nd1 23:52:00\tSeizure\nd1 23:52:30\tsz end\nd2 00:10:00\tsz onset\nd2 00:10:45\tsz end\n",
        "Date,Start,End\n1-Feb,23:52:00,23:52:30\n2-Feb,00:10:00,00:10:45\n",
        "File: night.edf\nOnset,End\n120,150\n1200,1245\n\nFile: other.edf\nOnset,End\n700,710\n",
        "Onset,End\nother.edf,\n700,710\nnight.edf,\n120,150\n1200,1245\n",
        "Onset,Time to generalisation,Duration\n120,5,30\n1200,8,45\n",
        "Start;End\n235200;235230\n001000;001045\n",
        "Onset;End;Event\n120;150;Seizure with post-ictal slowing\n150;300;post-ictal\n1200;1245;sz\n",
        "Sz onset;End;Description\n120;150;eyes open, staring\n300;310;artefact\n1200;1245;spikes, then theta\n",
        "# start end\n1.2e+02 1.5e+02\n1.2e+03 1.245e+03\n",
        "Start time End time\n120 150\n1200 1245\n",
        "onset (min) duration (s)\n2 30\n20 45\n",
        "Sz number   Start time   End time\n1   11:52:00 pm   11:52:30 pm\n2   12:10:00 am   12:10:45 am\n",
        '"onset" "duration"\n"1" 120 30\n"2" 1200 45\n',
        '"Start,End"\r\n"120,150"\r\n"1200,1245"\r\n',
        "Onset;Duration\n(min);(s)\n2;30\n20;45\n",
        "Seizure times in minutes\nOnset;End\n2;2,5\n20;20,75\n",
        "Onset,End,Unit\n2,2.5,min\n1200,1245,s\n",
        "Seizure,1,2\nStart,120,1200\nEnd,150,1245\n",
        ";Onset;;End;\nNo;Date;Time;Date;Time\n1;1.2.24;23:52:00;1.2.24;23:52:30\n2;2.2.24;0:10:00;2.2.24;0:10:45\n",
        "Début;Fin\n23h52m00s;23h52m30s\n00h10m00s;00h10min45s\n",
        "Onset;Len\n2';30\"\n20';0'45''\nn = 2\n",
        "version = tse_v1.0.0\r\r120 150 fnsz 1\r1200 1245 cpsz 1\r",
        "Seizure 1 onset: clinical 23.51.50, EEG 23.52.00\nSeizure 1 offset: 23.52.30\n"
        "Seizure 2 onset: 00.10.00\nSeizure 2 offset: 00.10.45\n",
    ],
)
def test_layouts(times, recording, text):
    assert times(text, [recording()]) == BOTH


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Start min,Start sec\n10,5\n", "split over"),
        ("start_idx,end_idx\n25600,26400\n", "counts samples"),
        ("Onset,Duration,Unit\n120,1,min\n", "duration alone or for every time"),
        ("Event count Start End\n1 120 150\n", "do not fit the columns"),
        ('[{"onset": 120, "end": 150}]', "JSON"),
        ("MRN,Onset\n123,100\n124,200\n", "several patients"),
        ("Onset rater 1,Onset rater 2\n100,102\n", "Which column"),
        ("Time,Title\nnight 01:10:00,sz onset\n", "holds the times of onset"),
    ],
)
def test_layouts_that_would_be_misread_are_stopped(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_one_time_in_two_units_is_not_a_split_one(times):
    assert times("Onset (min),Onset (s)\n0.5,30\n") == [(30, None)]


def test_numbered_days_that_fit_in_two_ways_are_asked_about(times, recording):
    stay, text = (
        [recording(start="2024-02-01T08:00", length=3 * 86_400)],
        "EMU day,Onset\n1,09:00\n2,09:00\n,10:00\n",
    )
    with pytest.raises(AmbiguousListError, match="Which date is day 1"):
        times(text, stay)
    assert [onset / 3600 for onset, _ in times(text, stay, day="2024-02-01")] == [1, 25, 26]
    assert [onset / 3600 for onset, _ in times(text, stay, day="2024-02-02")] == [25, 49, 50]


@pytest.mark.parametrize("text", ["sz spreads", "seizure precautions", "no further seizures", "after seizure"])
def test_marks_that_only_mention_a_seizure(text):
    assert meaning(text) == "other"


def test_an_old_excel_workbook(times, recording):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    diary, hidden = book.add_sheet("Diary"), book.add_sheet("Old")
    hidden.visibility = 1
    rows = [
        ["Date", "Start", "Duration"],
        [date(2024, 2, 1), time(23, 52), 30],
        [date(2024, 2, 2), time(0, 10), 45],
    ]
    for line, row in enumerate(rows):
        for column, (value, form) in enumerate(zip(row, ("m/d/yy", "h:mm", "General"), strict=True)):
            for sheet in (diary, hidden):
                sheet.write(line, column, value, xlwt.easyxf(num_format_str=form))
    book.save(buffer)
    assert times(buffer.getvalue(), [recording()]) == BOTH


def test_an_old_workbook_whose_sectors_run_in_a_circle(read):
    def entry(name, kind, child, sector, size):
        fields = (name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, child, sector, size)
        return struct.pack("<64sHBBiii36xii4x", *fields)

    def table(*sectors):
        return struct.pack("<128i", *sectors, *[-1] * (128 - len(sectors)))

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, 2, 1, -2, 0, 0
    )
    directory = entry("Root Entry", 5, 1, 3, 512) + entry("Workbook", 2, -1, 0, 128)
    sectors = [
        header.ljust(512, b"\xff"),
        table(-3, -2, -2, -2),
        directory + bytes(256),
        table(1, 0),
        bytes(512),
    ]
    with pytest.raises(InputError, match="is damaged"):
        read(b"".join(sectors))


def test_an_open_document_workbook(times, recording):
    def cell(text="", attribute=""):
        return f"<table:table-cell {attribute}><text:p>{text}</text:p></table:table-cell>"

    rows = [cell("", 'table:number-columns-repeated="2"') + cell("Date") + cell("Start") + cell("Duration")]
    for day, clock, length in (("2024-02-01", "PT23H52M00S", 30), ("2024-02-02", "PT00H10M00S", 45)):
        values = [f'office:date-value="{day}"', f'office:time-value="{clock}"', f'office:value="{length}"']
        rows.append(cell() * 2 + "".join(cell("as shown", value) for value in values))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    edge = cell("", 'table:number-columns-repeated="16384"')
    body += f'<table:table-row table:number-rows-repeated="1048573">{edge}</table:table-row>'
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    sheet = f"<office:spreadsheet><table:table>{body}</table:table></office:spreadsheet>"
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", f"<office:document-content {spaces}>{sheet}</office:document-content>")
    assert times(buffer.getvalue(), [recording()]) == BOTH


def test_seconds_divided_between_runs_are_not_put_on_one_recording(times):
    assert times("run,onset,end\n1,120,150\n1,1200,1245\n") == BOTH
    with pytest.raises(InputError, match="divides the list between recordings"):
        times("run,onset,end\n1,120,150\n2,1200,1245\n")


def test_an_unused_column_of_verdicts_is_named(read):
    (warning,) = read("onset,end,Confirmed\n120,150,yes\n1200,1245,no\n").warnings
    assert "Confirmed" in warning


@pytest.mark.parametrize(
    "form",
    [
        "%H:%M:%S %d.%m.%Y",
        "%I:%M:%S %p %b %d, %Y",
        "%a %b %d %H:%M:%S %Y",
        "%d-%b %H:%M:%S",
        "%d.%m. %H:%M:%S",
        "%m/%d %H:%M:%S",
        "%y/%m/%d %H:%M:%S",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S",
        "%Y-%m-%d_%H-%M-%S",
        "%d%b%Y:%H:%M:%S",
        "%Y-%m-%d %H:%M:%S CET",
        "%H:%M:%S:000",
        "~%H:%M:%S",
        '="%H:%M:%S"',
    ],
)
def test_spellings_of_a_time(times, recording, form):
    assert times(f"Onset;Duration\n{datetime(2024, 2, 1, 23, 52, 7).strftime(form)};30\n", [recording()]) == [
        (127, 157)
    ]


@pytest.mark.parametrize("text", ["2024年2月1日 23時52分07秒", "2024/2/1 下午11:52:07"])
def test_east_asian_times(times, recording, text):
    assert times(f"発作開始,持続時間\n{text},30\n", [recording()]) == [(127, 157)]


def test_times_in_a_column_that_was_not_used_are_named(read):
    (warning,) = read("No,onset,Total\n1,120,30\n").warnings
    assert "“Total” was not used" in warning


@pytest.mark.parametrize(
    ("value", "form", "length"), [(time(0, 20), "h:mm", 20), (time(0, 20), "mm:ss", 1200), (1.5, '0.0 "min"', 90)]
)
def test_what_only_the_format_of_a_cell_says(read, recording, value, form, length):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["Clock time", "Duration"])
    sheet.append([1 + 10 / 1440, value])
    sheet["A2"].number_format, sheet["B2"].number_format = "hh:mm:ss", form
    sheet["A2"].font = openpyxl.styles.Font(strike=True)
    book.save(buffer := io.BytesIO())
    placement = read(buffer.getvalue(), [recording()])
    assert [(seizure.onset, seizure.end) for seizure in placement.seizures] == [(1200, 1200 + length)]
    assert "Struck out, but read like the rest: line 2" in placement.warnings[0]


def test_dates_with_no_year_are_not_guessed_across_a_new_year(read, recording):
    stay, text = [recording(start="2024-12-31T23:50:00")], "Date,Onset\n1-Jan,00:10:00\n"
    with pytest.raises(InputError, match="cannot read the date"):
        read(text, stay)
    assert read(text, stay, year="2025").seizures[0].onset == 1200
