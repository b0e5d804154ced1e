"""``symdemog check``"""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symdemog.cli.reading import read_model
from symdemog.cli.shared import Json, Output, Refuted, Settings, option, write_document
from symdemog.errors import InputError

if TYPE_CHECKING:
    from symdemog.claims.verdict import Verdict

_KEYS = "verdict claim reason conditions counterexample sides correction slip".split()
_Record = dict[str, object]


def command(
    model: Annotated[
        str,
        typer.Argument(metavar="MODEL", help="A model; or a derivation file, or a folder of them."),
    ],
    claims: Annotated[list[str] | None, typer.Argument(metavar="[CLAIM]...")] = None,
    assume: Annotated[list[str] | None, option("RELATION", 'Narrow the values: "P < 0.5".')] = None,
    define: Annotated[list[str] | None, option("NAME=EXPR", "A short name. Repeatable.")] = None,
    settings: Settings = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Prove or refute equations about a model. The exit status is 1 if any is refuted.

    A claim with = is about all admissible values, and one with ~= about the stored ones. For
    derivation files, -o also writes them as a document.

    \b
    Examples:
      symdemog check trillium "reproductive_value[2] = lambda / G_1"
      symdemog check loggerhead "elasticity[7, 7] ~= 0.229"
      symdemog check derivations -o derivations.pdf
    """
    from symdemog.files.derivation_file import is_derivation

    if os.path.isdir(model) or is_derivation(model):
        if assume or define or settings:
            raise InputError("A derivation file holds its own assumptions, names and values.")
        broken, records = _check_files([model, *(claims or [])], output, quiet=as_json)
    else:
        from symdemog.claims.check import check

        if not claims or output:
            raise InputError(
                "Give a model and a claim; or a derivation file, which -o can write out."
            )
        history = read_model(model, settings)
        verdicts = [check(history, claim, assume=assume, define=define) for claim in claims]
        broken = any(verdict.verdict == "refuted" for verdict in verdicts)
        records = [_record(verdict) for verdict in verdicts]
        if not as_json:
            print(*verdicts, sep="\n")
    if as_json:
        print(json.dumps(records, ensure_ascii=False, default=str))
    if broken:
        raise Refuted


def _record(verdict: "Verdict") -> _Record:
    return {key: value for key, value in vars(verdict).items() if key in _KEYS}


def _check_files(names: list[str], output: Path | None, quiet: bool) -> tuple[bool, list[_Record]]:
    from symdemog.files.derivation_file import is_derivation, read_chapter
    from symdemog.report.documents.book import book, judged

    paths: list[Path] = []
    for name in map(Path, names):
        inside = sorted(path for path in name.glob("*.toml") if is_derivation(str(path)))
        paths += inside if name.is_dir() else [name]
    if not paths:
        raise InputError("There is no derivation file in that folder.")
    say = (lambda text: None) if quiet else print
    chapters, records, broken = [], [], False
    for path in paths:
        chapter, steps = read_chapter(path), []
        say(chapter.title)
        for item in judged(chapter):
            steps.append(item)
            if item.verdict is not None:
                slip = " (quoted as a slip)" if item.step.slip else ""
                say(f"Step {item.number}{slip}: {item.verdict}")
                records.append({"file": path.name, "step": item.number, **_record(item.verdict)})
        first = next((item.number for item in steps if item.breaks), None)
        say(f"Step {first} is the first that breaks.\n" if first else "No step breaks.\n")
        chapters.append((chapter, steps))
        broken = broken or first is not None
    if output:
        write_document(book(chapters), output, None, paths)
    return broken, records
