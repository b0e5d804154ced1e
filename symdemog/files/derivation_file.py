"""A derivation file: a model, and a list of steps to check."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from symdemog.errors import InputError, unknown
from symdemog.files import decoding, disk, model_file, toml_text
from symdemog.files.store import load
from symdemog.models.base import LifeHistory
from symdemog.models.public import history_of
from symdemog.notation.reading import located

_SHARED = ("model", "define", "assume", "text")


@dataclass(frozen=True)
class Step:
    """``slip`` marks a claim that is quoted in order to be refuted."""

    text: str
    claim: str | None
    model: LifeHistory | None
    define: list[str]
    assume: list[str]
    slip: bool


@dataclass(frozen=True)
class Chapter:
    title: str
    text: str
    steps: list[Step]


def _text(path: disk.PathLike) -> str:
    return toml_text.repaired(decoding.decode(disk.read_bytes(path), None, []))


def is_derivation(path: str) -> bool:
    if not (os.path.isfile(path) and path.lower().endswith(".toml")):
        return False
    try:
        return bool(re.search(r"^\s*(?:\[+\s*steps?\s*\]|step\s*=\s*\[)", _text(path), re.M))
    except InputError:
        return False


def _checked(table: object, allowed: tuple[str, ...]) -> Mapping[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError("it must be a table, under [[step]].")
    for key, value in table.items():
        if key not in allowed:
            raise unknown("key", key, allowed)
        items = value if isinstance(value, list) and key in ("define", "assume") else [value]
        wanted = {"slip": bool, "model": str | Mapping, "step": list}.get(key, str)
        if not all(isinstance(item, wanted) for item in items):
            raise InputError(f"{key} has the wrong kind of value.")
        # TOML has read the start of a command, such as \frac or \beta, as a control character.
        if any(
            isinstance(item, str) and re.search(r"[\b\f\r]|\t(?:imes|ext|au|heta)", item)
            for item in items
        ):
            raise InputError(f"{key} cannot be read. {toml_text.SINGLE_QUOTES}")
    return table


def _listed(value: str | list[str]) -> list[str]:
    return [value] if isinstance(value, str) else list(value)


def read_chapter(path: disk.PathLike) -> Chapter:
    """A step's ``model`` holds for the steps after it too; its other keys are its own."""

    def model_of(given: str | Mapping[str, Any]) -> LifeHistory:
        if isinstance(given, Mapping):
            return model_file.from_document(given)
        beside = Path(path).parent / given
        return history_of(load(beside if os.path.isfile(beside) else given))

    with located(Path(path).name):
        document = _checked(toml_text.parsed(_text(path)), (*_SHARED, "title", "step"))
        if not document.get("step"):
            raise InputError("it has no steps. Write each under [[step]], with its claim.")
        model = model_of(document["model"]) if "model" in document else None
        steps = []
        for number, table in enumerate(document["step"], 1):
            with located(f"step {number}"):
                step = _checked(table, (*_SHARED, "claim", "slip"))
                model = model_of(step["model"]) if "model" in step else model
                if "claim" in step and model is None:
                    raise InputError("a claim needs a model.")
            define, assume = (
                _listed(document.get(k, [])) + _listed(step.get(k, []))
                for k in ("define", "assume")
            )
            text, claim, slip = step.get("text", ""), step.get("claim"), step.get("slip", False)
            steps.append(Step(text, claim, model, define, assume, slip))
        return Chapter(document.get("title", Path(path).stem), document.get("text", ""), steps)
