"""What a program can see of symdemog, as plain data. The recorder and the tests both look here.

Everything goes through the public names and ``python -m symdemog``. No private module or class is
imported or named, since those are free to move.
"""

import contextlib
import csv
import inspect
import io
import json
import os
import re
import runpy
import shlex
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from unittest import mock

import matplotlib
import mpmath
import numpy as np
import sympy
from matplotlib import pyplot
from matplotlib.axes import Axes

import symdemog as sd
from tests.released.models import BUILDERS, model

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.json"))
MODULES = ("sd", "sd.ltre", "sd.plot")
LANGUAGES = ("python", "r", "matlab", "c")

_PLAIN = (bool, int, float, str, tuple, list, dict, Mapping, Sequence, np.ndarray)
_ERRORS = (Exception, ValueError, KeyError, UserWarning)
_FOREIGN = {kind.__name__: kind for kind in (*_PLAIN, *_ERRORS, Axes)} | {
    "SymPy": (sympy.Basic, sympy.MatrixBase),
    "mpf": mpmath.mpf,
}
_OPERATORS = """
    add radd sub rsub mul rmul truediv rtruediv pow rpow neg matmul float bool len iter getitem
    contains eq hash
""".split()
_ADVISORY = ("notes", "conditions", "counterexample")
_VIEWS = ("_repr_html_", "_repr_latex_", "_repr_markdown_", "_sympy_")


@contextlib.contextmanager
def workspace(release, folder):
    """Work in ``folder``, among copies of the inputs and of the files that ``release`` saved."""
    if not os.listdir(folder):
        for path in [*(HERE / "inputs").iterdir(), *release.glob("*.toml")]:
            shutil.copy(path, folder)
    matplotlib.use("agg")
    cache = {"SYMDEMOG_CACHE": str(Path(folder, "cache"))}
    with contextlib.chdir(folder), mock.patch.dict(os.environ, cache):
        yield


def evaluate(call):
    """The result of a call from the records, which are part of the tests and so are trusted."""
    code = compile(call, "<record>", "eval")
    models = {name: model(name) for name in code.co_names if name in BUILDERS}
    return eval(code, {"sd": sd, **models})  # noqa: S307


def run(*arguments):
    """The exit status, standard output and standard error of a command, run in this process."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch("sys.argv", ["symdemog", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            runpy.run_module("symdemog", run_name="__main__")
        except SystemExit as stop:
            status = stop.code or 0
    return status, out.getvalue(), err.getvalue()


def arguments(function):
    """The signature without its annotations, as in ``["model", "*", "scale='first'"]``."""
    signature = inspect.signature(function)
    items, previous = [], None
    for parameter in signature.parameters.values():
        kind = parameter.kind
        if previous == parameter.POSITIONAL_ONLY != kind:
            items.append("/")
        if kind == parameter.KEYWORD_ONLY and previous not in (kind, parameter.VAR_POSITIONAL):
            items.append("*")
        items.append(str(parameter.replace(annotation=parameter.empty)))
        previous = kind
    return [*items, "/"] if previous == inspect.Parameter.POSITIONAL_ONLY else items


def _kinds(cls):
    """The public and standard classes that ``cls`` derives from."""
    public = {name: getattr(sd, name) for name in sd.__all__}
    known = _FOREIGN | {name: kind for name, kind in public.items() if inspect.isclass(kind)}
    return [name for name, kind in known.items() if issubclass(cls, kind)]


def _member(owner, name):
    try:
        value = getattr(owner, name)
    except sd.SymdemogError:  # It is there, but this model has no answer for it.
        return {}
    if inspect.isroutine(value):
        return {"arguments": arguments(value)}
    return {"is": _kinds(type(value))}


def module(name):
    """Each name in a module's ``__all__``, with its arguments and its base classes."""
    owner, names = evaluate(name), {}
    for key in owner.__all__:
        value, names[key] = getattr(owner, key), {}
        if inspect.isclass(value):
            names[key]["is"] = _kinds(value)
            if value is sd.Formula or issubclass(value, Exception):
                continue  # Programs receive these, and do not construct them.
        if inspect.isclass(value) or inspect.isroutine(value):
            names[key]["arguments"] = arguments(value)
    return names


def result(call):
    """What can be done with the result of a call."""
    try:
        value = evaluate(call)
    except (sd.SymdemogError, KeyError) as error:
        return {"raises": _kinds(type(error))}
    finally:
        pyplot.close("all")
    cls = type(value)
    facts = {"is": _kinds(cls)}
    if isinstance(value, Mapping):
        facts["keys"] = [str(key) for key in value]
    if hasattr(value, "_fields"):  # A named tuple may be unpacked, so it cannot even grow.
        facts["fields"] = list(value._fields)
    if not any(base.__module__.partition(".")[0] == "symdemog" for base in cls.__mro__):
        return facts
    hooks = [*(f"__{name}__" for name in _OPERATORS), *_VIEWS]
    facts["operators"] = [
        name
        for name in hooks
        if getattr(cls, name, None) not in (None, getattr(object, name, None))
    ]
    if callable(value):
        facts["arguments"] = arguments(value)
    # What every mapping or tuple has is already promised by "is".
    standard = {name for base in _PLAIN if isinstance(value, base) for name in dir(base)}
    names = [name for name in dir(value) if not name.startswith("_") and name not in standard]
    return facts | {"members": {name: _member(value, name) for name in names}}


