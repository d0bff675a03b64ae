"""Small files of each format, built byte by byte, and the two steps that every test of them takes."""

import shutil
import struct
import tempfile
from pathlib import Path

import numpy as np

from compute.files.opening import open_recording, read_samples
from compute.signals.model import GivenFile, Recording


def given(*paths):
    return [GivenFile(path.name, path) for path in paths]


def stored(*paths, matrix=None):
    """Open as an import does: the files get meaningless names, and the description goes through JSON."""
    uploads, store = (Path(tempfile.mkdtemp(dir=paths[0].parent)) for _ in range(2))
    files = [GivenFile(path.name, Path(shutil.copy(path, uploads / f"u{n}"))) for n, path in enumerate(paths)]
    recording = open_recording(files, matrix)
    by_name = {file.name: file.path for file in files}
    kept = [by_name[name].rename(store / str(n)) for n, name in enumerate(recording.files)]
    return Recording.model_validate_json(recording.model_dump_json()), kept


def everything(recording, paths, channels=None):
    """All the segments, end to end."""
    channels = range(len(recording.channels)) if channels is None else channels
    rate = recording.channels[channels[0]].rate
    parts = enumerate(recording.segments)
    return np.hstack([read_samples(recording, paths, n, channels, 0, part.samples(rate)) for n, part in parts])


def marks(recording):
    return [(mark.onset, mark.duration, mark.text) for mark in recording.annotations]


def warned(recording, words):
    return any(words in warning for warning in recording.warnings)


def noise(channels, samples, seed=0):
    return np.random.default_rng(seed).integers(-900, 900, (channels, samples))


def _field(value, width):
    return (value if isinstance(value, bytes) else str(value).encode("latin-1")).ljust(width)[:width]


