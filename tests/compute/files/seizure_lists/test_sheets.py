import io
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from compute.errors import InputError
from compute.files.seizure_lists.model import AmbiguousListError, Details

BOTH = [(120.5, 150.0), (1200.0, 1245.0)]
TUH = """# version = csv_v1.0.0
# duration = 1200.00 secs
channel,start_time,stop_time,label,confidence
FP1-F7,0.0000,120.5000,bckg,1.0000
FP1-F7,120.5000,140.0000,fnsz,1.0000
FP1-F7,1200.0000,1245.0000,gnsz,1.0000
F7-T3,121.0000,145.0000,fnsz,1.0000
T3-T5,130.0000,150.0000,fnsz,1.0000
"""


@pytest.mark.parametrize(
    "text",
    [
        "onset,duration\n120.5,29.5\n1200,45\n",
        "120.5,150,seizure\n1200,1245,seizure",
        "120.5 29.5\n1200 45\n",
        "Post-ictal duration,Onset,Seizure duration\n600,120.5,29.5\n700,1200,45\n",
        "tmin,tmax,is_seizure\n120.5,150,yes\n300,310,no\n1200,1245,yes\n",
        "onset,end,label\n120.5,150,1\n300,310,0\n1200,1245,1\n",
        "Seizure,onset,end\n0,120.5,150\n1,1200,1245\n",
        "onset,end,note\n120.5,150,seizure\n300,310,artifact\n1200,1245,eyes deviate\n",
        "start;end;description\n120.5;150;Focal aware\n300;310;focal slowing\n1200;1245;generalised seizure\n",
        "sep=,\nWard 3,,\n120.5,150,sz\n1200,1245,sz\n",
        "Onset list\nRecorded at,10:00:00\nonset,end\n120.5,150\n1200,1245\n",
        "onset  end\n120.5 150\n1200  1245\n",
        "1,120.5,150\n2,1200,1245\n",
        "Onset times of patient 7\n\nSTART;END\n;\n120,5;150\n\n1.200;1.245\n",
        "sep=;\nAnfallsbeginn (s);Dauer;Bemerkung\n120,5;29,5 s;Übelkeit, Aura\n1200;0:45;\n",
        'Début\tFin\r120.5\t150\r"1,200"\t"1,245"\r',
        "Seizure #|Start (ms)|Stop\n1|120500|150000\n2|1200000|1245000\nTotal||\n",
        "start,length (min)\n2 min 0.5 s,29.5 s\n20m,0.75\nExported by ward 3\n",
        "Elapsed time,End\n00:02:00.5,00:02:30\n20:00,20:45\n",
        "Clinical onset,EEG onset,End,Onset zone\n125,120.5,150,left\n1210,1200,1245,right\n",
        "onset\tduration\ttrial_type\n120.5\t0\tsz onset\n130\t1\tcue\n150\t0\tsz offset\n1200\t45\tsz\n",
        "time,event\n120.5,Anfall Beginn\n150,Anfallsende\n300,eyes closed\n1200,crise\n1245,fin de crise\n",
        "onset,end,type\n120.5,150,focal\n500,510,artefact\n1200,1245,FBTCS\n",
        "onset,end,note\n120.5,150,stares, then falls\nonset,end,note\n1200,1245,\n",
        "version = tse_v1.0.0\n\n0 120.5 bckg 1\n120.5 130 fnsz 1\n130 150 gnsz 1\n1200 1245 cpsz 1\n",
        TUH,
    ],
)
def test_sheets_in_seconds(times, text):
    assert times(text) == BOTH


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    placement = read("Début;Durée;Notes\r\n120,5;29,5;éveillé\r\n".encode(encoding))
    assert [(s.onset, s.end, s.details.note) for s in placement.seizures] == [(120.5, 150, "éveillé")]


@pytest.mark.parametrize(
    "text",
    [
        "start,end\n23:52:00.5,23:52:30\n00:10:00,00:10:45\n",
        "start,end\n23.52.00.5,23.52.30\n24.10.00,24.10.45\n",
        "onset,end\n11:52:00.5 PM,11:52:30 pm\n12:10 a.m.,12:10:45 AM\n",
        "onset,end\n2024-02-01T23:52:00.500,2024-02-01 23:52:30\n2024/2/2 0:10,00:10:45\n",
        "Datum;Uhrzeit;Dauer\n01.02.2024;23:52:00,5;29,5\n2.2.24;00:10 Uhr;45\n",
        'Date,Start,End time\n1 Feb 2024,23:52:00.5,23:52:30\n"Friday, February 2nd, 2024",0:10,0:10:45\n',
        "Date,Start,End\n01/02/2024,23:52:00.5,23:52:30\n02/02/2024,00:10:00,00:10:45\n",
        "Date,Start,End\n02/01/2024,23:52:00.5,23:52:30\n02/02/2024,00:10:00,00:10:45\n",
        "Start date,End date\n01-Feb-24 23:52:00.5,01-Feb-24 23:52:30\n02-Feb-24 00:10:00,02-Feb-24 00:10:45\n",
        "onset,duration\n45323.99445023148,29.5\n45324.00694444444,45\n",
        "2024-02-01,23:52:00.5,23:52:30\n2024-02-02,00:10:00,00:10:45\n",
        "onset,duration\n2024-02-01T23:52:00.5+01:00,29.5\n2024-02-02T00:10:00Z,45\n",
    ],
)
def test_sheets_with_clock_times(times, recording, text):
    assert times(text, [recording()]) == BOTH


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def test_excel_cells_of_every_type(times, recording):
    rows = [
        ["Seizure diary"],
        [],
        [None, "Date", "Start", "Duration"],
        [None, date(2024, 2, 1), time(23, 52, 0, 500_000), 29.5],
        [None, datetime(2024, 2, 2), "0:10:00", timedelta(seconds=45)],
    ]
    assert times(workbook(About=[["Ward 3"]], Diary=rows), [recording()]) == BOTH


