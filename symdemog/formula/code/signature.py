"""What an exported function is called, and what it takes."""

from collections.abc import Sequence
from itertools import count, takewhile
from typing import NamedTuple

from symdemog.errors import InputError, quoted
from symdemog.export.block import numeral
from symdemog.export.languages import Language
from symdemog.export.names import LONGEST, Names, identifier
from symdemog.export.page import Page
from symdemog.formula.spec import Spec
from symdemog.numeric.point import Point
from symdemog.terms.core import Num, Sym, Term
from symdemog.terms.ranges import Indexed

RESULT = "result"


class Argument(NamedTuple):
    name: str
    identifier: str
    default: str | None
    length: str | None = None  # code for it, if this is an array of rates


def function_name(spec: Spec, name: object, language: Language, taken: Sequence[str]) -> str:
    if name is None:
        label = spec.label.filled([""] * len(spec.axes))
        own = label.exported or label.name
        stem = own.rstrip("_") if own[:1].isalpha() else "value"
        if label.by:
            by = (item.rstrip("_") for item in label.by if item)
            kind = "elasticity" if label.logarithmic else "sensitivity"
            stem = "_".join([stem, kind, *by])
        return identifier(f"compute_{stem}")
    if not isinstance(name, str) or identifier(name) != name:
        raise InputError(
            f"{quoted(name)} cannot name a function. Use a letter, then up to {LONGEST - 1} "
            f"letters, digits and underscores, such as {quoted(identifier(str(name)))}."
        )
    if name in language.reserved or name in language.library or name in taken:
        raise InputError(
            f"{quoted(name)} cannot name a function, since {language.title} or the code itself "
            f"uses that name. Try {quoted(f'compute_{name}')}."
        )
    return name


def member(name: str, families: Sequence[str]) -> tuple[str, int] | None:
    """``b_3`` as ("b", 3), if b is one of ``families``."""
    family, _, index = name.rpartition("_")
    is_member = family in families and index.isascii() and index.isdigit()
    return (family, int(index)) if is_member else None


def parameters(
    spec: Spec, terms: Sequence[Term], names: Names, page: Page, solved: bool
) -> list[Argument]:
    """Those without a stored value first, and λ last where it can be ``solved`` for."""
    scope, language = spec.scope, page.language
    families = scope.families if any(type(term) is Indexed for term in terms) else ()
    mentioned = [term.name for term in terms if type(term) is Sym]
    plain = [n for n in dict.fromkeys([*scope.names, *mentioned]) if not member(n, families)]
    wishes = [*plain, *families]
    # A name that needs no change has the first claim, so that σ never displaces sigma.
    claims = sorted(range(len(wishes)), key=lambda k: not _is_fit(wishes[k], names))
    spelt = {k: names.new(wishes[k]) for k in claims}
    arguments = []
    for k, name in enumerate(plain):
        default = _stored(scope.values[name], page) if name in scope.values else None
        if solved and name == spec.variable:
            default = page.word("nan")
        arguments.append(Argument(name, spelt[k], default))
    for k, name in enumerate(families, len(plain)):
        members = takewhile(scope.values.__contains__, (f"{name}_{i}" for i in count(1)))
        items = ", ".join(_stored(scope.values[item], page) for item in members)
        length = language.length.format(spelt[k]) or names.new(f"{spelt[k]}_length")
        default = language.array.format(items) if items else None
        arguments.append(Argument(name, spelt[k], default, length))
    return sorted(
        arguments, key=lambda p: (solved and p.name == spec.variable, p.default is not None)
    )


def _is_fit(name: str, names: Names) -> bool:
    return identifier(name) == name and names.is_free(name)


def _stored(value: Term, page: Page) -> str:
    if type(value) is Num:
        return numeral(value.value, page)
    return repr(Point({}).floats([value])[0])


def head(name: str, given: Sequence[Argument], shape: Sequence[int], page: Page) -> str:
    language, arguments = page.language, []
    for parameter in given:
        text = page.argument(parameter.identifier, "array" if parameter.length else "number")
        optional = parameter.default and language.default
        arguments.append(language.default.format(text, parameter.default) if optional else text)
        if parameter.length and not language.length:
            arguments.append(page.argument(parameter.length, "count"))
    form = language.function
    if shape and language.procedure:
        form = language.procedure
        arguments.append(page.argument(page.cell(RESULT, [str(size) for size in shape])))
    listed = ", ".join(arguments) or language.arguments.get("none", "")
    return form.format(name=name, arguments=listed)
