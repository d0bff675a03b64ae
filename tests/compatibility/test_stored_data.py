"""What any release stored opens whole in this one."""

import json
import shutil

import pytest

from dashboard.catalog.accounts import find_account, password_fits
from dashboard.pages.screens import PANELS
from dashboard.pages.visit import Visit
from dashboard.services.backup import restore
from dashboard.services.workspace import Workspace
from tests.compatibility.contents import ACCOUNT, PASSWORD, RELEASES, contents_of


def assert_holds(found, stored, place=""):
    """A later version may know more about a thing, but never less."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value, f"{place}/{key}")
    elif isinstance(stored, list):
        assert len(found) == len(stored), place
        for ours, theirs in zip(found, stored, strict=True):
            assert_holds(ours, theirs, place)
    else:
        assert found == (pytest.approx(stored, rel=1e-5) if isinstance(stored, float) else stored), place


@pytest.mark.parametrize("form", ["folder", "backup"])
@pytest.mark.parametrize("release", sorted(path.name for path in RELEASES.iterdir()))
def test_it_opens_whole(release, form, data_folder):
    if form == "folder":
        shutil.copytree(RELEASES / release / "data", data_folder)
    else:
        data_folder.mkdir()
        restore(RELEASES / release / "backup.zip", data_folder)
    with Workspace(data_folder) as workspace:
        assert_holds(contents_of(workspace), json.loads((RELEASES / release / "contents.json").read_text()))
        assert password_fits(find_account(workspace.catalog, ACCOUNT), PASSWORD)
        assert PANELS["heatmap"].draw(Visit(workspace, 1, {})).figure.data[0].z.shape == (8, 12)
