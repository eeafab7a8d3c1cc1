"""The composition root of the exdate command."""

import gc
import sys


def main() -> None:
    gc.set_threshold(100_000)  # Importing makes many objects and no garbage.
    from adapters.cli import app

    sys.exit(app.run(app.build(), sys.argv[1:]))
