"""An earlier release, to be measured beside this checkout."""

import subprocess

from tests.processes import ROOT


def check_out(commit, folder):
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder, check=True)
    return folder
