"""A unit that only a channels.tsv or the user gives."""

import numpy as np
import pytest

from compute.files.opening import open_path, read_source
from compute.signals.model import GivenFile
from dashboard.catalog.corrections import correct_channels
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.services.imports import batch
from dashboard.services.imports.rereading import read_again
from dashboard.services.patient import load_patient
from tests.bids import take_in, write_table
from tests.compute.files.builders import edf, warned

STEPS = np.tile([1, -1], 128)
"""A tenth of the file's unit."""


def recording_and_table(folder, in_file, in_table):
    folder = folder / "set/sub-01/ieeg"
    write_table(folder / "sub-01_channels.tsv", ("name", "type", "units"), ("LA1", "SEEG", in_table))
    return edf(
        folder / "sub-01_ieeg.edf", [("LA1", STEPS)], each={("unit", 0): in_file}
    ), folder / "sub-01_channels.tsv"


def drop(workspace, *paths):
    opened = batch.open_files([GivenFile(path.name, path) for path in paths], workspace.folder, {}.get, print)
    return batch.store(workspace, "sub-01", opened, print)[1]


def microvolts_and_warnings(workspace):
    (source,) = load_patient(workspace, 1).timeline.sources
    doubts = [text for text in source.recording.warnings if "Set the unit" in text]
    return round(read_source(workspace.folder, source, 0, [0], 0, 2).max(), 3), len(doubts)


@pytest.mark.parametrize("way", ["together", "later", "data set", "data set again"])
def test_the_tables_unit_is_used_where_the_file_has_none(workspace, tmp_path, way):
    recording, table = recording_and_table(tmp_path, "", "mV")
    if way == "later":
        drop(workspace, recording)
        assert microvolts_and_warnings(workspace) == (0.1, 2)
        assert "sub-01_channels.tsv corrects the unit of LA1." in drop(workspace, table).notes
    elif way == "together":
        drop(workspace, recording, table)
    else:
        if way == "data set again":
            table.rename(tmp_path / "aside")
            take_in(workspace, tmp_path / "set")
            (tmp_path / "aside").rename(table)
        assert take_in(workspace, tmp_path / "set").problems == []
    assert microvolts_and_warnings(workspace) == (100, 0)
    assert read_again(workspace, 1, 1) == []
    assert microvolts_and_warnings(workspace) == (100, 0)


def test_the_files_own_unit_is_kept_with_a_warning_until_a_user_corrects_it(workspace, tmp_path):
    recording, table = recording_and_table(tmp_path, "uV", "mV")
    assert warned(open_path(recording)[0], "whose own is used: LA1 (mV, not uV)")
    drop(workspace, recording)
    assert "whose own is used" in drop(workspace, table).notes[-1]
    assert microvolts_and_warnings(workspace) == (0.1, 1)
    correct_channels(workspace.catalog, 1, {1: {0: ChannelCorrection(unit="mV")}})
    assert microvolts_and_warnings(workspace) == (100, 0)
    # Values that a release stored under the gain alone were scaled twice, and must not be found again.
    assert load_patient(workspace, 1).recordings[1].reading_of([0])[0][2:] == (1000, "mV")
