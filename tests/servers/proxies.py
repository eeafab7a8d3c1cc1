"""nginx and PgBouncer on loopback, in front of a server of the tests."""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from tests.servers.ports import free_port, is_listening, wait_until

MANUAL = Path(__file__).parents[2] / "docs" / "service.md"


def binary(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")


def lacking(name):
    return None if binary(name) else f"{name} is not installed: apt install {name}"


@contextmanager
def _running(name, settings, *words):
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        user = {"user": "nobody"} if os.geteuid() == 0 else {}  # PgBouncer refuses to run as root.
        if user:
            shutil.chown(folder, "nobody")
        Path(folder, "settings").write_text(settings.replace("PORT", str(port)).replace("FOLDER", folder))
        command = [binary(name), *words, f"{folder}/settings"]
        with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL, **user) as process:
            try:
                wait_until(lambda: is_listening(port), name, 20)
                yield port
            finally:
                process.terminate()


@contextmanager
def nginx(service):
    """With the manual's location, and otherwise its defaults. Yields the address of the prefix."""
    location = re.search(r"(?ms)^```nginx\n(.*?)^```", MANUAL.read_text())[1].replace("http://127.0.0.1:8000", service)
    paths = "".join(f"{each}_temp_path FOLDER;" for each in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    server = f"server {{ listen 127.0.0.1:PORT; {location} }}"
    settings = f"daemon off; pid FOLDER/pid; events {{}} http {{ access_log off; {paths} {server} }}"
    with _running("nginx", settings, "-e", "stderr", "-c") as port:
        yield f"http://127.0.0.1:{port}/exdate"


@contextmanager
def pgbouncer(database):
    """In transaction mode, with two server connections for all clients. Yields the book's address through it."""
    address = urlsplit(database)
    settings = f"""
[databases]
book = host=127.0.0.1 port={address.port} dbname={address.path[1:]} user={address.username}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = PORT
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
"""
    with _running("pgbouncer", settings) as port:
        yield f"postgresql://{address.username}@127.0.0.1:{port}/book"
