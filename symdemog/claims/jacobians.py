"""Derivatives of and by vectors and matrices, in the layout of Magnus and Neudecker."""

from collections.abc import Callable, Sequence

from symdemog.claims import arrays
from symdemog.claims.arrays import Array, Value, as_array, built, described
from symdemog.claims.derivatives import Names, Reader
from symdemog.claims.vocabulary import MATRICES
from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import SPLIT, MatrixHistory
from symdemog.models.rates import Rates
from symdemog.notation.tree import Node
from symdemog.terms.calculus import derivatives, gradient
from symdemog.terms.core import ZERO, Sym, Term, sym
from symdemog.terms.root import growth_rates
from symdemog.terms.walk import substitute

_MOST_STAGES = 12  # of a matrix by all of whose entries something is differentiated


def jacobian(
    meaning: Reader,
    node: Node,
    names: Names,
    case: Case,
    meaning_in: Callable[[LifeHistory], Reader],
) -> Value:
    """``meaning_in`` reads the same claim in another model."""
    top, *below = node.parts
    vocabulary = meaning.vocabulary
    parts = {vocabulary.array_word(x) for by in below for x in by.walk() if vocabulary.is_array(by)}
    parts.update(vocabulary.entry_of(by) for by in below)
    moved = [part for part in MATRICES if part in parts]
    if not moved:
        return _slopes(meaning, node, names, case, {})
    model = meaning.model
    if not isinstance(model, MatrixHistory) or len(model.stages) > _MOST_STAGES:
        raise InputError(
            f"A derivative by a matrix needs a model of at most {_MOST_STAGES} stages."
        )
    nudged, nudges = _nudged(model, moved)
    other, at_rest = meaning_in(nudged), dict.fromkeys(nudges.values(), ZERO)
    with case.given(dict(at_rest)) as inner:
        result = as_array(_slopes(other, node, names, inner, nudges))
        moving = growth_rates(result.cells)
        if moving and ("matrix" in moved or "matrix" not in model.parts):
            # At rest it is the model's own λ, though its equation has another form.
            at_rest[other.named("lambda", inner)] = meaning.named("lambda", case)
    return Array(*result.shape, tuple(substitute(result.cells, at_rest)))


def _nudged(model: MatrixHistory, moved: Sequence[str]) -> tuple[MatrixHistory, dict[Term, Term]]:
    """With a new parameter added to each entry of some parts; and that of each entry so made."""
    size = len(model.stages)
    model.need_single_steps("A derivative by a matrix")
    if "matrix" in moved and moved[1:]:
        raise InputError("One derivative cannot be both by A and by a part of A.")
    if "matrix" not in moved:
        model.need_split()
    parts, nudges = {}, {}
    for part in moved if "matrix" in moved else SPLIT:
        arcs = dict(model.arcs(() if part == "matrix" else [part]))
        for cell in (divmod(k, size) for k in range(size**2 if part in moved else 0)):
            nudge = sym(model.unused_name(f"nudge_{part}_{cell[0]}_{cell[1]}"))
            arcs[cell] = arcs.get(cell, ZERO) + nudge
            nudges[arcs[cell]] = nudge
        if arcs or part in model.parts:
            parts[part] = Rates(size, arcs)
    return model.rebuilt(parts, {}), nudges


def _slopes(
    meaning: Reader, node: Node, names: Names, case: Case, nudges: dict[Term, Term]
) -> Value:
    top, *below = node.parts
    value = whole = meaning.value(top, names, case.differentiated(len(below)))
    for by in below:
        entries = as_array(meaning.value(by, names, case))
        leaves = entries.mapped(lambda entry: nudges.get(entry, entry))
        if not all(type(leaf) is Sym for leaf in leaves.cells):
            raise InputError(
                f"{quoted(by)} is not made of parameters or entries, so nothing can be differentiated by it."
            )
        value = _by(as_array(value), leaves, node)
    if not node.text:
        return value
    shares = _arranged(
        as_array(whole),
        entries,
        [[x / y for x in entries.cells] for y in as_array(whole).cells],
        node,
    )
    return arrays.entrywise(Term.__mul__, value, shares, "multiplied")


def _by(top: Array, leaves: Array, node: Node) -> Array:
    if len(top.cells) == 1:
        return _arranged(top, leaves, [gradient(top.cells[0], leaves.cells)], node)
    columns = [derivatives(top.cells, leaf) for leaf in leaves.cells]
    return _arranged(top, leaves, list(zip(*columns, strict=True)), node)


def _arranged(top: Array, leaves: Array, table: Sequence[Sequence[Term]], node: Node) -> Array:
    """``table`` has a row for each cell of ``top``, and a column for each leaf."""
    if len(top.cells) == 1:
        return Array(*leaves.shape, tuple(table[0]))
    if len(leaves.cells) == 1:
        return Array(*top.shape, tuple(row[0] for row in table))
    if top.columns == leaves.rows == 1:
        return built(top.rows, leaves.columns, lambda i, j: table[i][j])
    if top.rows == leaves.columns == 1:
        return built(leaves.rows, top.columns, lambda i, j: table[j][i])
    raise InputError(
        f"The layout of {quoted(node)} is ambiguous: it is {described(top)} by {described(leaves)}. "
        "Write it as a column by a row, with vec and a transpose."
    )
