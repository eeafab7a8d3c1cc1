"""A running `exdate serve`."""

from contextlib import contextmanager

import httpx

SECRET = "a-secret-for-these-tests"
TOKENS = {"EXDATE_TOKENS": f"evening-desk:{SECRET}"}
BEARER = {"authorization": f"Bearer {SECRET}"}


@contextmanager
def serving(cli, flags="", env=TOKENS):
    with (
        (cli.folder / "service.log").open("w") as log,
        cli.running(f"serve --port 0 {flags}", env=env, stderr=log) as process,
    ):
        announced = process.stdout.readline()
        assert announced, (cli.folder / "service.log").read_text()
        port = announced.rpartition(":")[2].partition("/")[0]
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client:
            client.process = process
            yield client
