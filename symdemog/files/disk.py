"""Read and write whole files, with errors that a user can act on."""

import os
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
    mode, draft = "wb" if binary else "w", None
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe stays
            with open(path, mode, **options) as file:
                yield file
            return
        _refuse_read_only(path)
        target = Path(os.path.realpath(path))
        permissions = target.stat().st_mode if target.exists() else None
        draft = target.parent / f".symdemog-{os.urandom(8).hex()}"
        draft.touch(0o666 if permissions is None else 0o600, exist_ok=False)
        with open(draft, mode, **options) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if permissions is not None:
            os.chmod(draft, permissions)
        os.replace(draft, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {quoted(path, 200)}: {_cause(error)}.") from None
    finally:
        if draft is not None:
            with suppress(OSError):
                os.unlink(draft)


def _refuse_read_only(path: PathLike) -> None:
    """Replacing a file needs only its folder's permission, and root needs none."""
    if os.path.isfile(path) and not (os.stat(path).st_mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(
            f"Cannot write {quoted(path, 200)}: it is read-only. Make it writable, or write "
            "elsewhere."
        )


def write(path: PathLike, content: str | bytes) -> None:
    with replacing(path, binary=isinstance(content, bytes)) as file:
        file.write(content)


def same_file(a: PathLike | None, b: PathLike | None) -> bool:
    try:
        return a is not None and b is not None and os.path.samefile(a, b)
    except (OSError, ValueError):
        return False


def refuse_to_overwrite(output: PathLike | None, inputs: Iterable[PathLike | None]) -> None:
    """Refuse an output that is an input or is read-only, before any work is spent on it."""
    for source in inputs:
        if same_file(output, source):
            raise InputError(f"{quoted(output, 200)} is an input of this command: write elsewhere.")
    if output is not None:
        _refuse_read_only(output)


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()
    return str(error).lower()
