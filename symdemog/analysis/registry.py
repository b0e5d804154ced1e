"""Analyses by kind of model.

A public analysis is written for one kind of life history, under `analysis`. Another kind adds its
own version under `implements`. A call takes any model or bare matrix, and goes to the version for
its kind, or is refused with the reason.
"""

import inspect
from collections.abc import Callable, Iterable
from functools import singledispatch, wraps
from typing import Any, Concatenate, NoReturn, ParamSpec, Protocol, TypeVar, cast

from symdemog.errors import InputError, UndefinedError
from symdemog.formula.formula import Formula, spec_of
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import ModelLike, history_of

_Options = ParamSpec("_Options")
_Result = TypeVar("_Result", covariant=True)
_History = TypeVar("_History", bound=LifeHistory)
_Function = TypeVar("_Function", bound=Callable[..., Any])

QUANTITIES: dict[str, Callable[..., Any]] = {}  # the analyses that a claim can name
_dispatchers: dict[object, Any] = {}


class _NoSuchOption(InputError, TypeError):
    pass


class Analysis(Protocol[_Options, _Result]):
    __name__: str

    def __call__(
        self, model: ModelLike, *args: _Options.args, **kwargs: _Options.kwargs
    ) -> _Result: ...


def of_kind(model: ModelLike, kind: type[_History], subject: str) -> _History:
    """The model's life history, which ``subject`` needs to be of this kind."""
    history = history_of(model)
    if not isinstance(history, kind):
        raise UndefinedError(kind.why_not(history, subject))
    return history


def matrix_model(model: ModelLike, subject: str) -> MatrixHistory:
    return of_kind(model, MatrixHistory, subject)


def analysis(
    kind: type[_History], subject: str = ""
) -> Callable[[Callable[Concatenate[_History, _Options], _Result]], Analysis[_Options, _Result]]:
    """Make a public analysis of a function of this kind of life history.

    ``subject`` starts the sentence that refuses any other kind, as "The period" does.
    """

    def decorate(function: Callable[..., _Result]) -> Analysis[_Options, _Result]:
        @singledispatch
        def dispatcher(model: LifeHistory, /, *args: object, **options: object) -> NoReturn:
            raise UndefinedError(kind.why_not(model, subject))

        @wraps(function)
        def for_any_model(model: ModelLike, *args: object, **options: object) -> _Result:
            history = history_of(model)
            if options and not isinstance(history, kind):
                _refuse_options(function, dispatcher.dispatch(type(history)), options)
            return _with_origin(dispatcher(history, *args, **options), history)

        dispatcher.register(kind, cast(Any, function))
        _dispatchers[for_any_model] = dispatcher
        _declare_model_argument(for_any_model)
        return cast(Analysis[_Options, _Result], for_any_model)

    return decorate


def _refuse_options(usual: Any, own: Any, options: Iterable[str]) -> None:
    """The version for another kind of model may lack some of an analysis's options."""
    taken = inspect.signature(own).parameters
    for name in options:
        is_lacking = name not in taken and "options" not in taken
        if is_lacking and name in inspect.signature(usual).parameters:
            raise _NoSuchOption(f"For this kind of model, {usual.__name__} takes no {name}.")


def _with_origin(result: Any, model: LifeHistory) -> Any:
    """A formula knows its model, so that an equation about that can be imposed on it."""
    if isinstance(result, Formula) and spec_of(result).origin is None:
        return Formula(spec_of(result).of_model(model))
    return result


def _declare_model_argument(function: Any) -> None:
    """So that ``help`` shows what the public function takes, and not what it passes on."""
    signature = inspect.signature(function)
    model, *options = signature.parameters.values()
    parameters = [model.replace(annotation="ModelLike"), *options]
    function.__signature__ = signature.replace(parameters=parameters)
    function.__annotations__ = {**function.__annotations__, "model": ModelLike}


def implements(
    public_analysis: Analysis[..., Any], kind: type[LifeHistory]
) -> Callable[[_Function], _Function]:
    """Register a function as the version of an analysis for another kind of life history."""

    def register(function: _Function) -> _Function:
        _dispatchers[public_analysis].register(kind, function)
        return function

    return register


def in_claims(function: _Function) -> _Function:
    """Let a claim name this analysis, which must return a formula."""
    QUANTITIES[function.__name__] = function
    return function
