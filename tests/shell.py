"""Runs what the manual prints."""

import os
import re
import subprocess
from pathlib import Path

from tests.terminal import EXDATE, ROOT


def text_of(name):
    return (ROOT / name).read_text()


def blocks(name, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text_of(name))


def in_shell(script, folder, **env):
    env = os.environ | env | {"PATH": f"{Path(EXDATE).parent}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"}
    done = subprocess.run(
        ["bash", "-c", f"exec 2>&1\n{script}"], cwd=folder, env=env, stdout=subprocess.PIPE, text=True
    )
    return done.stdout