def edf(path, signals=None, records=4, notes=None, width=2, each=None, **header):
    """`signals` pairs labels with digital values, 0.1 µV a step. `notes` holds each record's annotation bytes.

    `each` overrides a field of the signals by name and number, and `header` the fixed fields.
    """
    signals = list(signals or zip(("EEG C3", "EEG C4"), noise(2, 64 * records), strict=True))
    top, kind = 2 ** (8 * width - 1), "EDF" if width == 2 else "BDF"
    labels, rows = [label for label, _ in signals], []
    for _, values in signals:
        as_bytes = np.asarray(values).astype("<i4").view(np.uint8).reshape(-1, 4)[:, :width]
        rows.append(as_bytes.reshape(records, -1))
    if notes is not None:
        labels.append(f"{kind} Annotations")
        rows.append(np.array([list(note.ljust(120, b"\0")) for note in notes], np.uint8))
    fixed = {
        "version": ("0" if width == 2 else b"\xffBIOSEMI", 8),
        "patient": ("X F 02-MAY-1951 Haagse_Harry", 80),
        "recording": ("Startdate 02-JAN-2020 X X X", 80),
        "date": ("02.01.20", 8),
        "time": ("10.20.30", 8),
        "size": (256 * (len(rows) + 1), 8),
        "flag": ("" if notes is None else f"{kind}+C", 44),
        "count": (records, 8),
        "seconds": (1, 8),
        "signal_count": (len(rows), 4),
    }
    steps = min(top - 1, 999_999)
    columns = {
        "label": (labels, 16),
        "sensor": ("", 80),
        "unit": ("uV", 8),
        "low": (-steps / 10, 8),
        "high": (steps / 10, 8),
        "digital_low": (-steps, 8),
        "digital_high": (steps, 8),
        "filter": ("", 80),
        "samples": ([row.shape[1] // width for row in rows], 8),
        "spare": ("", 32),
    }
    head = [_field(header.get(name, value), size) for name, (value, size) in fixed.items()]
    for name, (value, size) in columns.items():
        values = value if isinstance(value, list) else [value] * len(rows)
        head += [_field((each or {}).get((name, n), one), size) for n, one in enumerate(values)]
    path.write_bytes(b"".join(head) + np.hstack(rows).tobytes())
    return path


def stamps(times, extra=None):
    """Each record's time stamp, then whatever `extra` holds for its number."""
    return [f"+{time}\x14\x14\0".encode() + (extra or {}).get(n, b"") for n, time in enumerate(times)]


def brainvision(folder, values, markers=(), stem="rec", written=None, form="INT_16", order="MULTIPLEXED", more=""):
    """100 Hz, 0.5 µV a step."""
    header, marker, data = (folder / f"{stem}.{suffix}" for suffix in ("vhdr", "vmrk", "eeg"))
    written = written or stem
    header.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={written}.eeg\nMarkerFile={written}.vmrk\nDataOrientation={order}\n{more}\n"
        f"DataFormat={'ASCII' if form == 'ASCII' else 'BINARY'}\nNumberOfChannels={len(values)}\n"
        f"SamplingInterval=10000\n[Binary Infos]\nBinaryFormat={form}\n[ASCII Infos]\nSkipLines=0\n[Channel Infos]\n"
        + "".join(f"Ch{n}=G{n},,0.5,µV\n" for n in range(1, len(values) + 1)),
        encoding="utf-8",
    )
    lines = ["New Segment,,1,1,0,20200102102030250000", *markers]
    marker.write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nCodepage=UTF-8\n[Marker Infos]\n"
        + "".join(f"Mk{n}={line}\n" for n, line in enumerate(lines, start=1)),
        encoding="utf-8",
    )
    if form == "ASCII":
        np.savetxt(data, values.T, fmt="%d")
    else:
        dtype = {"INT_16": "<i2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}[form]
        data.write_bytes((values.T if order == "MULTIPLEXED" else values).astype(dtype).tobytes())
    return header, marker, data


def persyst(folder, values, comments=(), times=("0=37230",), written="rec.dat", kind=0, skipped=0, day="2020.01.02"):
    """100 Hz, 0.5 µV a step."""
    header, data = folder / "rec.lay", folder / "rec.dat"
    lines = [
        *[
            "[FileInfo]",
            f"File={written}",
            "FileType=Interleaved",
            "SamplingRate=100",
            f"HeaderLength={skipped}",
        ],
        *["Calibration=0.5", f"WaveformCount={len(values)}", f"DataType={kind}"],
        *[
            "[Patient]",
            "Last=Haagse",
            "Sex=X",
            "Hand=",
            "BirthDate=05/02/51",
            f"TestDate={day}",
            "TestTime=10:20:30",
        ],
        *["[ChannelMap]", *(f"G{n}-Ref={n}" for n in range(1, len(values) + 1))],
        *["[Comments]", *comments, "[SampleTimes]", *times],
    ]
    header.write_bytes("\r\n".join(lines).encode("cp1252"))
    data.write_bytes(b"\7" * skipped + values.T.astype("<i4" if kind else "<i2").tobytes())
    return header, data


def nicolet(folder, values, width=2):
    """100 Hz, 0.5 µV a step."""
    data, header = folder / "rec.data", folder / "rec.head"
    names = ",".join(f"G{n}" for n in range(1, len(values) + 1))
    header.write_text(
        f"start_ts=2020-01-02 10:20:30.250\nnum_samples={values.shape[1]}\nsample_freq=100\nconversion_factor=0.5\n"
        f"num_channels={len(values)}\nelec_names=[{names}]\nsample_bytes={width}\n"
    )
    data.write_bytes(values.T.astype(f"<i{width}").tobytes())
    return data, header


def _put(buffer, at, data):
    buffer[at : at + len(data)] = data


def _nihon_frames(values):
    return (np.vstack([values, np.zeros(values.shape[1])]).T + 32768).astype("<u2").tobytes()


def nihon_kohden(folder, blocks, inputs=(4, 5), log=(), names="", extended=None):
    """100 Hz. `blocks` pairs a stamp such as 200102102030 with values; `log` holds text, hhmmss and a stamp."""
    device = b"EEG-1100C V01.00" if extended is None else b"EEG-1200A V01.00"
    data = bytearray(0x17FE)
    for at, part in ((0, device), (0x81, device), (0x91, b"\1\0\4"), (0x411, bytes([len(blocks)]))):
        _put(data, at, part)
    for number, (stamp, values) in enumerate(blocks):
        _put(data, 0x412 + 20 * number, struct.pack("<I", len(data)))
        timing = bytes.fromhex(stamp) + struct.pack("<HI6xB", 0xC000 | 100, values.shape[1] // 10, len(inputs))
        data += b"\1".ljust(0x14, b"\0") + timing + b"".join(bytes([code]).ljust(10, b"\0") for code in inputs)
        data += _nihon_frames(values)
    if extended is not None:
        _put(data, 0x3EE, struct.pack("<I", len(data)))
        data += struct.pack("<18xI20xI68xH2x", len(data) + 22, len(data) + 46, len(extended))
        data += b"".join(struct.pack("<H8x", 300 + n) for n in range(len(extended))) + _nihon_frames(extended)
    entries = [text.encode().ljust(20, b"\0") + f"{at}({stamp})".encode().ljust(25, b"\0") for text, at, stamp in log]
    journal = bytearray(0x414)
    for at, part in ((0, device), (0x91, b"\1\0\4"), (0x401, device), (0x412, bytes([len(log)]))):
        _put(journal, at, part)
    paths = [folder / f"REC.{suffix}" for suffix in ("EEG", "LOG", "21E")]
    for path, content in zip(paths, (data, journal + b"".join(entries), f"[ELECTRODE]\n{names}".encode()), strict=True):
        path.write_bytes(content)
    return paths


def micromed(path, values, pieces=(), notes=()):
    """128 Hz, 3200/32768 µV a step. `pieces` pairs a time with a position, both in samples."""
    zones = (
        "ORDER,LABCOD,NOTE,FLAGS,TRONCA,IMPED_B,IMPED_E,MONTAGE,COMPRESS,AVERAGE,HISTORY,DVIDEO,EVENT A,EVENT B,TRIGGER"
    )
    electrode = struct.Struct("<2x6s6s5ih8xH")
    content = {
        "ORDER": struct.pack(f"<{len(values)}H", *range(len(values))),
        "LABCOD": b"".join(
            electrode.pack(f"A'{n}".encode(), b"G2", 0, 65535, 32768, -3200, 3200, 0, 1).ljust(128, b"\0")
            for n in range(1, len(values) + 1)
        ),
        "NOTE": b"".join(struct.pack("<I40s", at, text.encode("cp1252")) for at, text in notes),
        "TRONCA": b"".join(struct.pack("<II", *piece) for piece in pieces),
    }
    data = bytearray(b"* MICROMED  Brain-Quick file *".ljust(640, b"\0"))
    for number, zone in enumerate(zones.split(",")):
        part = content.get(zone, b"") + bytes(132)
        _put(data, 176 + 16 * number, struct.pack("<8sII", zone.ljust(8).encode(), len(data), len(part)))
        data += part
    _put(data, 64, b"Haagse")
    _put(data, 128, bytes([2, 1, 120, 10, 20, 30]))
    _put(data, 138, struct.pack("<I4H", len(data), len(values), 2 * len(values), 128, 2))
    data[175] = 4
    path.write_bytes(data + (values.T + 32768).astype("<u2").tobytes())
    return path


def eeglab(folder, values, events=(), written=None, nested=True, **more):
    """100 Hz, in µV. With `written`, the samples go to rec.fdt and the header gives that name."""
    from scipy.io import savemat

    header, data = folder / "rec.set", folder / "rec.fdt"
    table = [(f"G{n}", "ECG" if n == 3 else "") for n in range(1, len(values) + 1)]
    fields = {
        "nbchan": len(values),
        "pnts": values.shape[1],
        "trials": 1,
        "srate": 100.0,
        "data": written or values.astype(np.float32),
        "chanlocs": np.array(table, dtype=[("labels", object), ("type", object)]),
        "event": np.array(list(events), dtype=[("type", object), ("latency", object), ("duration", object)]),
    } | more
    savemat(header, {"EEG": fields} if nested else fields, appendmat=False)
    if not written:
        return (header,)
    data.write_bytes(values.T.astype("<f4").tobytes())
    return header, data


def matlab_hdf5(path, variables):
    """A file of version 7.3. A name with a slash lies in a structure."""
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = np.atleast_2d(value).astype(float).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
            if "/" in name:
                file[name].parent.attrs["MATLAB_class"] = np.bytes_("struct")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def anywave(folder, values):
    """100 Hz, in µV, with a seizure at 1 s."""
    paths = [folder / f"rec.{suffix}" for suffix in ("ades", "dat", "mrk")]
    channels = "".join(f"G{n} = SEEG\n" for n in range(1, len(values) + 1))
    paths[0].write_text(f"#ADES header file\nsamplingRate = 100\nnumberOfSamples = {values.shape[1]}\n{channels}")
    paths[1].write_bytes(values.T.astype("<f4").tobytes())
    paths[2].write_text("// AnyWave Marker File\nSeizure\t-1\t1\t0.5\n")
    return paths


def gdf(path, values, version="2.10", length=(1, 1), units=None, events=()):
    """100 samples a record, half a unit a step. `length` is a record's seconds: a fraction, or one number.

    `units` holds each signal's code or text; without it they are in µV. `events` holds a sample, a code and a length.
    """
    count, old, head = len(values), version < "1.9", bytearray(f"GDF {version}".encode().ljust(256, b"\0"))
    _put(head, 184, struct.pack("<H", (count + 1) * (256 if old else 1)))
    seconds = struct.pack("<2I", *length) if isinstance(length, tuple) else struct.pack("<d", length)
    _put(head, 236, struct.pack("<q8sH", values.shape[1] // 100, seconds, count))
    head += b"".join(f"G{n}".encode().ljust(16, b"\0") for n in range(1, count + 1)) + bytes(80 * count)
    units = units or ["uV" if old else 4275] * count
    head += b"".join((unit if isinstance(unit, str) else "").encode("latin-1").ljust(8 if old else 6) for unit in units)
    head += b"" if old else struct.pack(f"<{count}H", *(unit if isinstance(unit, int) else 0 for unit in units))
    fields = [struct.pack("<d", edge) for edge in (-500, 500)]
    fields += [struct.pack("<q" if old else "<d", edge) for edge in (-1000, 1000)]
    fields += [bytes(80), struct.pack("<I", 100), struct.pack("<I", 3), bytes(32)]
    records = values.reshape(count, -1, 100).transpose(1, 0, 2).astype("<i2")
    table = b"\0" if old else b""
    for at, code, samples in events:  # one, stamped at 1,000 Hz
        table = b"\3\1\0\0" + struct.pack("<fIHHI", 1000, at + 1, code, 0, samples)
    path.write_bytes(head + b"".join(field * count for field in fields) + records.tobytes() + table)
    return path


def blackrock(path, pieces):
    """Version 2.3, 1,000 Hz, 0.25 µV a step. `pieces` pairs a start in seconds with values."""
    count = len(pieces[0][1])
    data = struct.pack("<8s2BI272x2I", b"NEURALCD", 2, 3, 314 + 66 * count, 30, 30_000)
    data += struct.pack("<8HI", 2020, 1, 4, 2, 10, 20, 30, 0, count)
    for n in range(1, count + 1):
        data += struct.pack("<2sH16s2x4h16s20x", b"CC", n, f"G{n}".encode(), -32764, 32764, -8191, 8191, b"uV")
    for start, values in pieces:
        data += struct.pack("<BII", 1, round(start * 30_000), values.shape[1]) + values.T.astype("<i2").tobytes()
    path.write_bytes(data)
    return path


def neuralynx(folder, values, starts, valid=None, rate=1000, shaft="G"):
    """0.5 µV a step. `starts` gives the seconds of each record of 512 values, and `valid` how many are samples."""
    paths = [folder / f"{shaft}{n}.ncs" for n in range(1, len(values) + 1)]
    for number, (path, row) in enumerate(zip(paths, values, strict=True)):
        header = (
            "######## Neuralynx Data File Header\n-FileType NCS\n-FileVersion 3.4\n-TimeCreated 2020/01/02 10:20:00\n"
            '-TimeClosed 2020/01/02 11:00:00\n-RecordSize 1044\n-ApplicationName Pegasus "2.1.3 "\n'
            f"-AcquisitionSystem AcqSystem1 ATLAS\n-SamplingFrequency {rate}\n-ADMaxValue 32767\n"
            f"-ADBitVolts 0.0000005\n-AcqEntName {path.stem}\n-NumADChannels 1\n-ADChannel {number}\n"
            f"-InputRange {1000 + number}\n-InputInverted False\n"
        )
        records = (
            struct.pack("<QIII", round((1577960430 + start) * 1e6), number, rate, used) + part.astype("<i2").tobytes()
            for start, used, part in zip(starts, valid or [512] * len(starts), row.reshape(-1, 512), strict=True)
        )
        path.write_bytes(header.replace("\n", "\r\n").encode().ljust(2**14, b"\0") + b"".join(records))
    return paths
