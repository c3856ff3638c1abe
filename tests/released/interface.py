"""The public interface as plain data, and what in it would break a program written against an earlier one."""

import dataclasses
import inspect
from importlib import import_module
from typing import Literal, get_args, get_origin

import msgspec
import typer.main

from cvrptwsc_app.cli.main import app as main_app
from cvrptwsc_app.cli.tui import app as tui_app

RELEASES = ("219d2a4", "592ca18")
REQUIRED = "<required>"


def plain(value):
    """As JSON holds it, with a `Fraction` as its text."""

    def spelled(value):
        is_matrix = hasattr(value, "scale")
        return {"scale": value.scale, "values": value.values.tolist()} if is_matrix else str(value)

    return msgspec.json.decode(msgspec.json.encode(value, enc_hook=spelled))


def losses(old, new, place=""):
    """Where `new` does not hold `old`. A mapping may gain keys, and nothing else may differ."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            yield from (
                losses(old[key], new[key], f"{place}/{key}") if key in new else [f"{place}/{key} is gone"]
            )
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for k, pair in enumerate(zip(old, new, strict=True)):
            yield from losses(*pair, f"{place}/{k}")
    elif old != new or isinstance(old, bool) != isinstance(new, bool):
        yield f"{place} was {old!r}, and is {new!r}"


def breaks(old, new):
    """As `losses`, for one entry of `describe`. What is new must also be optional."""
    yield from losses(old, new)
    was, now = old.get("parameters", {}), new.get("parameters", {})
    if [name for name in now if name in was] != list(was):
        yield f"the order was {list(was)}, and is {list(now)}"
    yield from (
        f"{name} is new and required" for name in now if name not in was and now[name]["default"] == REQUIRED
    )


def _within(annotation):
    yield annotation
    if get_origin(annotation) is not Literal:
        for part in get_args(annotation):
            yield from _within(part)


def _choices(annotation):
    return {
        repr(v): True for part in _within(annotation) if get_origin(part) is Literal for v in get_args(part)
    }


def _is_struct(thing):
    return inspect.isclass(thing) and issubclass(thing, msgspec.Struct)


def _parameters(function):
    described = {}
    for place, (name, p) in enumerate(inspect.signature(function).parameters.items()):
        entry = described[name] = {"default": REQUIRED if p.default is p.empty else plain(p.default)}
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.POSITIONAL_ONLY):
            entry["position"] = place
        entry["by_name"] = p.kind is not p.POSITIONAL_ONLY
    return described


def _fields(kind):
    """Each with its place, which `astuple` and the stored files show even where a call needs keywords."""
    struct, signature = _is_struct(kind), inspect.signature(kind).parameters
    missing = msgspec.NODEFAULT if struct else dataclasses.MISSING
    described = {}
    for place, field in enumerate(msgspec.structs.fields(kind) if struct else dataclasses.fields(kind)):
        default = field.default if field.default_factory is missing else field.default_factory()
        entry = described[field.name] = {
            "default": REQUIRED if default is missing else plain(default),
            "place": place,
        }
        if signature[field.name].kind is not inspect.Parameter.KEYWORD_ONLY:
            entry["position"] = place
        if choices := _choices(field.type):
            entry["choices"] = choices
    return described


def _entries(name, thing, public):
    if not inspect.isclass(thing):
        yield name, {"parameters": _parameters(thing)}
    elif issubclass(thing, Exception):
        yield (
            name,
            {"bases": {base.__name__: True for base in thing.__mro__ if base.__module__ == "builtins"}},
        )
    elif _is_struct(thing):
        config = thing.__struct_config__
        entry = {"frozen": config.frozen, "tag": config.tag, "parameters": _fields(thing)}
        yield (
            name,
            entry
            | {"properties": {k: True for k in dir(thing) if isinstance(getattr(thing, k, None), property)}},
        )
        # A class that is met only as a field's value goes by that field, as its own name is internal.
        for field in msgspec.structs.fields(thing):
            for inner in [part for part in _within(field.type) if _is_struct(part) and part not in public][
                :1
            ]:
                yield from _entries(f"{name}.{field.name}", inner, public)
    elif dataclasses.is_dataclass(thing):
        yield name, {"frozen": thing.__dataclass_params__.frozen, "parameters": _fields(thing)}
    else:
        yield name, {"attributes": dict.fromkeys(inspect.get_annotations(thing), True)}
        for key, method in inspect.getmembers(thing, inspect.isfunction):
            if not key.startswith("_"):
                yield f"{name}.{key}", {"parameters": _parameters(method)}


def _command(command):
    """A flag whose default is worked out later has none here. The tests of stored files hold those."""
    flags, arguments = {}, {}
    for p in command.get_params(command.context_class(command, **command.context_settings)):
        if p.param_type_name == "argument":
            entry = {"default": REQUIRED if p.required else None}
            arguments[f"argument {len(arguments) + 1}"] = entry | ({"many": True} if p.nargs == -1 else {})
            continue
        entry = {"takes_value": not p.is_flag}
        if p.multiple:
            entry["repeats"] = True
        if isinstance(p.default, bool | int | float | str):
            entry["default"] = p.default
        if "|" in (p.metavar or "") and p.metavar == p.metavar.lower():
            entry["choices"] = dict.fromkeys(p.metavar.split("|"), True)
        flags |= dict.fromkeys([*p.opts, *p.secondary_opts], entry)
        if p.required:
            arguments[p.opts[0]] = {"default": REQUIRED}
    return {"flags": flags, "parameters": arguments}


def describe():
    package = import_module("cvrptwsc")
    public = {f"cvrptwsc.{name}": getattr(package, name) for name in package.__all__}
    for module in ("cvrptwsc.model.events", "cvrptwsc.model.commands"):
        for name, kind in inspect.getmembers(import_module(module), inspect.isclass):
            if (
                kind.__module__.startswith("cvrptwsc")
                and not name.startswith("_")
                and kind not in public.values()
            ):
                public[f"{module}.{name}"] = kind
    described = {}
    for name, thing in public.items():
        described.update(_entries(name, thing, list(public.values())))
    main = typer.main.get_command(main_app)
    commands = {f"cvrptwsc {name}": command for name, command in main.commands.items()}
    commands |= {"cvrptwsc": main, "cvrptwsc-tui": typer.main.get_command(tui_app)}
    return described | {f"$ {name}": _command(command) for name, command in commands.items()}
