"""Turn a command's MODEL argument into a model, with the options on how to read it."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from symdemog.cli.shared import assignments, note
from symdemog.errors import InputError

if TYPE_CHECKING:
    from symdemog.hints import FloatArray
    from symdemog.models.base import LifeHistory


def _option(name: str, kind: object, metavar: str | None, text: str) -> inspect.Parameter:
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    return inspect.Parameter(
        f"reading_{name}",
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind, option],
    )


_OPTIONS = [
    _option("sheet", str | None, "NAME", "A workbook's sheet, by name or counting from 1."),
    _option("transpose", bool, None, "The table's rows are the stages that flows leave."),
    _option(
        "births_in",
        list[str] | None,
        "STAGE",
        "A stage that births enter, by name or counting from 1. Repeatable.",
    ),
    _option("keep_stasis", bool, None, "With --births-in: staying in that stage is survival."),
    _option("range", str | None, "CELLS", "Read only these cells, as in A2:C4."),
    _option("survival", str | None, "FILE", "The file or sheet of U; MODEL is then A."),
    _option("fertility", str | None, "FILE", "The file or sheet of F; alone, MODEL is then U."),
    _option("clonal", str | None, "FILE", "The file or sheet of C."),
    _option(
        "census",
        str | None,
        "WHEN",
        "Life table: pre-breeding, post-breeding, birth-flow or as-given.",
    ),
    _option("group", str | None, "NAME", "Of several years or sites, read only this one."),
    _option("encoding", str | None, "NAME", "Of a text file, such as cp1251."),
    _option("decimal", str | None, "MARK", 'The decimal mark, "." or ",".'),
]
_given: ContextVar[Mapping[str, Any]] = ContextVar("reading options")


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of ``load``, which ``read_model`` then applies.

    The files that they name are inputs, so the command's ``output`` may be none of them.
    """

    @functools.wraps(command)
    def extended(**arguments: Any) -> None:
        from symdemog.files import disk

        given = {p.name.removeprefix("reading_"): arguments.pop(p.name) for p in _OPTIONS}
        parts = [given[part] for part in ("survival", "fertility", "clonal")]
        disk.refuse_to_overwrite(arguments.get("output"), parts)
        token = _given.set({k: v for k, v in given.items() if v not in (None, False, [])})
        try:
            command(**arguments)
        finally:
            _given.reset(token)

    signature = inspect.signature(command, eval_str=True)
    parameters = [*signature.parameters.values(), *_OPTIONS]
    extended.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    extended.__annotations__ = {p.name: p.annotation for p in parameters}
    return extended


def read_parameter_sets(path: Path, sheet: str | None) -> "dict[str, FloatArray]":
    """The table of ``--sets``. It shares ``--encoding`` and ``--decimal`` with the model."""
    from symdemog.files.tables.parameter_sets import read_sets

    given, notes = _given.get({}), list[str]()
    shared = {name: given.get(name) for name in ("encoding", "decimal")}
    table = read_sets(path, sheet=sheet, notes=notes, **shared)
    note(notes)
    return table


def read_groups(source: str, settings: Sequence[str] | None = None) -> "dict[str, LifeHistory]":
    """Every model in a file of several years or sites; or else the one model, under the file's name."""
    from symdemog.files.store import load_groups
    from symdemog.models.public import history_of

    given = _given.get({})
    if given.keys().isdisjoint(["group", "survival", "fertility", "clonal"]):
        with suppress(InputError):  # which reading it as one model then explains
            groups = load_groups(source, **given)
            return {
                name if len(groups) > 1 else source: _with_settings(history_of(model), settings, ())
                for name, model in groups.items()
            }
    return {source: read_model(source, settings)}


def read_model(
    source: str, settings: Sequence[str] | None = None, naming: Iterable[str] = ()
) -> "LifeHistory":
    """The model with ``--set`` applied. Its numbers get names, such as a_21, if one is used."""
    from symdemog.files.store import load
    from symdemog.models.public import history_of

    return _with_settings(history_of(load(source, **_given.get({}))), settings, naming)


def _with_settings(
    model: "LifeHistory", settings: Sequence[str] | None, naming: Iterable[str]
) -> "LifeHistory":
    from symdemog.models.density import DensityHistory
    from symdemog.models.matrix import MatrixHistory
    from symdemog.models.rewriting import symbolic

    values = assignments(settings, "--set", "P=0.9")
    densities = {name: values.pop(name) for name in model.weights if name in values}
    if isinstance(model, DensityHistory) and densities:
        return model.with_values(values).at_density(densities)
    if isinstance(model, MatrixHistory) and not {*values, *naming} <= set(model.scope.names):
        model = symbolic(model)
    return model.with_values(values) if values else model
