"""What holds for the project as a whole."""

import ast
import re
import sys
import tomllib
from collections import Counter
from importlib.metadata import packages_distributions

from dashboard.version import VERSION
from tests.processes import ROOT, ictaflow_process


def test_the_version_is_printed_and_cited():
    assert ictaflow_process("--version").stdout == f"ictaflow {VERSION}\n"
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text()


def test_no_two_classes_share_a_name():
    files = [path for package in ("compute", "dashboard") for path in (ROOT / package).rglob("*.py")]
    trees = (ast.parse(path.read_text("utf-8")) for path in files)
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_every_imported_package_is_declared():
    def package(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [
        needs for extra, needs in project["optional-dependencies"].items() if extra not in ("test", "lint", "bench")
    ]
    declared = {package(requirement) for needs in (project["dependencies"], *extras) for requirement in needs}
    imported = set()
    for path in (ROOT / "app.py", *ROOT.glob("compute/**/*.py"), *ROOT.glob("dashboard/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    providers = packages_distributions()
    foreign = imported - sys.stdlib_module_names - {"app", "compute", "dashboard"}
    assert "numpy" in foreign
    assert {name for name in foreign if declared.isdisjoint(map(package, providers.get(name, [name])))} == set()
