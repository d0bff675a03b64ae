"""Whatever is done to a list, reading it gives finite, ordered times or a plain refusal."""

import io
import math
import random
import tracemalloc

import openpyxl
import pytest

from compute.errors import InputError


def small_workbook():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["onset", "end"], [10, 20]):
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


LISTS = {
    "bids": b"onset\tduration\teventType\tdateTime\trecordingDuration\n36.89\t20\tsz\t2024-02-01 23:50:00\t3600\n",
    "tuh": b"channel,start_time,stop_time,label,confidence\nC3,120.0,150.0,seiz,1\nC4,130,160,seiz,1\n",
    "tse": b"version = tse_v1.0.0\n\n0.0 120.0 bckg 1.0\n120.0 150.0 fnsz 1.0\n",
    "diary": b'Diary\nDate;Start;End;Dauer;Note\n13.02.2024;23:55:00;23:56:10;1:10;"a;b"\n2 Feb 24;0:10 am;;45 s;\n',
    "bare": b"120,150,seizure\n900,945,seizure\n",
    "chb": b"File Name: night.edf\nNumber of Seizures in File: 1\nSeizure Start Time: 417 seconds\nEnd Time: 532\n",
    "siena": b"File name: a.edf\nRegistration start time: 23.50.00\nStart time: 00.05.00\nEnd time: 00.06.00\n",
    "marks": b"onset\tduration\tvalue\n10\t0\tclinical onset\n15\t0\tEEG onset\n60\t0\tsz\n90\t0\toffset, flat\n",
    "tables": b"Seizures\nonset,end\n100,130\n\nArtefacts\nonset,end\n500,510\n",
    "labels": b"time,seizure\n0,0\n1,1\n2,1\n3,1\n4,0\n5,0\n",
    "anywave": b"// AnyWave Marker File\nSeizure\t-1\t125.5\t40\n",
    "excel": small_workbook(),
}
PIECES = [b'"', b"\n", b",", b";", b"\t", b"-", b":", b".", b"\0", b"\xff\xfe", b"1e999", b"nan", b"inf",
          b"9" * 400,
          "²٣".encode(), b"0000-00-00 ", b"9999-12-31 47:59", b"onset", b"date"]  # fmt: skip


def damage(data, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        piece = rng.choice([b"", rng.randbytes(1), rng.choice(PIECES), data[rng.randrange(len(data) + 1) :][:30]])
        data = data[:start] + piece + data[start + rng.choice([0, 0, 1, 5, 40]) :]
    return data


@pytest.mark.parametrize("form", LISTS)
def test_damaged_lists(read, recording, form):
    rng, outcomes = random.Random(form), set()
    for _ in range(200):
        try:
            seizures = read(damage(LISTS[form], rng), rng.choice([[], [recording()]])).seizures
        except InputError as error:
            outcomes.add("refused" if len(str(error)) < 400 else "refused at length")
            continue
        outcomes.add("read")
        assert all(math.isfinite(s.onset) and (s.end is None or s.onset <= s.end < math.inf) for s in seizures)
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("piece", ["1", "1 ", ",", '"', "1.", "start ", "\n"])
def test_a_megabyte_of_one_piece_takes_bounded_memory(read, piece):
    content = ("onset,note\n" + piece * (1_000_000 // len(piece))).encode()
    if piece == "\n":
        content = content[:50_000]
    tracemalloc.start()
    try:
        read(content)
    except InputError:
        pass
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 60e6
