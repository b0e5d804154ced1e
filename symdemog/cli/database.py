"""``symdemog database``"""

from pathlib import Path
from typing import Annotated

import typer

from symdemog.cli.shared import Output, destination, flag, note, option
from symdemog.errors import InputError
from symdemog.progress import progress


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="COMPADRE or COMADRE, as an .RData file.")
    ],
    species: Annotated[
        list[str] | None, option("NAME", "Part of a scientific or common name. Repeatable.")
    ] = None,
    where: Annotated[
        list[str] | None,
        option(
            "CONDITION", "A column, one of = != < <= > >= ~ (contains), and a value. Repeatable."
        ),
    ] = None,
    record: Annotated[
        list[int] | None, option("N", "A record's number, from 1. Repeatable.")
    ] = None,
    column: Annotated[
        list[str] | None, option("NAME", "Add this column of the metadata. Repeatable.")
    ] = None,
    list_columns: Annotated[
        bool, flag("--list-columns", "Print the names of the metadata's columns.")
    ] = False,
    save: Annotated[
        Path | None, option("FILE.toml", "Save the one chosen record as a model file.")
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
    from symdemog.files.databases import search
    from symdemog.files.databases.database import load_database
    from symdemog.files.databases.record import number_of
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
    columns = [search.column_named(records, name) for name in column or ()]
    chosen = search.search(records, species or (), where or ())
    chosen = [item for item in chosen if not record or number_of(item) in record]
    if save:
        _need_one([number_of(item) for item in chosen])
        model = chosen[0].model
        store.save(model, save)
        note(model.notes)
        return
    with destination(output, [file]) as stream, progress("Analysing") as update:
        csv_out.write_rows(stream, database.rows(chosen, columns, update))
    if not chosen:
        note(["No record matches."])


def _need_one(numbers: list[int]) -> None:
    if not numbers:
        raise InputError("No record matches, so there is none to save.")
    if len(numbers) > 1:
        shown = ", ".join(map(str, numbers[:12]))
        if len(numbers) > 12:
            shown += ", …"
        raise InputError(
            f"--save takes one record, and {len(numbers):,} match: {shown}. Choose with --record."
        )
