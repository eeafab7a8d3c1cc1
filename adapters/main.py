"""The composition root: the one place that knows both the command line and the service."""

import gc
import sys
from typing import Annotated

from typer import Option, Typer

from adapters.cli import app as cli
from adapters.cli import options, session

service = Typer()


@service.command(epilog="Example: exdate serve --demo")
def serve(
    host: Annotated[str, Option(help="Beyond loopback, reads must need a token.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535)] = 8000,
    demo: Annotated[bool, Option("--demo", help="Serve a temporary book with several real actions.")] = False,
    db: options.Db = None,
    output: Annotated[options.Format, Option("--format", hidden=True)] = options.Format.table,
    root_path: Annotated[str, Option(metavar="/PATH", help="Where a proxy has the service.")] = "",
) -> None:
    """Serve the HTTP API and the console."""
    from adapters.http.serve import serve as run

    run(session.address(db), host, port, demo, root_path)


def main() -> None:
    gc.set_threshold(200_000)  # Starting up makes many objects and no garbage.
    code = cli.run(cli.build(service, first_word="".join(sys.argv[1:2])), sys.argv[1:])
    gc.freeze()  # Nor is there any worth collecting on the way out.
    sys.exit(code)
