"""``symdemog eval``"""

import json

from symdemog.cli.reading import read_model
from symdemog.cli.shared import (
    Digits,
    Json,
    ModelArgument,
    Output,
    Quantities,
    Settings,
    destination,
    note,
)


def command(
    model: ModelArgument,
    settings: Settings = None,
    digits: Digits = None,
    as_json: Json = False,
    output: Output = None,
    quantity: Quantities = None,
) -> None:
    """Print a model's numbers: growth, structure, sensitivities and lifetimes.

    In JSON the keys are the names of the Python functions, with stages and notes. What is
    undefined is null and what is infinite is "inf", each with a note. Eigenvalues are
    [real, imaginary] pairs. Past 15 digits, numbers are strings. Where parameters carry
    standard errors, there are intervals too, under the key uncertainty.

    \b
    Examples:
      symdemog eval loggerhead --set P_7=0.95
      symdemog eval trillium --digits 50 --json
      symdemog eval trillium --quantity "R_0 / T"
    """
    from symdemog.report import quantities
    from symdemog.report.documents import as_text, numbers

    history = read_model(model, settings).of_stored_size()
    asked = quantities.asked_for(quantity)
    results = quantities.evaluate(history, asked or list(quantities.QUANTITIES), digits)
    with destination(output, [model]) as file:
        if as_json or (output and output.suffix.lower() == ".json"):
            print(
                json.dumps(numbers.as_json(history, results, digits), ensure_ascii=False), file=file
            )
        else:
            file.write(as_text.render(numbers.document(history, results, digits or 6, not asked)))
    note(results.notes)