def _head(source, language):
    """The name and arguments of an exported function. A default shows only as being there."""
    patterns = {
        "python": r"^def (compute\w*)\((.*?)\):$",
        "r": r"^(compute\w*) <- function\((.*?)\) \{$",
        "matlab": r"^function [^\n]*?(compute\w*)\((.*?)\)$",
        "c": r"^(\w+ compute\w*)\((.*?)\) \{$",
    }
    match = re.search(patterns[language], source, re.M | re.S)
    assert match, f"No function has a name that starts with compute:\n{source}"
    listed = re.sub(r"\([^()]*\)|\[[^\[\]]*,[^\[\]]*\]|\.\.\.", "", match[2])
    items = [" ".join(item.split()) for item in listed.split(",") if item.strip()]
    return {"name": match[1], "arguments": [re.sub(r" ?=.*", "=...", item) for item in items]}


def formula(call):
    """A formula's labels, and the function that it exports to each language."""
    value = evaluate(call)
    facts = {"shape": list(value.shape), "labels": [list(axis) for axis in value.labels]}
    for language in LANGUAGES:
        with contextlib.suppress(sd.UndefinedError):  # Some formulas have no code.
            facts[language] = _head(value.code(language), language)
    return facts


def claim(call):
    return evaluate(call).verdict


def _help_entries(text, heading):
    """The entries under a heading of ``--help``, each as its first column and its description."""
    section = re.search(rf"^{heading}:\n((?: .*\n)+)", text, re.M)
    entries = re.split(r"^  (?=\S)", section[1], flags=re.M)[1:] if section else []
    columns = [re.split(r"\s{2,}|\n", entry, maxsplit=1) for entry in entries]
    return [(first, " ".join(rest.split())) for first, rest in columns]


def command(name):
    """A command's arguments, flags and subcommands, from its ``--help``."""
    status, text, errors = run(*name.split()[1:], "--help")
    assert status == 0, errors
    flags = {}
    for first, description in _help_entries(text, "Options"):
        words = first.replace(", ", " ").split()
        facts = {"takes a value": not words[-1].startswith("-")}
        if default := re.search(r"[\[ ]default: (\d+|\w+_\w+|\w+(?=\]))", f" {description}", re.I):
            facts["default"] = default[1]
        flags |= {word: facts for word in words if word.startswith("-")}
    if subcommands := _help_entries(text, "Commands"):
        return {"flags": flags, "commands": [first for first, _ in subcommands]}
    usage = text.partition("[OPTIONS]")[2].partition("\n\n")[0].split()
    required = [first for first, about in _help_entries(text, "Options") if "required]" in about]
    return {
        "flags": flags,
        "required flags": [re.search(r"--[\w-]+", first)[0] for first in required],
        "fewest arguments": sum(not word.startswith("[") for word in usage),
        "most arguments": 1000 if any("..." in word for word in usage) else len(usage),
    }


def _layout(data):
    """JSON with each value replaced by its kind. A null promises nothing but its key."""
    if isinstance(data, dict):
        # What these hold may change from one release to the next, so only their kind is kept.
        emptied = {key: type(data[key])() for key in _ADVISORY if key in data}
        return {key: _layout(item) for key, item in (data | emptied).items()}
    if isinstance(data, list):
        return {"[]": _layout(data[0]) if data else None}
    kinds = {bool: "boolean", int: "number", float: "number", str: "text"}
    return kinds.get(type(data))


def outcome(line):
    """The exit status of a command line, and the layout of the JSON or CSV that it writes."""
    words = shlex.split(line)
    output = next((Path(word) for word in words if word.startswith("out.")), None)
    if output:
        output.unlink(missing_ok=True)
    status, text, _ = run(*words)
    facts = {"status": status}
    if status == 2:
        return facts
    if output:
        text = output.read_text(encoding="utf-8")
    if {"--json", "json", "out.json"} & set(words):
        facts["json"] = _layout(json.loads(text))
    elif "out.csv" in words:
        header, *rows = csv.reader(io.StringIO(text))
        facts |= {"columns": header, "rows": len(rows)}
    return facts


OBSERVERS = {
    "modules": module,
    "results": result,
    "formulas": formula,
    "claims": claim,
    "commands": command,
    "runs": outcome,
}
