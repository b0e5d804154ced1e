"""Find a model by its name or path, and save one."""

import csv
import io
import os
from importlib import resources
from pathlib import Path

from symdemog.errors import InputError, quoted, unknown
from symdemog.files import disk, model_file
from symdemog.files.disk import PathLike
from symdemog.models.base import LifeHistory
from symdemog.models.model import Model, ModelLike
from symdemog.notation.reading import located


def example_names() -> list[str]:
    folder = resources.files("symdemog.files") / "examples"
    return sorted(item.name[:-5] for item in folder.iterdir() if item.name.endswith(".toml"))


def example_text(name: str) -> str:
    if name not in example_names():
        raise unknown("example", name, example_names())
    return (resources.files("symdemog.files") / "examples" / f"{name}.toml").read_text("utf-8")


def load(source: PathLike) -> ModelLike:
    """Read a model: a bundled example by name, a file, or a matrix typed in place.

    A ``.toml`` file is a model file; any other is a table that holds the matrix.

    Examples
    --------
    >>> sd.load("loggerhead")
    <Model "Loggerhead sea turtle": 7 stages, 13 parameters>
    >>> sd.load("0 0 5; .5 .2 0; 0 .7 .2")
    <Model: 3 stages, 0 parameters>
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"load takes an example's name or a path, not {quoted(source)}.")
    if os.path.isfile(source) or not isinstance(source, str):
        data = disk.read_bytes(source)
        with located(Path(source).name):
            try:
                text = data.decode("utf-8-sig")
            except UnicodeDecodeError:
                raise InputError("the file is not UTF-8 text.") from None
            return (
                model_file.loads(text) if Path(source).suffix.lower() == ".toml" else _table(text)
            )
    if source in example_names():
        return model_file.loads(example_text(source))
    if ";" in source or source.replace(".", "", 1).isdigit():
        return Model([row.replace(",", " ").split() for row in source.split(";") if row.strip()])
    raise unknown("file or example", source, example_names())


def _table(text: str) -> Model:
    rows = [row for row in csv.reader(io.StringIO(text)) if any(row)]
    if rows and not rows[0][0].strip():
        return Model([row[1:] for row in rows[1:]], stages=rows[0][1:])
    return Model(rows)


def save(model: ModelLike, path: PathLike) -> None:
    """Write a model file, which `load` reads back with every value exact.

    The file is replaced only once the new one is whole.
    """
    if Path(path).suffix.lower() != ".toml":
        raise InputError(f"A model file's name ends in .toml, and {quoted(path, 200)} does not.")
    disk.write(path, model_file.dumps(model if isinstance(model, LifeHistory) else Model(model)))
