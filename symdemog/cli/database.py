"""``symdemog database``"""

from pathlib import Path
from typing import Annotated, Any

import typer

from symdemog.cli.shared import Output, destination, note, progress
from symdemog.errors import InputError


def _repeatable(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{text} Repeatable.")


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="COMPADRE or COMADRE, as an .RData file.")
    ],
    species: Annotated[
        list[str] | None, _repeatable("NAME", "Part of a scientific or common name.")
    ] = None,
    where: Annotated[
        list[str] | None,
        _repeatable("CONDITION", "A column, one of = != < <= > >= ~ (contains), and a value."),
    ] = None,
    record: Annotated[list[int] | None, _repeatable("N", "A record's number, from 1.")] = None,
    column: Annotated[
        list[str] | None, _repeatable("NAME", "Add this column of the metadata.")
    ] = None,
    list_columns: Annotated[
        bool, typer.Option("--list-columns", help="Print the names of the metadata's columns.")
    ] = False,
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE.toml", help="Save the one chosen record as a model file."),
    ] = None,
    output: Output = None,
) -> None:
    """Search COMPADRE or COMADRE, and write a row of CSV results for each model.

    The results are λ, R0, the generation time in steps, and the elasticity triangle. What is
    undefined is empty, and the row's notes say why. The projection interval is in years.

    \b
    Examples:
      symdemog database COMADRE.RData -o results.csv
      symdemog database COMADRE.RData --species "Ursus" --column MatrixPopulation
      symdemog database COMADRE.RData --where Class=Aves --where "MatrixDimension>=4"
      symdemog database COMADRE.RData --record 12 --save sturgeon.toml
    """
    from symdemog.files import disk, store
    from symdemog.files.databases import search as database_search
    from symdemog.files.databases.database import load_database
    from symdemog.report.tables import csv_out, database

    if save and (output or list_columns):
        raise InputError("--save writes only the model file: leave out -o and --list-columns.")
    for target in (save, output):
        disk.refuse_to_overwrite(target, [file])
    records = load_database(file)
    if list_columns:
        with destination(output, [file]) as stream:
            csv_out.write_rows(stream, ([name] for first in records[:1] for name in first.metadata))
        return
    for number in record or ():
        if not 1 <= number <= len(records):
            raise InputError(f"There is no record {number}: they go from 1 to {len(records)}.")
    columns = [database_search.column_named(records, name) for name in column or ()]
    found = database_search.search(records, species or (), where or ())
    found = [item for item in found if not record or item._row in record]
    if save:
        model = _only(found).model
        store.save(model, save)
        note(model.notes)
        return
    with destination(output, [file]) as stream, progress("Analysing") as update:
        csv_out.write_rows(stream, database.rows(found, columns, update))
    if not found:
        note(["No record matches."])


def _only(found: list[Any]) -> Any:
    if not found:
        raise InputError("No record matches, so there is none to save.")
    if len(found) > 1:
        numbers = ", ".join(str(item._row) for item in found[:12]) + ", …" * (len(found) > 12)
        raise InputError(
            f"--save takes one record, and {len(found):,} match: {numbers}. Choose with --record."
        )
    return found[0]
