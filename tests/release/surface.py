"""The public surface as data. Run it from a release, to record what that release promises."""

import dataclasses
import inspect
import json
from importlib import import_module

import migkit as mk


def parameters(function):
    """Each one's name, kind and default; the default only if it is a plain value."""
    plain = (type(None), bool, int, float, str, tuple)
    listed = []
    for each in inspect.signature(function).parameters.values():
        default = repr(each.default) if isinstance(each.default, plain) else "some"
        listed.append([each.name, each.kind.name, None if each.default is each.empty else default])
    return listed


def members(made):
    fields = dataclasses.fields(made) if dataclasses.is_dataclass(made) else ()
    names = {*dir(made), *(field.name for field in fields)} - set(dir(ValueError))
    return sorted(name for name in names if not name.startswith("_"))


def surface():
    """Each public name, with its parameters if a program may call it."""
    found, waiting = {}, [(name, getattr(mk, name)) for name in mk.__all__]
    waiting.append(("course.reporting", import_module("migkit.course.reporting")))
    for name, member in waiting:
        found[name] = parameters(member) if inspect.isfunction(member) else None
        if inspect.ismodule(member):
            waiting += [(f"{name}.{inner}", getattr(member, inner)) for inner in member.__all__]
        elif inspect.isclass(member):
            if name.startswith(("priors.", "widgets.")):  # functions make all the others
                found[name] = parameters(member)
            waiting += [(f"{name}.{each}", getattr(member, each, None)) for each in members(member)]
    return found


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(each)}" for name, each in sorted(surface().items())]
    print("{\n" + ",\n".join(lines) + "\n}")