@pytest.mark.parametrize(
    ("content", "key", "results"),
    [
        ("onset;end\n1.200;1.245\n", "decimal", {"point": [(1.2, 1.245)], "comma": [(1200, 1245)]}),
        (
            "10,30\n50,20\n",
            "second-column",
            {"end": [(10, 30), (50, None)], "duration": [(10, 40), (50, 70)]},
        ),
        ("onset\n00:05:00\n", "times", {"clock": [(900, None)], "elapsed": [(300, None)]}),
        ("date,time\n2024-02-02,0030\n", "times", {"clock": [(2400, None)], "elapsed": [(30, None)]}),
        ("Patient,onset\nA,1\n,2\nB,3\n", "patient", {"1": [(1, None), (2, None)], "2": [(3, None)]}),
        ("Onset A,Onset B\n10,20\n", "onset-column", {"1": [(10, None)], "2": [(20, None)]}),
        (workbook(A=[["onset"], [1]], B=[["onset"], [2]]), "sheet", {"1": [(1, None)], "2": [(2, None)]}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_ambiguous_sheets_are_asked_about(times, recording, content, key, results):
    with pytest.raises(AmbiguousListError) as raised:
        times(content, [recording()])
    assert (raised.value.question.key, set(raised.value.question.choices)) == (key, set(results))
    assert {answer: times(content, [recording()], **{key: answer}) for answer in results} == results


def test_a_date_that_fits_both_ways_is_asked_about(read, recording):
    stays = [recording("january.edf", "2024-01-02T10:00"), recording("february.edf", "2024-02-01T10:00")]
    text = "date,onset\n01/02/2024,10:05:00\n"
    with pytest.raises(AmbiguousListError, match="01/02/2024") as raised:
        read(text, stays)
    assert raised.value.question.choices == {"day-first": "1 February 2024", "month-first": "2 January 2024"}
    assert read(text, stays, dates="month-first").seizures[0].file == "january.edf"
    assert read(text + "13/02/2024,10:05:00\n", stays).seizures[0].file == "february.edf"
    assert "1 February 2024" in read(text, stays[1:]).warnings[0]


def test_one_column_with_decimal_commas(times):
    assert times('"120,5"\n"900,25"\n') == times("onset\n120,5\n900,25\n") == [(120.5, None), (900.25, None)]


def test_a_title_says_whether_two_parts_are_hours_or_minutes(times):
    assert times("Elapsed (hh:mm),Duration (hh:mm)\n01:30,00:02\n") == [(5400, 5520)]
    assert times("Start (mm:ss),Duration\n01:30,00:02\n") == [(90, 92)]


def test_channel_rows_give_onset_channels_and_type(read):
    assert read(TUH).seizures[0].details == Details(channels=("FP1-F7", "F7-T3"), type="fnsz")


def test_unknown_ends_and_background(times):
    assert times("onset\tduration\ttrial_type\n1\t0\tSeizure\n9\tn/a\tseizure_begin\n") == [
        (1, None),
        (9, None),
    ]
    assert times("onset\tduration\teventType\n0\t1200\tbckg\n") == []
    assert times("onset,end\n") == []


def test_rows_left_out_are_named_and_can_be_had(read):
    text = "onset,description\n10,seizure\n20,left arm jerks\n"
    placement = read(text)
    assert (len(placement.seizures), placement.other_rows) == (1, 1)
    assert "left arm jerks" in placement.warnings[0]
    assert [s.details.note for s in read(text, rows="all").seizures] == ["", "left arm jerks"]


def test_a_mistyped_end_does_not_swallow_the_next_seizure(read):
    placement = read("onset,end\n100,3700\n200,230\n")
    assert len(placement.seizures) == 2
    assert "60 minutes" in placement.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("onset,end\n10,20\n3O,40\n", "Line 3: cannot read the onset “3O”"),
        ("onset,end\n120,5,150,5\n", "Line 2 has more cells"),
        ('onset,note\n10,"open\n20,lost\n', "Line 2 opens a quotation mark"),
        ("onset (samples),end\n1000,2000\n", "counts samples"),
        ("date,onset\n31/02/2024,10:00:00\n", "cannot read the date"),
        ("Uhrzeit\n10:00:00\n", "needs the recording"),
        ("Dear colleague,\nthank you.\n", "No seizure list was recognised"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0rest", "has a password"),
        (b"PK\x03\x04rest", "not a readable workbook"),
        (bytes(range(256)), "not a seizure list"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_size_limit(read):
    with pytest.raises(InputError, match="over 10 MB"):
        read("onset\n" + "1\n" * 5_000_000)
