"""One file of code with a function for each of a model's main quantities."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from symdemog.analysis import perturbation
from symdemog.analysis.matrix import generation, growth, lifetime, reproduction
from symdemog.errors import InputError, LimitError, UndefinedError, quoted
from symdemog.export import languages
from symdemog.export.names import identifier
from symdemog.export.page import Page
from symdemog.formula.code.function import member
from symdemog.formula.formula import Formula, derived_of
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.models.rewriting import symbolic
from symdemog.report.quantities import QUANTITIES, expression

LANGUAGES = {
    ".r": languages.R,
    ".py": languages.PYTHON,
    ".m": languages.MATLAB,
    ".c": languages.C,
    ".js": languages.JAVASCRIPT,
}
Maker = Callable[[LifeHistory], Formula]


def _by_parameter(analysis: Callable[..., Formula], model: LifeHistory) -> Formula:
    return analysis(model, model.scope.names)


_ANALYSES: list[Callable[..., Formula]] = [
    growth.growth_rate,
    growth.intrinsic_rate,
    growth.euler_lotka,
    growth.stable_distribution,
    growth.reproductive_value,
    perturbation.sensitivity,
    perturbation.elasticity,
    reproduction.net_reproductive_rate,
    generation.generation_time,
    lifetime.life_expectancy,
    lifetime.fundamental_matrix,
]
MAIN: dict[str, Maker] = {
    **{analysis.__name__: analysis for analysis in _ANALYSES},
    "sensitivity_by_parameter": partial(_by_parameter, perturbation.sensitivity),
    "elasticity_by_parameter": partial(_by_parameter, perturbation.elasticity),
}


def with_parameters(model: LifeHistory) -> LifeHistory:
    """A matrix of numbers has its entries named."""
    if model.refusal:
        raise UndefinedError(model.refusal)
    return symbolic(model) if isinstance(model, MatrixHistory) and not model.scope.names else model


def source(model: LifeHistory, path: Path, asked: Sequence[str]) -> tuple[str, list[str]]:
    """The file's text, and why any function is missing from it."""
    model, language = with_parameters(model), LANGUAGES[path.suffix.lower()]
    makers = {
        x if x in QUANTITIES else identifier(f"quantity_{x}"): QUANTITIES.get(
            x, partial(expression, x)
        )
        for x in asked
    }
    functions, missing = {}, dict[str, list[str]]()
    for name, make in (makers or MAIN).items():
        try:
            formula = make(model)
            if not isinstance(formula, Formula):
                raise UndefinedError("It is a plain value, and no formula.")
            functions[name] = member(derived_of(formula), language, name)
        except (UndefinedError, LimitError) as error:
            missing.setdefault(str(error), []).append(name)
    notes = [f"There is no {', '.join(names)}: {reason}" for reason, names in missing.items()]
    if not functions:
        raise UndefinedError(notes[0])
    page = Page(language)
    for line in filter(
        None, [model.name, model.source, f"Functions: {', '.join(functions)}.", *notes]
    ):
        page.comment(line)
    if language is languages.MATLAB:
        _handles(page, path.stem, list(functions))
    parts = ["\n".join(page.lines), *language.preamble, *map(str.rstrip, functions.values())]
    return "\n\n\n".join(parts) + "\n", [*model.notes, *notes]


def _handles(page: Page, name: str, functions: Sequence[str]) -> None:
    """MATLAB sees only a file's first function, so that one hands out the others."""
    if identifier(name) != name or name in (*page.language.reserved, *functions, "result"):
        raise InputError(f"MATLAB cannot call a file named {quoted(name)}. Try my_model.m.")
    page.comment(f"Use it as: f = {name}(); f.{functions[0]}()")
    with page.helper(name, []):
        for function in functions:
            page.assign(f"result.{function}", f"@{function}")
