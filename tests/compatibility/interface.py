"""What programs can rely on, as one flat list of paths, and what would break them."""

from adapters.desk.columns import COLUMNS
from tests.compatibility.contracts import generated
from tests.terminal import command

ABSENT = "absent"
_PARTS = ("anyOf", "oneOf")


def _resolved(schema, root):
    while "$ref" in schema:
        steps, schema = schema["$ref"].split("/")[1:], root
        for step in steps:
            schema = schema[step]
    return schema


def _walk(schema, root, path, found, optional=False):
    """Notes the types that each field can have."""
    schema = _resolved(schema, root)
    types = found.setdefault(path, set())
    types |= {ABSENT} if optional else set()
    if alternatives := [each for part in _PARTS for each in schema.get(part, ())]:
        for each in alternatives:
            _walk(each, root, path, found)
        return
    types |= {f"={value}" for value in schema.get("enum", [schema["const"]] if "const" in schema else [])}
    types.add(schema.get("type", "constant" if "const" in schema else "any"))
    fields = schema.get("properties", {})
    if kind := fields.get("kind", {}).get("const"):
        path = f"{path}<{kind}>"
    for name, field in fields.items():
        _walk(field, root, f"{path}.{name}", found, name not in schema.get("required", ()))
    inner = {f"[{at}]": each for at, each in enumerate(schema.get("prefixItems", ()))}
    for step, each in (inner | {"[]": schema.get("items"), ".*": schema.get("additionalProperties")}).items():
        if isinstance(each, dict):
            _walk(each, root, path + step, found)


def _commands():
    takes = {}
    for name, each in command().commands.items():
        takes[f"exdate {name}"], position = {"command"}, 0
        for parameter in each.params:
            is_argument = parameter.param_type_name == "argument"
            position += is_argument
            choices = getattr(parameter.type_descriptor.annotation, "__members__", {})
            types = {f"={choice.value}" for choice in choices.values()}
            types |= {"switch" if getattr(parameter, "is_flag", False) else "value"}
            types |= {"several"} if parameter.multiple or parameter.nargs < 0 else set()
            types |= set() if parameter.required else {ABSENT}
            for flag in [f"argument {position}"] if is_argument else [*parameter.opts, *parameter.secondary_opts]:
                takes[f"exdate {name}.{flag}"] = types
    return takes


def describe(documents=None):
    """The commands' JSON is that of their routes, so the OpenAPI document stands for both."""
    documents = documents or generated()
    api, takes, gives = documents["openapi.json"], _commands(), {}
    for route, methods in api["paths"].items():
        for method, operation in methods.items():
            name = f"{method.upper()} {route}"
            takes[name] = {"route"}
            for each in operation.get("parameters", ()):
                _walk(each["schema"], api, f"{name}.{each['name']}", takes, not each["required"])
            for media, body in operation.get("requestBody", {}).get("content", {}).items():
                _walk(body["schema"], api, f"{name} {media}", takes)
            for answer in operation["responses"]["200"]["content"].values():
                _walk(answer["schema"], api, name, gives)
    _walk(api["components"]["schemas"]["Problem"], api, "problem", gives)
    for name, schema in documents.items():
        if name.startswith(("events/", "current/")):
            _walk(schema, schema, schema["title"], gives)
    for topic, channel in documents["asyncapi.json"]["channels"].items():
        gives |= {f"topic {topic} {message}": {channel["address"]} for message in channel["messages"]}
    for table, columns in COLUMNS.items():
        gives |= {f"csv {table} {at}": {column} for at, column in enumerate(columns.split(), 1)}
    return {
        side: {path: " ".join(sorted(types)) for path, types in sorted(paths.items())}
        for side, paths in (("takes", takes), ("gives", gives))
    }


def breaks(released, now):
    """We may take more than we did, and give new fields and new values of a list. Nothing else may change."""
    found = []
    for side in ("takes", "gives"):
        for path, was in released[side].items():
            old, new = set(was.split()), set(now[side].get(path, "").split())
            surprises = old - new if side == "takes" else {each for each in new - old if each[0] != "="}
            if not new or surprises or any(each[0] == "=" for each in old - new):
                found.append(f"{path} was {was}, and is {' '.join(sorted(new)) or 'gone'}")
    for path, types in now["takes"].items():
        owner = path.removesuffix("[]") if path.endswith("[]") else path.rpartition(".")[0]
        if path not in released["takes"] and owner in released["takes"] and ABSENT not in types.split():
            found.append(f"{path} is new and required")
    return found
