"""The names that Python programs may import from a release, each with what it takes."""

import inspect
import json
import pkgutil
import re
from importlib import import_module
from pathlib import Path

FOLDER = Path(__file__).with_name("importable")
_DOMAIN = "action calendar contracts errors money notice prices product rounding series terms"
MODULES = [
    "infra.book",
    "adapters.desk.commands",
    "adapters.desk.queries",
    "adapters.files",
    "adapters.notices.reader",
    "adapters.tables.conventions",
    "adapters.main",
    *(f"domain.{name}" for name in _DOMAIN.split()),
    *(f"domain.events.{each.name}" for each in pkgutil.iter_modules(import_module("domain.events").__path__)),
]
_OURS = ("domain", "projections", "infra", "adapters")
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


def _is_its_own(module, name, value):
    if inspect.isroutine(value) or inspect.isclass(value):
        return value.__module__ is None or value.__module__.startswith(module.__name__)
    return len(name) > 1 and bool(re.search(rf"(?m)^(?:\w+, )*{name}\b[^=\n]*=", inspect.getsource(module)))


def describe():
    found = {}
    for module in map(import_module, MODULES):
        for name, value in vars(module).items():
            if name.startswith("_") or not _is_its_own(module, name, value):
                continue
            found[f"{module.__name__}:{name}"] = _parameters(value)
            ours = [each for each in getattr(value, "__mro__", ()) if each.__module__.startswith(_OURS)]
            for member in (member for each in ours for member in vars(each) if not member.startswith(("_", "model_"))):
                found[f"{module.__name__}:{name}.{member}"] = _parameters(getattr(value, member))
    return dict(sorted(found.items()))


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
        module, _, names = path.partition(":")
        try:
            thing = import_module(module)
            for name in names.split("."):
                thing = getattr(thing, name)
        except (ImportError, AttributeError):
            found.append(f"{path} is gone")
            continue
        now = _parameters(thing)
        if was is not None and (now is None or not takes_old_calls(was, now)):
            found.append(f"{path} no longer takes what it took")
    return found


def of_release(release):
    return json.loads((FOLDER / f"{release}.json").read_text())


def record(release):
    lines = ",\n".join(f"{json.dumps(path)}: {json.dumps(each)}" for path, each in describe().items())
    FOLDER.mkdir(exist_ok=True)
    with (FOLDER / f"{release}.json").open("x") as file:
        file.write(f"{{\n{lines}\n}}\n")
