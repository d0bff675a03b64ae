"""The Python examples of docs/research.md."""

import re

import pytest

from dashboard.services.analyses.findings import findings_csv
from tests.bids import take_in, write_data_set
from tests.patients import analyse
from tests.processes import ROOT


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_examples_run_and_find_what_was_planted(workspace, tmp_path, monkeypatch, capsys):
    root = write_data_set(tmp_path / "set", 1, ("ictal",), seconds=80)
    (line,) = take_in(workspace, root).subjects
    analyse(workspace, line.patient_id, estimator="granger", window=4)
    (tmp_path / "findings.csv").write_bytes(b"".join(findings_csv(workspace, [line.patient_id])))
    next(root.rglob("*.edf")).rename(tmp_path / "seizure.edf")
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "research.md").read_text("utf-8"), re.DOTALL)
    names = {}
    for example in examples:
        exec(example, names)
    assert "granger.outflow.auc_flow, outcome good: 1.00 in 1 patients" in capsys.readouterr().out
    assert names["strongest"] in ("LA3", "LA4")
    assert list(names["left_out"]) == [8]
    assert not any("LA8" in name for name in names["cleaned"].source.values)
