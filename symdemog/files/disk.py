"""Read and write whole files, with errors that a user can act on."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from symdemog import limits
from symdemog.errors import InputError, quoted

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, most: int = limits.FILE_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {quoted(path, 200)}: {_cause(error)}.") from None
    limits.at_most(len(data), most, f"bytes in {quoted(path, 200)}")
    return data


@contextmanager
def replacing(path: PathLike, binary: bool = False) -> Iterator[IO[Any]]:
    """A file that takes the place of ``path`` only once it is whole."""
    options: dict[str, Any] = {} if binary else {"encoding": "utf-8", "newline": ""}
    draft = None
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
            with open(path, "wb" if binary else "w", **options) as file:
                yield file
            return
        handle, draft = tempfile.mkstemp(dir=target.parent, prefix=".symdemog-")
        with os.fdopen(handle, "wb" if binary else "w", **options) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        mask = os.umask(0)
        os.umask(mask)
        os.chmod(draft, target.stat().st_mode if target.exists() else 0o666 & ~mask)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"Cannot write {quoted(path, 200)}: {_cause(error)}.") from None
    finally:
        if draft is not None:
            with suppress(FileNotFoundError):
                os.unlink(draft)


def write(path: PathLike, content: str | bytes) -> None:
    with replacing(path, binary=isinstance(content, bytes)) as file:
        file.write(content)


def same_file(a: PathLike | None, b: PathLike | None) -> bool:
    try:
        return a is not None and b is not None and os.path.samefile(a, b)
    except (OSError, ValueError):
        return False


def refuse_to_overwrite(output: PathLike | None, inputs: Iterable[PathLike | None]) -> None:
    for source in inputs:
        if same_file(output, source):
            raise InputError(f"{quoted(output, 200)} is an input of this command: write elsewhere.")


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()
    return str(error).lower()
