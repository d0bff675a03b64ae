import pytest

from compute.errors import InputError
from compute.signals.custom_montage import CustomMontage
from dashboard.catalog.montages import delete_montage, find_montage, save_montage, saved_montages
from dashboard.pages.montage_field import montage_options, montage_value, read_montage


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


def test_a_form_still_offers_a_montage_that_has_been_deleted(workspace):
    mine = montage("Left", "G1")
    save_montage(workspace.catalog, mine)
    assert montage_options(workspace.catalog, "bipolar")[montage_value(mine)] == "Left"
    delete_montage(workspace.catalog, "Left")
    assert montage_options(workspace.catalog, mine)[montage_value(mine)] == "Left (as it was analysed)"
    assert [read_montage(montage_value(each)) for each in (mine, "bipolar")] == [mine, "bipolar"]
