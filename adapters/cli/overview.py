"""The list of commands in `exdate --help`, by job."""

from typing import Any

from typer.core import TyperGroup

JOBS = {
    "The evening": "evening fetch demo",
    "The evening, one step at a time": "import read announce preview apply reconcile impact post introduce end-of-day",
    "Mending": "check accept cancel revoke withdraw delist retract calendar recover",
    "Approving": "policy proposals approve reject",
    "Asking": "series products actions bookings files exercise",
    "Auditing": "history explain diff commits events evidence verify",
    "Running the service": "serve relay replay rebuild",
}


class ByJob(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for job, names in JOBS.items():
            with formatter.section(job):
                listed = (name for name in names.split() if name in self.commands)
                formatter.write_dl([(name.ljust(width), self.commands[name].short_help or "") for name in listed])
