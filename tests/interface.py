"""Lists everything public, a fact to a line. Run it to rewrite interface.txt.

Each line is one that a program could rely on, so a compatible change only ever adds lines.
"""

import argparse
import inspect
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import UnionType
from typing import get_args, get_origin

import yieldopt as yo
from yieldopt import paper, plots, results
from yieldopt._cli import arguments
from yieldopt._results import Answer
from yieldopt.paper import __main__ as paper_command

LISTED = Path(__file__).with_suffix(".txt")
HEADING = """\
# Everything public. After a release, lines are only added: docs/compatibility.md says how.
# A call shows its required arguments, and each optional one has a line of its own.
# A result's attributes are its JSON keys too, where yield_ is yield. A ? marks what may be null.
"""
JSON_TYPES = {float: "number", int: "integer", str: "text", bool: "boolean"}


def examples():
    """An instance of each class that may have attributes which only an instance shows."""
    normal, hole = yo.Normal(0, 1), yo.Hole((0, 0), 0.2, (0, 0), std=0.1)
    found = [normal, hole, yo.Pattern({"H": hole}), yo.Setting(0, (0, 1)), yo.Model(abs, ["y"])]
    found += [yo.Correlation(["a", "b"], 0.5), yo.MultivariateNormal([0], [[1]])]
    found += [yo.Problem({"x": normal}, {"fit": "x < 1"}), yo.HideAndSeek([0], [(0, 1)])]
    return {type(each): each for each in found}


def call(name, function):
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in given if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    required = [p.name + "=" * (p.kind == p.KEYWORD_ONLY) for p in named if p.default is p.empty]
    yield f"{name}({', '.join(required)})"
    for place, p in enumerate(given, 1):
        if p not in named:
            yield f"{name}: further {'keywords' if p.kind == p.VAR_KEYWORD else 'arguments'}"
        elif p.default is not p.empty:
            yield f"{name}: {p.name}={p.default!r}" + f", at {place}" * (p.kind != p.KEYWORD_ONLY)


def data(path, kind):
    """A result's attribute, and all that lies below it."""
    if isinstance(kind, UnionType):
        yield from data(f"{path}?", get_args(kind)[0])
    elif get_origin(kind) is Mapping:
        yield from data(f"{path}[name]", get_args(kind)[1])
    elif get_origin(kind) is tuple:
        size = "i" if ... in get_args(kind) else f"0..{len(get_args(kind)) - 1}"
        yield from data(f"{path}[{size}]", get_args(kind)[0])
    elif kind in JSON_TYPES or kind.__name__ in yo.__all__:
        yield f"{path}: {JSON_TYPES.get(kind, kind.__name__)}"
    else:
        yield from members(path, kind, object)


def members(name, kind, base, example=None):
    """Those that the public class `base` does not have."""
    is_result = is_dataclass(kind) and hasattr(kind, "to_dict")
    types = {each.name: each.type for each in fields(kind)} if is_result else {}
    inherited = {*dir(base), *getattr(base, "__dataclass_fields__", ())}
    for member in sorted({*dir(example or kind), *types} - inherited):
        if member.startswith("_"):
            continue
        if member in types:
            yield from data(f"{name}.{member}", types[member])
        elif inspect.isroutine(getattr(kind, member, None)):
            yield from call(f"{name}.{member}", getattr(kind, member))
        else:
            yield f"{name}.{member}"


def python():
    instances = examples()
    yield "yieldopt.__version__"
    yield from (f"yieldopt.results.{name}" for name in results.__all__)  # members: by their paths
    for module in (yo, plots, paper):
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            if not inspect.isclass(thing):
                yield from call(name, thing)
                continue
            bases = [each for each in thing.__mro__[1:] if is_public(each)]
            yield from (
                f"{name}: extends {each.__name__}" for each in bases[:1] if each is not object
            )
            if not issubclass(thing, Answer | yo.Progress | Exception):  # the library makes these
                yield from call(name, thing)
            yield from members(name, thing, bases[0], instances.get(thing))


def is_public(kind):
    return kind.__module__ == "builtins" or getattr(yo, kind.__name__, None) is kind


def flags(command, parser):
    yield command
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from flags(f"{command} {name}", inner)
            continue
        values = {0: "", None: " VALUE"}.get(action.nargs, " VALUE ...")
        for flag in action.option_strings or [""]:
            yield f"{command} {flag}{values}".replace("  ", " ")
            yield from (f"{command} {flag} {choice}" for choice in action.choices or ())


def commands():
    yield from flags("$ yieldopt", arguments._parser())
    for command, methods in {
        "estimate": arguments.ESTIMATORS,
        "optimize": arguments.OPTIMIZERS,
    }.items():
        yield from (f"$ yieldopt {command} --method {method}" for method in methods)
    yield from flags("$ python -m yieldopt.paper", paper_command._parser())


def present():
    return [*python(), *commands()]


def listed():
    lines = LISTED.read_text(encoding="utf-8").splitlines()
    return [line for line in lines if not line.startswith("#")]


if __name__ == "__main__":
    LISTED.write_text(HEADING + "\n".join(present()) + "\n", encoding="utf-8", newline="\n")
