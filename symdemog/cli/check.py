"""``symdemog check``"""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symdemog.cli.reading import read_model
from symdemog.cli.shared import Json, Output, Refuted, Settings, destination, option, write_document
from symdemog.errors import InputError

if TYPE_CHECKING:
    from symdemog.claims.verdict import Verdict
    from symdemog.models.base import LifeHistory

_KEYS = "verdict claim reason conditions counterexample sides correction slip".split()
_Record = dict[str, object]


def command(
    model: Annotated[
        str,
        typer.Argument(metavar="MODEL", help="A model; or a derivation file, or a folder of them."),
    ],
    claims: Annotated[list[str] | None, typer.Argument(metavar="[CLAIM|DOCUMENT]...")] = None,
    assume: Annotated[list[str] | None, option("RELATION", 'Narrow the values: "P < 0.5".')] = None,
    define: Annotated[list[str] | None, option("NAME=EXPR", "A short name. Repeatable.")] = None,
    settings: Settings = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Prove or refute statements about a model. The exit status is 1 if any is refuted.

    A claim is about all admissible values, or with ~= about the stored ones. In a .tex, .md, .qmd
    or .ipynb document, every displayed equation is checked, and the status is 2 if none could be
    read. For a document or a derivation file, -o writes the equations with their verdicts.

    \b
    Examples:
      symdemog check trillium "reproductive_value[2] = lambda / G_1"
      symdemog check loggerhead "elasticity[7, 7] ~= 0.229"
      symdemog check trillium "lambda > 1 iff R_0 > 1"
      symdemog check my-model.toml paper.tex
      symdemog check derivations -o derivations.pdf
    """
    from symdemog.files.derivation_file import is_derivation
    from symdemog.files.manuscripts.scanning import is_manuscript

    if os.path.isdir(model) or is_derivation(model):
        if assume or define or settings:
            raise InputError("A derivation file holds its own assumptions, names and values.")
        broken, records = _check_files([model, *(claims or [])], output, quiet=as_json)
    elif claims and all(map(is_manuscript, claims)):
        _check_manuscript(
            read_model(model, settings), claims, assume or [], define or [], output, as_json
        )
        return
    else:
        from symdemog.claims.check import check

        if not claims or output:
            raise InputError("Give a model and a claim. -o is for a document or a derivation file.")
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


def _check_manuscript(
    model: "LifeHistory",
    paths: list[str],
    assume: list[str],
    define: list[str],
    output: Path | None,
    as_json: bool,
) -> None:
    from symdemog.files import disk
    from symdemog.report.documents import manuscript

    disk.refuse_to_overwrite(output, paths)
    checked = []
    for result in manuscript.results(model, paths, assume, define):
        checked.append(result)
        if not as_json:
            print(result, flush=True)
    records = [
        {
            "file": x.file,
            "line": x.line,
            "source": x.source,
            "verdict": x.outcome,
            "reason": x.reason,
        }
        | ({} if x.verdict is None else _record(x.verdict))
        for x in checked
    ]
    if as_json and not (output and output.suffix.lower() == ".json"):
        print(json.dumps(records, ensure_ascii=False, default=str))
    elif not as_json:
        print(manuscript.summary(checked))
    if output and output.suffix.lower() == ".json":
        with destination(output, paths) as file:
            print(json.dumps(records, ensure_ascii=False, default=str), file=file)
    elif output and checked:
        write_document(manuscript.marked(model, checked), output, None, paths)
    if manuscript.counts(checked)["refuted"]:
        raise Refuted
    if all(result.verdict is None for result in checked):
        raise InputError("No displayed equation could be read and checked.")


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
