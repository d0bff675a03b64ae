"""A typed name means the same channel wherever it is typed."""

import pytest

from compute.errors import InputError
from compute.files.channel_table import bad_channels
from compute.files.opening import open_path
from compute.files.positions.reading import read_positions
from compute.files.seizure_lists.reading import read_seizures
from compute.findings.areas.layout import Area, Layout
from compute.jobs.samples.channel_choice import available_channels
from compute.signals.custom_montage import CustomMontage, CustomTrace
from compute.signals.model import GivenFile
from compute.signals.montages import build_montage
from compute.signals.names import match_names, match_rows, read_names
from compute.signals.source import Source
from dashboard.pages.areas.editor import fitted_template
from tests.compute.files.builders import edf, noise
from tests.spellings import CASES, FORMER_NAMES

SCALP = "Fp1 Fp2 F7 T7 T8 Cz"


@pytest.mark.parametrize(
    ("names", "written", "meant"),
    [
        ("LA1 LA2 LA12", "LA1|la1|LA01|LA_1|LA-1|LA.1| LA 1|EEG LA 01-Ref", "LA1"),
        ("LA1-LA2 LA2-LA3 LA12", "LA1-2|la01 - la02|LA1–LA2", "LA1-LA2"),
        ("LA1 LA2 LA12", "LA1-2|LA1_2|LA|LA3|", None),
        ("LA1-LA2 LA2-LA3", "LA2-LA1|LA1", None),
        ("LH1_1 LH1_2 LH12", "LH1-2|lh1_02|LH1-02", "LH1_2"),
        ("A1 A'1", "a'1|A1'|A’1", "A'1"),
        ("Cp1 CP1", "Cp1", "Cp1"),
        ("Cp1 CP1", "cp1", None),
        (SCALP, "T3|t7|EEG T3-LE", "T7"),
        ("Fp1-F7 F7-T7 T7-P7 Fz-Cz", "T3-T5", "T7-P7"),
        ("T5 T6 T7 T8 T11 T12", "T3", None),
        ("T5 T6 T7 T8 T9 T10 Cz", "T3", None),
        ("T1 T2 T7 T8 T9 T10 A1 A2 A3 B1 B2 B3", "T3", None),
    ],
)
def test_which_channel_a_name_means(names, written, meant):
    texts = written.split("|")
    assert match_names(texts, names.split()) == (dict.fromkeys(texts, meant) if meant else {})


@pytest.mark.parametrize(("names", "text", "meant"), CASES)
def test_which_channels_a_typed_range_means(names, text, meant):
    assert read_names(text, names, FORMER_NAMES if "Hip1" in names else ()) == ((meant, []) if meant else ([], [text]))


def test_a_tables_rows_may_name_their_shared_reference():
    rows = ["LA1-G2", "LA2-G2", "LA3-G2", "G2", "LA1-LA2"]
    assert match_rows(rows, ["LA1", "LA2", "LA3", "G2"]) == {
        "LA1-G2": "LA1",
        "LA2-G2": "LA2",
        "LA3-G2": "LA3",
        "G2": "G2",
    }


def test_what_matches_is_kept_and_the_rest_is_named():
    assert read_names("AD1-2, XY3 AD2 AD2-9", ["AD1", "AD2"]) == (["AD1", "AD2"], ["XY3", "AD2-9"])


@pytest.fixture
def recording(tmp_path):
    labels = [f"EEG {name}-REF" for name in [*SCALP.upper().split(), "LA1"]]
    return open_path(edf(tmp_path / "a.edf", zip(labels, noise(7, 256), strict=True)))[0]


def saved(folder, text):
    (folder / "table.csv").write_text(text)
    return GivenFile("table.csv", folder / "table.csv")


def test_a_row_typed_as_a_contact_is_no_scalp_electrode(tmp_path, recording):
    assert bad_channels(saved(tmp_path, "name,type,status\nT3,SEEG,bad\nt4,EEG,bad\n"), recording) == {4}


def test_tables_lists_montages_templates_and_options_agree(tmp_path, recording):
    typed, meant, names = ["t3", "la_01"], ["T7", "LA1"], [channel.name for channel in recording.channels]
    bad = bad_channels(saved(tmp_path, "name,status\nt3,bad\nla_01,bad\n"), recording)
    assert [names[number] for number in sorted(bad)] == meant
    assert list(read_positions(saved(tmp_path, "name,x,y,z\nt3,-80,0,0\nla_01,-30,0,0\n"), names).contacts) == meant
    (seizure,) = read_seizures(saved(tmp_path, 'onset,channels\n1,"t3,la_01,FP1-T3,LA1-4"\n'), [recording]).seizures
    assert seizure.details.channels == (*meant, "Fp1-T7", "LA1-4")
    traces = (*(CustomTrace(electrode=name) for name in typed), CustomTrace(electrode="Cz", reference="REF"))
    montage = build_montage(CustomMontage(name="Mine", traces=traces), recording.channels)
    assert [trace.name for trace in montage.derivations] == meant
    template = Layout(areas=(Area(name="Left", channels=tuple(typed)),))
    assert fitted_template(template, names)[0]["areas"][0]["channels"] == meant
    assert fitted_template(template, ["LA1"])[1] == ["t3"]
    available = available_channels([Source(recording=recording, paths=("a.edf",), digest="a")], "average", {})
    assert [trace.name for trace in available.choose(typed)] == meant
    assert [trace.name for trace in available.choose(["Fp1-T3", "LA"])] == ["Fp1", "T7", "LA1"]
    with pytest.raises(InputError, match="called 'LA2' and 'X' in"):
        available.choose(["T7", "LA2", "X"])
