"""Words that a neurologist reads in another sense, or cannot follow, reach no user."""

import ast
import re
from pathlib import Path

import pytest

from dashboard.pages.screens import SCREENS
from dashboard.pages.seizures.screen import SEIZURES
from dashboard.services.cohort.summaries import summarise
from dashboard.services.onsets import complete_onsets
from dashboard.services.view_state import ViewState
from tests.dashboard.findings.made_patients import EVENTS, set_marks
from tests.reading import sections_of

ROOT = Path(__file__).parents[3]
BANNED = re.compile(
    r"\b(baselines?|markers?|leads?|agreement|rise \(deviations|than they could by chance|too variable to pass"
    r"|periods tested|asymmetry within|averaging points|(?<!epileptogenicity )(?<!sink )(?<!source )index"
    r"|(?-i:Focus screen|on Focus))(?!\w)",
    re.IGNORECASE,
)


def banned(texts):
    return sorted({text for text in texts if BANNED.search(text)})


def phrases(path):
    """A file's strings of several words, other than its docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    strings = (node.value for node in nodes if isinstance(node, ast.Constant) and id(node) not in docstrings)
    return [each for each in strings if isinstance(each, str) and " " in each]


@pytest.mark.parametrize("text", ["less its baseline", "Markers", "AD1 leads", "Rise (deviations)", "The index"])
def test_such_words_are_caught(text):
    assert banned([text, "The Epileptogenicity Index", "Source-sink index", "the focus"]) == [text]


def test_no_screen_shows_them(workspace, patient_id):
    set_marks(workspace, patient_id, EVENTS, channels=["LT1"])
    view = ViewState(workspace, patient_id, {"preictal": "1", "postictal": "0.5", "horizon": "1"})
    assert complete_onsets(workspace, [view.patient]) == []
    summarise(workspace, patient_id)
    texts = {screen.title for screen in SCREENS}
    assert "Focus" not in texts
    for screen in SCREENS:
        if screen.of_patient or screen.slug in ("", "cohort"):
            texts.update(*sections_of(screen, view).values())
    assert {"Outflow's<br>bias", "Flow (bits)", "Signs of onset: Combined rank"} <= texts
    assert banned(texts) == []


def test_why_a_change_before_seizures_is_untested_is_said_once(workspace, patient_id):
    set_marks(workspace, patient_id, EVENTS[:1])
    view = ViewState(workspace, patient_id, {"horizon": "60", "postictal": "60"})
    assert " ".join(sections_of(SEIZURES, view)["precursors"]).count("cannot be tested") == 1


def test_no_rarer_sentence_holds_them():
    """Those of the report and the commands too."""
    folders = ("compute/findings", "compute/estimators", "compute/jobs", "dashboard")
    files = [path for folder in folders for path in (ROOT / folder).rglob("*.py") if "migrations" not in path.parts]
    assert banned(text for path in files for text in phrases(path)) == []
