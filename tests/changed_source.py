"""A copy of the product's source, to change as a later contributor would and to run."""

import json
import os
import shutil
import subprocess
import sys

from tests.desk import ROOT


class ChangedSource:
    def __init__(self, folder):
        self.folder = folder
        for package in ("domain", "projections", "infra", "adapters"):
            shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("__pycache__"))

    def ask(self, desk, line, *more):
        done = subprocess.run(
            [sys.executable, "-c", "from adapters.main import main; main()", *desk.words(line, *more, "--format=json")],
            cwd=desk.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)
