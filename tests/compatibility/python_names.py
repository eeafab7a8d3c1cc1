"""The public interface that docs/python.md shows, with what each name takes."""

import inspect
from importlib import import_module
from operator import attrgetter

# By module. The events are public too, and their schemas hold their fields.
PUBLIC = {
    "infra.book": "Book Book.open Book.close",
    "adapters.desk.commands": """
        Commands Commands.import_tables Commands.announce Commands.apply Commands.post Commands.end_of_day
        Commands.cancel Commands.revoke Commands.introduce Commands.withdraw Commands.calendar Commands.recover
        Commands.run Adjusting preview
    """,
    "adapters.desk.queries": """
        Queries When Queries.series Queries.one_series Queries.products Queries.one_product Queries.actions
        Queries.one_action Queries.explain Queries.exercise Queries.calendar Queries.bookings Queries.explain_line
        Queries.impact_of Queries.check Queries.files Queries.policy Queries.proposals Queries.commits Queries.history
        Queries.diff Queries.events Queries.evidence Queries.verify
    """,
    "adapters.notices.reader": "read_notice Draft.as_json Draft.notice",
    "adapters.files": "File",
    "adapters.tables.conventions": "Conventions",
    "domain.errors": "Refused Problem",
    "infra.errors": "Unavailable Broken",
}
_REQUIRED = "required"


def _parameters(thing):
    """Each as [name, how it is passed, whether it is required]. None for what is not called."""
    if not (inspect.isroutine(thing) or inspect.isclass(thing)):
        return None
    if fields := getattr(thing, "__pydantic_fields__", None):  # Their signature appears only with their first use.
        return [[name, "KEYWORD_ONLY", _REQUIRED * each.is_required()] for name, each in fields.items()]
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:
        return None
    return [
        [each.name, each.kind.name, _REQUIRED if each.default is each.empty and "VAR" not in each.kind.name else ""]
        for each in parameters
    ]


def _thing_at(path):
    module, _, names = path.partition(":")
    return attrgetter(names)(import_module(module))


def describe():
    paths = [f"{module}:{name}" for module, names in PUBLIC.items() for name in names.split()]
    return {path: _parameters(_thing_at(path)) for path in paths}


def takes_old_calls(was, now):
    by_place = [each[:2] for each in was if each[1] != "KEYWORD_ONLY"]
    was_required = {name for name, _, required in was if required}
    return (
        [each[:2] for each in now[: len(by_place)]] == by_place
        and {each[0] for each in was} <= {each[0] for each in now}
        and {name for name, _, required in now if required} <= was_required
    )


def breaks(released):
    found = []
    for path, was in released.items():
        try:
            thing = _thing_at(path)
        except (ImportError, AttributeError):
            found.append(f"{path} is gone")
            continue
        now = _parameters(thing)
        if was is not None and (now is None or not takes_old_calls(was, now)):
            found.append(f"{path} no longer takes what it took")
    return found
