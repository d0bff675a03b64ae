import pytest

from compute.errors import InputError
from compute.signals.custom_montage import CustomMontage
from dashboard.catalog.montages import delete_montage, find_montage, save_montage, saved_montages
from dashboard.pages.fields import montage_options, montage_value, read_montage
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from tests.patients import add_files, analyse, write_recording


def montage(name, *electrodes):
    return CustomMontage(name=name, traces=[{"electrode": electrode} for electrode in electrodes])


def test_no_montage_is_overwritten_unseen(workspace):
    catalog, first, second = workspace.catalog, montage("Left", "G1"), montage("Left", "G2")
    save_montage(catalog, first)
    for name in ("left", "Bipolar", "As recorded"):
        with pytest.raises(InputError, match="already a montage"):
            save_montage(catalog, montage(name, "G3"))
    save_montage(catalog, second, replaces=first)
    with pytest.raises(InputError, match="colleague has changed"):
        save_montage(catalog, montage("Left", "G3"), replaces=first)
    assert find_montage(catalog, "Left") == second
    save_montage(catalog, montage("Renamed", "G2"), replaces=second)
    assert list(saved_montages(catalog)) == ["Renamed"]
    with pytest.raises(InputError, match="transverse, Renamed"):
        find_montage(catalog, "Left")


def test_a_form_still_offers_a_montage_that_has_been_deleted(workspace, tmp_path):
    view = ViewState(workspace, add_files(workspace, write_recording(tmp_path / "a.edf")), {})
    mine = montage("Left", "LT1")
    save_montage(workspace.catalog, mine)
    assert montage_options(view, "bipolar")[montage_value(mine)] == "Left"
    delete_montage(workspace.catalog, "Left")
    assert montage_options(view, mine)[montage_value(mine)] == "Left (as it was analysed)"
    assert [read_montage(montage_value(each)) for each in (mine, "bipolar")] == [mine, "bipolar"]


def test_an_analysis_outlasts_the_editing_and_deleting_of_its_montage(workspace, tmp_path):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf"))
    pairs = [{"electrode": "LT4", "reference": "LT1"}, {"electrode": "LT2", "reference": "average"}]
    save_montage(workspace.catalog, mine := CustomMontage(name="Left", traces=pairs))
    first = analyse(workspace, patient, montage=find_montage(workspace.catalog, "Left"))
    save_montage(workspace.catalog, montage("Left", "LT3", "LT4"), replaces=mine)
    delete_montage(workspace.catalog, "Left")
    workspace.memo.clear()
    analysis = load_analysis(workspace, load_patient(workspace, patient), first)
    assert (analysis.plan.channels, analysis.out_of_date) == (("LT4-LT1", "LT2"), None)
    assert "montage Left" in analysis.row.title
    assert analyse(workspace, patient, **dict(analysis.plan.settings)) == first
