"""What holds for the project as a whole."""

import ast
from collections import Counter

from dashboard.version import VERSION
from tests.processes import ROOT, ictaflow


def test_the_version_is_printed_and_cited():
    assert ictaflow("--version").stdout == f"ictaflow {VERSION}\n"
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text()


def test_no_two_classes_share_a_name():
    files = [path for package in ("compute", "dashboard") for path in (ROOT / package).rglob("*.py")]
    trees = (ast.parse(path.read_text("utf-8")) for path in files)
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
