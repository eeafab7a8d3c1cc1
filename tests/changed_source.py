"""A copy of the product's source, to change as a later contributor would and to run."""

import json
import os
import shutil
import subprocess
import sys

from tests.terminal import ROOT


class ChangedSource:
    def __init__(self, folder):
        self.folder = folder
        for package in ("domain", "projections", "infra", "adapters"):
            shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("__pycache__"))

    def ask(self, cli, line, *more):
        done = subprocess.run(
            [sys.executable, "-c", "from adapters.main import main; main()", *cli.words(line, *more, "--format=json")],
            cwd=cli.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder), "PYTHONDONTWRITEBYTECODE": ""},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)
