"""A PostgreSQL server of its own, in a temporary folder."""

import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

import psycopg

from tests.servers.ports import free_port, wait_until


def binaries():
    on_path = shutil.which("initdb")
    found = [Path(on_path).resolve()] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return found[-1].parent if found else None


def lacking():
    return None if binaries() else "PostgreSQL's server is not installed: apt install postgresql"


class Postgres:
    def __init__(self, standby_of=None):
        self.standby_of = standby_of
        self.folder = Path(tempfile.mkdtemp(prefix="exdate-postgres-"))
        self.port, self.process = free_port(), None
        self.address = f"postgresql://exdate@127.0.0.1:{self.port}"
        # The server refuses to run as root.
        self._as = {"user": "nobody", "cwd": self.folder} if os.geteuid() == 0 else {}
        if self._as:
            shutil.chown(self.folder, "nobody")

    def __enter__(self):
        initdb = [
            binaries() / "initdb",
            "-D",
            self.folder / "data",
            "-U",
            "exdate",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        ]
        if self.standby_of:
            copying = ["--write-recovery-conf", "--checkpoint=fast", "--no-sync", "-D", self.folder / "data"]
            initdb = [binaries() / "pg_basebackup", f"--dbname={self.standby_of.address}", *copying]
        subprocess.run(initdb, check=True, capture_output=True, **self._as)
        self.start()
        return self

    def start(self):
        settings = [
            "listen_addresses=127.0.0.1",
            f"port={self.port}",
            "unix_socket_directories=",
            "shared_buffers=512MB",
            "max_wal_size=4GB",
        ]
        server = [
            binaries() / "postgres",
            "-D",
            self.folder / "data",
            *(word for each in settings for word in ("-c", each)),
        ]

        def answers():
            # After a kill, the server refuses to start until the last of the old processes has gone.
            if not self.process or self.process.poll() is not None:
                with (self.folder / "log").open("a") as log:
                    self.process = subprocess.Popen(server, stdout=log, stderr=log, **self._as)
            with suppress(psycopg.OperationalError), psycopg.connect(f"{self.address}/postgres"):
                return True

        wait_until(answers, "PostgreSQL")

    def kill(self):
        """As a crash would: no checkpoint, and no goodbye to the clients."""
        self.process.send_signal(signal.SIGSTOP)
        children = subprocess.run(["pgrep", "-P", str(self.process.pid)], capture_output=True, text=True).stdout
        for child in children.split():
            with suppress(ProcessLookupError):
                os.kill(int(child), signal.SIGKILL)
        self.process.kill()
        self.process.wait()

    def new_database(self):
        name = f"book_{uuid.uuid4().hex}"
        with psycopg.connect(f"{self.address}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{self.address}/{name}"

    def __exit__(self, *failure):
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)
