"""The examples in docs/architecture.md are run as they stand."""

import re
from collections.abc import Iterator

import numpy as np

from compute.findings import batches, channel_flow, everything
from dashboard.figures.ranking import ranking_figure
from dashboard.pages import controls, panels, widgets
from dashboard.pages.view_state import ViewState
from dashboard.services.analyses.findings import analysis_findings
from tests.patients import add_files, analyse, write_recording
from tests.processes import ROOT


def test_the_panel_and_the_finding_work(workspace, tmp_path, monkeypatch):
    names = {"np": np, "Iterator": Iterator, "ranking_figure": ranking_figure}
    for module in (batches, channel_flow, everything, controls, panels, widgets):
        names |= vars(module)
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL):
        exec(example, names)
    patient = add_files(workspace, write_recording(tmp_path / "a.edf"))
    analyse(workspace, patient, window=4)
    view = ViewState(workspace, patient, {})
    assert "How much flow varies" in str(names["layout"](view))
    assert sorted(names["SPREAD"].draw(view).figure.data[0].y) == ["LT1", "LT2", "LT3", "LT4"]
    monkeypatch.setitem(everything.KINDS, "overall", names["flow_anywhere"])
    assert [row.significant for row in analysis_findings(view.analysis) if row.finding == "overall"] == [True]
