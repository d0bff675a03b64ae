"""A recording of each format with a name wherever its format has room for one."""

from datetime import date

import numpy as np
import pytest

from tests.compute.files import builders
from tests.compute.files.builders import noise, stamps

NAME = "Haagse"
VALUES = noise(2, 200)


def holds_name(data):
    return any(NAME.encode(encoding) in data for encoding in ("ascii", "utf-16-le"))


def _plant(path, *positions):
    with path.open("r+b") as file:
        for position in positions:
            file.seek(position)
            file.write(NAME.encode())
    return path


def _append(path, text):
    path.write_bytes(path.read_bytes() + text.encode())


def _edf(folder, **more):
    notes = stamps([0, 1, 7, 8], {1: b"+1.5\x152\x14Seizure\x14\0"})
    return [builders.edf(folder / "a.edf", notes=notes, recording=f"Startdate 02-JAN-2020 {NAME} X X", **more)]


def _brainvision(folder, encoding="utf-8"):
    files = builders.brainvision(folder, VALUES, ["Comment,Anfall ü,121,20,0"], written=NAME, more=f"; From {NAME}")
    _append(files[0], f"[User Infos]\nProp1=string,Subject,{NAME}\n[Comment]\nMr {NAME}\n")
    _append(files[0], f"[Notes on {NAME}]\n[Binary Infos]\nPatient={NAME}\n")
    _append(files[1], f"; {NAME}\n[{NAME}]\n")
    files[0].write_bytes(files[0].read_bytes().decode().encode(encoding))
    return files


def _persyst(folder):
    header, data = builders.persyst(folder, VALUES, ["1,0,0,0,Sz"], written=f"D:\\{NAME}\\other.dat", skipped=16)
    _append(header, f"\r\n[{NAME}'s montage]\r\nG1-G2=1\r\n")
    return header, _plant(data, 2).rename(folder / "other.dat")


def _nicolet(folder):
    data, header = builders.nicolet(folder, VALUES)
    _append(header, f"pat_id={NAME}\n[{NAME}]\nstart_ts=0\n")
    return header, data


def _nihon_kohden(folder):
    blocks, log = [("200102102030", VALUES)], [("Sz", "000001", "200102102031")]
    data, marks, names = builders.nihon_kohden(folder, blocks, log=log, names=f"0004=LA1\n[SETUP {NAME}]\nFor={NAME}\n")
    (form := folder / "REC.PNT").write_bytes(data.read_bytes()[:0x91].ljust(4000, b"\0"))
    return _plant(data, 0x30, 0x4F), _plant(marks, 0x30, 0x4F), names, _plant(form, 0x30, 0x4F, 0x604, 0x62E)


def _anywave(folder):
    files = builders.anywave(folder, VALUES)
    _append(files[0], f"# {NAME}\n")
    _append(files[2], f"// {NAME}\n")
    return files


def _eeglab(folder, packed=False, **more):
    from scipy.io import loadmat, savemat

    about = {"subject": NAME, "comments": f"Mr {NAME} ü", "etc": {"notes": np.array([[NAME, "x"]], dtype=object)}}
    files = builders.eeglab(folder, VALUES, [("Sz", 51.0, 10.0)], **about, **more)
    if packed:
        savemat(files[0], {"EEG": loadmat(files[0], appendmat=False)["EEG"]}, appendmat=False, do_compression=True)
    return files


def _fif(folder):
    import mne

    raw = mne.io.RawArray(VALUES * 1e-6, mne.create_info(["C3", "C4"], 100, "eeg"), verbose="error")
    raw.info["subject_info"] = {"last_name": NAME, "his_id": NAME, "id": 7, "sex": 1, "birthday": date(1951, 5, 2)}
    raw.info["description"] = raw.info["experimenter"] = NAME
    raw.info["device_info"] = dict.fromkeys(("type", "model", "serial", "site"), NAME)
    raw.info["helium_info"] = {"orig_file_guid": NAME, "meas_date": None}
    raw.info["bads"] = ["C4"]
    with raw.info._unlock():
        raw.info["acq_pars"] = raw.info["acq_stim"] = raw.info["xplotter_layout"] = NAME
        raw.info["utc_offset"] = "+01:00"
    raw.set_annotations(mne.Annotations([1], [0.5], ["Seizure"])).save(folder / "a_raw.fif", verbose="error")
    return [folder / "a_raw.fif"]


def _neuralynx(folder):
    files = builders.neuralynx(folder, noise(2, 1024), [0, 0.512])
    line = f'-OriginalFileName "E:\\{NAME}\\G.ncs"\r\n'.encode()
    for path in files:
        data = path.read_bytes()
        path.write_bytes(data[: 2**14].replace(b"-FileVersion", line + b"-FileVersion")[: 2**14] + data[2**14 :])
    return files


def _mef(folder):
    sessions = pytest.importorskip("pymef.mef_session", reason="MEF3 needs the extra mef")
    session, start = sessions.MefSession(str(folder / f"{NAME}.mefd"), "", False, True), 1_577_960_430_000_000
    described = {"sampling_frequency": 100.0, "units_conversion_factor": 0.5, "session_description": NAME}
    subject = {"subject_name_1": NAME, "subject_name_2": NAME, "subject_ID": NAME, "GMT_offset": 0}
    session.write_mef_ts_segment_metadata(
        "G1", 0, "", "", start, start + 2 * 10**6, described | {"start_sample": 0}, subject
    )
    session.write_mef_ts_segment_data("G1", 0, "", "", 100, VALUES[0].astype("i4"))
    return [next(folder.rglob(f"*.{suffix}")) for suffix in ("tmet", "tidx", "tdat")]


PLANTED = {
    "edf": _edf,
    "bdf": lambda folder: _edf(folder, width=3),
    "brainvision": _brainvision,
    "brainvision in UTF-16": lambda folder: _brainvision(folder, "utf-16"),
    "brainvision without its marks": lambda folder: _brainvision(folder)[::2],
    "persyst": _persyst,
    "nicolet": _nicolet,
    "nihon_kohden": _nihon_kohden,
    "micromed": lambda folder: [builders.micromed(folder / "a.trc", VALUES, notes=[(50, "Sz")])],
    "anywave": _anywave,
    "eeglab": _eeglab,
    "eeglab compressed": lambda folder: _eeglab(folder, packed=True),
    "eeglab renamed": lambda folder: _eeglab(folder, written=f"{NAME}.fdt", nested=False),
    "eeglab with a path": lambda folder: _eeglab(folder, written=f"C:\\{NAME}\\rec.fdt"),
    "fif": _fif,
    "gdf": lambda folder: [_plant(builders.gdf(folder / "a.gdf", VALUES), 8, 88, 192, 200)],
    "gdf 1": lambda folder: [_plant(builders.gdf(folder / "a.gdf", VALUES, "1.25"), 8, 88, 192, 200, 208, 230)],
    "blackrock": lambda folder: [_plant(builders.blackrock(folder / "a.ns2", [(0, VALUES)]), 30)],
    "neuralynx": _neuralynx,
    "mef3": _mef,
}
"""By the name of the format, and then of a variant."""
