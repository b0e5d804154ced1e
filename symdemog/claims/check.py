"""Decide a claim about a model."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

from symdemog.claims import (
    approximate,
    definitions,
    density,
    ellipses,
    identity,
    open_functions,
    statement,
)
from symdemog.claims.assumptions import Contradiction
from symdemog.claims.meaning import Meaning
from symdemog.claims.parsing import conjuncts
from symdemog.claims.problem import Problem
from symdemog.claims.rows import Role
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
from symdemog.notation.tree import Node, joined

Claim: TypeAlias = str | Basic  # text, LaTeX or a SymPy relation


def check(
    model: ModelLike,
    claim: Claim,
    *,
    assume: Claim | Sequence[Claim] | Mapping[str, Rate] | None = (),
    define: str | Sequence[str] | Mapping[str, Rate] | None = (),
) -> Verdict:
    """Prove or refute a statement about a model.

    An equation or an inequality is about all admissible values of the parameters, with λ the dominant
    root. One with ``≈`` or ``~=`` is about the stored values, and holds if the true value rounds
    or truncates to the printed digits.

    Parameters
    ----------
    claim
        Text, LaTeX or SymPy. It may use the parameters, ``lambda``, ``diff(lambda, P)``, each
        analysis by name, counting from 1; and sums, limits, matrices, "and", "or" and "implies".
    assume
        Statements that narrow the values, such as ``"R_0 = 1"`` or ``"lambda > 1"``.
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


def vocabulary_of(model: LifeHistory, define: object) -> Vocabulary:
    vocabulary = Vocabulary(model)
    if isinstance(model, DensityHistory):
        definitions.given(vocabulary, density.short_names(model))
    if more := definitions.given(vocabulary, map(str, _listed(define))):
        raise InputError(
            f"A definition gives one name one meaning, but these say {quoted(more[0])}."
        )
    return vocabulary


def prepared(
    model: LifeHistory, claim: object, assume: object, define: object
) -> tuple[list[Problem], statement.Statement]:
    """A problem for each statement in a claim, and the claim as it was read."""
    if type(model) is MatrixHistory and not model.scope.names and _names_an_entry(claim, define):
        model = symbolic(model)  # as derive does, so that chance equalities prove nothing
    vocabulary = vocabulary_of(model, define)
    if isinstance(model, DensityHistory):
        claim = density.without_stars(claim, model)
    read = statement.read(claim, vocabulary)
    assumed = list(read.assumptions)
    for row in _listed(assume):
        own = statement.read(row, vocabulary, Role.PROVIDED)
        assumed += own.claims + own.assumptions
    if not read.claims:
        raise InputError("It only defines names, so there is nothing to check.")
    resolved = partial(_resolved, Meaning(model, vocabulary))
    for key, body in vocabulary.bodies.items():
        vocabulary.bodies[key] = resolved(body) if Node("dots") in body.walk() else body
    claims, assumptions = (list(map(resolved, nodes)) for nodes in (read.claims, assumed))
    if any(node.text == "≈" for item in assumptions for node in item.walk()):
        raise InputError("An assumption is about all values, and cannot use ≈.")
    claims += filter(None, [read.others_are_zero])
    return [Problem(model, vocabulary, relation, assumptions) for relation in claims], read


def _checked(model: LifeHistory, claim: object, assume: object, define: object) -> Verdict:
    problems, read = prepared(model, claim, assume, define)
    largest = [problems[0].vocabulary.indexed(relation) for relation in read.largest_root_of]
    verdicts, shown = [], []
    for problem in problems:
        verdict, relation = decided(problem), problem.claim
        if relation is read.others_are_zero:
            verdict = replace(verdict, claim="the other entries are 0", slip="", correction="")
        else:
            shown.append(relation)
        if relation in largest and verdict.verdict in ("proved", "supported"):
            verdict = identity.as_largest_root(open_functions.with_an_example(problem), verdict)
        if verdict.verdict == "refuted":
            return replace(verdict, _latex=(relation.latex(),))
        verdicts.append(verdict)
    return replace(_together(verdicts), _latex=tuple(relation.latex() for relation in shown))


def _resolved(meaning: Meaning, node: Node) -> Node:
    return ellipses.resolved(meaning.vocabulary.indexed(node), meaning)


def _together(verdicts: Sequence[Verdict]) -> Verdict:
    """Of statements that must all hold, and of which none is refuted."""
    return replace(
        min(verdicts, key=lambda verdict: RANKS.index(verdict.verdict)),
        reason=" ".join(dict.fromkeys(verdict.reason for verdict in verdicts)),
        claim="; ".join(verdict.claim for verdict in verdicts),
        conditions=tuple(dict.fromkeys(c for verdict in verdicts for c in verdict.conditions)),
    )


def _implications(statement: Node, vocabulary: Vocabulary) -> Iterator[tuple[list[Node], Node]]:
    """Conclusions with their hypotheses, which are put in as assumptions are, if they share no index."""
    is_joined = statement.kind == "logic" and not statement.spans
    if not is_joined or statement.text not in ("⇒", "⇔", "and"):
        yield [], statement
    elif statement.text == "and":
        yield from (x for part in statement.parts for x in _implications(part, vocabulary))
    elif _shares_an_index(statement, vocabulary):
        yield [], statement
    else:
        ways = (
            [statement.parts, statement.parts[::-1]] if statement.text == "⇔" else [statement.parts]
        )
        for hypothesis, conclusion in ways:
            for more, goal in _implications(conclusion, vocabulary):
                yield [*conjuncts(hypothesis), *more], goal


def _shares_an_index(statement: Node, vocabulary: Vocabulary) -> bool:
    letters = set(vocabulary.free_indices(statement))
    return all(letters.intersection(x.text for x in part.walk()) for part in statement.parts)


def decided(problem: Problem) -> Verdict:
    claim, verdicts = problem.claim, []
    if claim.kind != "logic":
        return _decided_whole(problem)
    for hypotheses, goal in _implications(claim, problem.vocabulary):
        if goal.text == "≈":
            raise InputError(
                f"≈ is about the stored values, so {quoted(goal)} must stand by itself."
            )
        own = Problem(problem.model, problem.vocabulary, goal, [*problem.assumptions, *hypotheses])
        try:
            verdict = _decided_whole(own)
        except Contradiction:
            if not hypotheses:
                raise
            verdict = Verdict(
                "undecided",
                "",
                f"No admissible values meet {joined('and', *hypotheses)}, so nothing follows from that.",
            )
        conditions = [x for x in verdict.conditions if x not in map(str, hypotheses)]
        verdict = replace(verdict, claim=str(claim), conditions=tuple(conditions))
        if verdict.verdict == "refuted" and hypotheses:
            reason = (
                f"There {joined('and', *hypotheses)} holds, and {goal} does not. {verdict.reason}"
            )
            return replace(verdict, reason=reason, slip="", correction="")
        if verdict.verdict == "refuted":
            return verdict
        verdicts.append(verdict)
    weakest = min(verdicts, key=lambda verdict: RANKS.index(verdict.verdict))
    return replace(_together(verdicts), claim=str(claim), reason=weakest.reason)


def _decided_whole(problem: Problem) -> Verdict:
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
