"""Growth and lifetimes under named changes to the values."""

from collections.abc import Mapping

from symdemog.analysis.arguments import naming
from symdemog.analysis.matrix.generation import generation_time
from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.matrix.reproduction import net_reproductive_rate
from symdemog.errors import InputError, UndefinedError, listed, quoted
from symdemog.hints import Values
from symdemog.models.public import ModelLike, history_of
from symdemog.notation.reading import located, read_term
from symdemog.notation.table import Table
from symdemog.terms.walk import replaced, symbols


def scenarios(model: ModelLike, changes: Mapping[str, Values]) -> Table:
    """λ, its change, R₀ and generation time under named changes, beside the present ones.

    Each scenario maps parameters to new values. A value may be an expression in the present ones.

    Examples
    --------
    >>> table = sd.scenarios(sd.load("loggerhead"), {"safe beach": {"G_1": 1}, "more eggs": {"F_7": "2 * F_7"}})
    >>> round(table["safe beach"]["growth_rate"], 6)
    0.966505
    """
    if not isinstance(changes, Mapping) or not all(
        isinstance(x, Mapping) for x in changes.values()
    ):
        raise InputError('Give each scenario a name and its values: {"safe beach": {"G_1": 1}}.')
    base = naming(history_of(model), [key for change in changes.values() for key in change])
    if "present" in changes:
        raise InputError('"present" is the row of the model as it is. Rename that scenario.')
    models = {"present": base}
    for name, change in changes.items():
        with located(f"Scenario {quoted(name)}"):
            terms = {
                key: replaced(read_term(x, {}), base.scope.point()) for key, x in change.items()
            }
            if unknowns := symbols(terms.values()):
                raise InputError(f"there is no value for {listed(x.name for x in unknowns)}.")
            models[name] = base.with_values(terms)
    start = growth_rate(base).value()
    rows, notes = {}, []
    for name, changed in models.items():
        growth = growth_rate(changed).value()
        rows[name] = [growth, growth - start]
        notes += [f"{name}: {note}" for note in changed.notes]
        for analysis in (net_reproductive_rate, generation_time):
            try:
                rows[name].append(analysis(changed).value())
            except UndefinedError as error:
                rows[name].append(float("nan"))
                notes.append(str(error))
    headers = ["scenario", "growth_rate", "change", "net_reproductive_rate", "generation_time"]
    return Table(headers, rows, list(dict.fromkeys(notes)))
