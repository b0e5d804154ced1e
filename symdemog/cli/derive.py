"""``symdemog derive``"""

from typing import Annotated

from symdemog.cli.reading import read_model
from symdemog.cli.shared import (
    Digits,
    ModelArgument,
    Output,
    Quantities,
    Settings,
    destination,
    flag,
    note,
    option,
    write_document,
)
from symdemog.errors import InputError

_CODE = (".r", ".py", ".m", ".c", ".js")


def command(
    model: ModelArgument,
    output: Output = None,
    form: Annotated[
        str | None,
        option(
            "FORMAT",
            "text, latex, markdown, html or pdf; by default from the end of FILE's name.",
            "--format",
        ),
    ] = None,
    settings: Settings = None,
    digits: Digits = None,
    steps: Annotated[bool, flag("--steps", "Show the working too.")] = False,
    sections: Annotated[
        str | None,
        option(
            "NAME,...",
            "Only these, in full and in this order: any of summary, graph, model, parameters, growth, "
            "polynomial, structure, value, sensitivity, lifetime, working.",
        ),
    ] = None,
    fragment: Annotated[
        bool, flag("--fragment", "No title or preamble, to go inside your own document.")
    ] = False,
    quantity: Quantities = None,
) -> None:
    """Derive a model's formulas, each with its value.

    \b
    Examples:
      symdemog derive loggerhead
      symdemog derive my-model.toml --set P=0.9 -o report.pdf
      symdemog derive trillium --sections graph,growth --fragment -o growth.tex
      symdemog derive trillium --quantity "R_0 / T"
      symdemog derive trillium -o trillium.R     (functions; also .py, .m, .c or .js)
      symdemog derive "0 F; G P"
    """
    from symdemog.report.documents.derivation import derivation
    from symdemog.report.documents.output import chosen_format
    from symdemog.report.quantities import asked_for

    if output and form is None and output.suffix.lower() in _CODE:
        if steps or sections or fragment or digits:
            raise InputError("--steps, --sections, --fragment and --digits are not for code.")
        from symdemog.report.code_file import source

        text, notes = source(read_model(model, settings), output, asked_for(quantity))
        with destination(output, [model]) as file:
            file.write(text)
        note(notes)
        return
    form = chosen_format(output, form, fragment)
    chosen = [] if sections is None else sections.replace(",", " ").split() or [sections]
    document = derivation(
        read_model(model, settings), chosen, digits or 6, steps, asked_for(quantity)
    )
    write_document(document, output, form, [model], fragment=fragment)
    note(document.notes)
