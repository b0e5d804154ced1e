"""Decide a claim about a model."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from symdemog.claims import approximate, definitions, density, identity, open_functions, statement
from symdemog.claims.problem import Problem
from symdemog.claims.verdict import RANKS, Verdict
from symdemog.claims.vocabulary import Vocabulary
from symdemog.errors import InputError, LimitError, UndefinedError, quoted
from symdemog.hints import Basic, Rate
from symdemog.locking import shared_state
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import LifeHistory
from symdemog.models.density import DensityHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import ModelLike, history_of
from symdemog.models.rewriting import symbolic

Claim: TypeAlias = str | Basic  # text, LaTeX or a SymPy relation


def check(
    model: ModelLike,
    claim: Claim,
    *,
    assume: Claim | Sequence[Claim] | Mapping[str, Rate] | None = (),
    define: str | Sequence[str] | Mapping[str, Rate] | None = (),
) -> Verdict:
    """Prove or refute an equation about a model.

    A claim with ``=`` is about all admissible values of the parameters, with λ the dominant
    root. One with ``≈`` or ``~=`` is about the stored values, and holds if the true value rounds
    or truncates to the printed digits.

    Parameters
    ----------
    claim
        Text, LaTeX or a SymPy equation. It may use the parameters, ``lambda``,
        ``diff(lambda, P)``, sums and products, and each analysis by name, counting from 1.
    assume
        Inequalities, or equations that each give one parameter, which narrow the values.
    define
        Short names, such as ``"l_i = prod(s_k, k = 1..i - 1)"``, or a mapping of them. A bare
        name declares a positive variable.

    Examples
    --------
    >>> trillium = sd.load("trillium")
    >>> sd.check(trillium, "reproductive_value[2] = lambda / G_1").verdict
    'proved'
    >>> sd.check(trillium, r"\\frac{\\partial \\lambda}{\\partial G_2} \\approx 1.65").verdict
    'refuted'
    """
    try:
        with shared_state:
            history = history_of(model)
            verdict = _checked(history, claim, assume, define)
            return replace(verdict, _names=history.scope.own_names)
    except RecursionError:
        raise LimitError("The claim or its definitions nest too deeply.") from None


def _listed(given: object) -> list[object]:
    if isinstance(given, Mapping):
        return [f"{name} = {body}" for name, body in given.items()]
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) else [given]


def _names_an_entry(*given: Any) -> bool:
    return bool(re.search(r"(?<![A-Za-z\\])a_\{?[0-9]", str(given))) and not re.search(
        "≈|~=|approx", str(given)
    )


def _checked(model: LifeHistory, claim: object, assume: object, define: object) -> Verdict:
    if type(model) is MatrixHistory and not model.scope.names and _names_an_entry(claim, define):
        model = symbolic(model)  # as derive does, so that chance equalities prove nothing
    vocabulary = Vocabulary(model)
    if isinstance(model, DensityHistory):
        definitions.given(vocabulary, density.short_names(model))
        claim = density.without_stars(claim, model)
    if more := definitions.given(vocabulary, map(str, _listed(define))):
        raise InputError(
            f"A definition gives one name one meaning, but these say {quoted(more[0])}."
        )
    read = statement.read(claim, vocabulary)
    assumed = list(read.assumptions)
    for row in _listed(assume):
        own = statement.read(row, vocabulary)
        assumed += own.claims + own.assumptions
    claims, assumptions = (
        [vocabulary.indexed(node) for node in nodes] for nodes in (read.claims, assumed)
    )
    for relation in claims:
        if relation.text not in ("=", "≈"):
            raise InputError(f"A claim is an equation, with = or ≈, and {quoted(relation)} is not.")
    if any(relation.text == "≈" for relation in assumptions):
        raise InputError("An assumption is an inequality or an equation, and cannot use ≈.")
    largest = [vocabulary.indexed(relation) for relation in read.largest_root_of]
    verdicts = []
    for relation in [*claims, *filter(None, [read.others_are_zero])]:
        problem = Problem(model, vocabulary, relation, assumptions)
        verdict = _decided(problem)
        if relation is read.others_are_zero:
            verdict = replace(verdict, claim="the other entries are 0", slip="", correction="")
        elif relation in largest and verdict.verdict in ("proved", "supported"):
            verdict = identity.as_largest_root(open_functions.with_an_example(problem), verdict)
        if verdict.verdict == "refuted":
            return replace(verdict, _latex=(relation.latex(),))
        verdicts.append(verdict)
    return replace(
        min(verdicts, key=lambda verdict: RANKS.index(verdict.verdict)),
        reason=" ".join(dict.fromkeys(verdict.reason for verdict in verdicts)),
        claim="; ".join(verdict.claim for verdict in verdicts),
        conditions=tuple(dict.fromkeys(c for verdict in verdicts for c in verdict.conditions)),
        _latex=tuple(relation.latex() for relation in claims),
    )


def _decided(problem: Problem) -> Verdict:
    model = problem.model
    try:
        if problem.claim.text == "≈":
            stored = model.of_stored_size()
            return approximate.decide(
                Problem(stored, problem.vocabulary, problem.claim, problem.assumptions)
            )
        if isinstance(model, AnyAgesHistory):
            return identity.decide_for_any_size(problem)
        if model.scope.functions:
            return open_functions.decide(problem)
        return identity.decide(problem)
    except UndefinedError as error:
        return Verdict("undecided", str(problem.claim), str(error))
