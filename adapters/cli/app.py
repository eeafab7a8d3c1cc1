"""The exdate command: its commands, and how failures become messages and exit codes."""

import io
import os
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

from typer import Exit, Option, Typer

from adapters.cli import (
    adjusting,
    approving,
    asking,
    auditing,
    booking,
    demo,
    evening,
    fetching,
    mending,
    publishing,
    routine,
)
from adapters.cli.overview import ByJob
from adapters.cli.session import last_stored
from adapters.desk.phrasing import as_command, placed
from adapters.files import printable
from domain.errors import Problem, Refused
from infra.errors import NOTHING_STORED, Broken, Unavailable, after_commit

DIFFERENT = 1
REFUSED = 2
UNAVAILABLE = 3
INTERRUPTED = 130
CLOSED_PIPE = 141


# A problem names an argument as the desk knows it.
_FLAGS = set(
    "actor adjust after amend as_of basket_price close column contracts date db encoding expect factor fair_values "
    "from fx head isin keep_ours key known_at open other_close out price reason record result set since skip to "
    "year catch_up posted_on propose replace add code last".split()
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"exdate {version('exdate')}")
        raise Exit


def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Corporate actions on Eurex equity derivatives: from the notice to an adjusted, auditable book."""


def build(*more: Typer, first_word: str = "") -> Typer:
    app = Typer(
        name="exdate",
        callback=_root,
        cls=ByJob,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 120},
        epilog="Start with `exdate demo`. `exdate COMMAND --help` gives the flags and an example. Exit codes: 0 done, "
        "1 something needs a person, 2 input refused and nothing stored, 3 database or broker unavailable.",
    )
    groups = (
        demo.app,
        evening.app,
        fetching.app,
        routine.app,
        adjusting.app,
        booking.app,
        mending.app,
        approving.app,
        asking.app,
        auditing.app,
        publishing.app,
        *more,
    )
    # Typer prepares every command that it knows. The demo calls the others.
    named = [
        group
        for group in groups[1:]
        if first_word
        in (command.name or getattr(command.callback, "__name__", "") for command in group.registered_commands)
    ]
    for group in named or groups:
        for command in group.registered_commands:
            command.short_help = command.help or command.callback.__doc__  # or the list of commands cuts it off
        app.add_typer(group)
    return app


def run(app: Callable[..., object], arguments: Sequence[str]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    last_stored.set(0)
    try:
        try:
            app(list(arguments), prog_name="exdate")
        finally:
            sys.stdout.flush()
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else 0
    except Refused as refused:
        return _fail(REFUSED, *(placed(problem, _as_flag(problem), as_command) for problem in refused.problems))
    except Unavailable as error:
        return _unavailable(str(error))
    except Broken as error:
        return _fail(DIFFERENT, f"Stopped at {error}. The commits before it are sound.")
    except KeyboardInterrupt:
        return _fail(INTERRUPTED, "Interrupted. A commit is stored whole or not at all.")
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would fail again on its way out
        if isinstance(error, BrokenPipeError):
            return CLOSED_PIPE
        return _unavailable(f"Input or output failed: {error}. {NOTHING_STORED}")
    except MemoryError:
        return _unavailable(f"There is not enough memory for this; split the input by product. {NOTHING_STORED}")
    return 0


def _as_flag(problem: Problem) -> str | None:
    is_flag = (
        problem.field in _FLAGS
        and not problem.line
        and not (problem.file and problem.field in ("isin", "result", "code"))
    )
    return f"--{problem.field.replace('_', '-')}" if is_flag and problem.field else problem.field


def _unavailable(message: str) -> int:
    return _fail(UNAVAILABLE, after_commit(message, last_stored.get()))


def _fail(code: int, *lines: str) -> int:
    sys.stderr.writelines(f"Error: {printable(line)}\n" for line in lines)
    return code
