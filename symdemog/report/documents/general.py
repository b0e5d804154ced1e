"""Formulas in matrix notation, which hold for any life cycle. Their order of factors matters."""

from symdemog.formula.label import entry_name
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.notation import tree
from symdemog.notation.tree import Node
from symdemog.report.documents.document import Block, Equations, Math, Paragraph, Piece, Row

_LAMBDA, _I, _J = tree.name("lambda"), tree.name("i"), tree.name("j")


def _times(*factors: Node) -> Node:
    return tree.operation("mul", *factors)


def _over(top: Node, bottom: Node) -> Node:
    return tree.operation("div", top, bottom)


def _equations(*sides: tuple[Node, Node]) -> Equations:
    return Equations([Row(Math(left), right) for left, right in sides])


def _letters(model: LifeHistory, *names: str) -> list[Node]:
    return [tree.name(model.unused_name(name)) for name in names]


def fundamental_matrix(model: LifeHistory) -> list[Block]:
    times, identity, survival = _letters(model, "N", "I", "U")
    entry = tree.name(entry_name("N", len(model.stages), "i", "j"))
    meaning: list[Piece] = ["Entry ", Math(entry), " of the fundamental matrix is the expected"]
    meaning += [" time in stage ", Math(_I), " of one now in stage ", Math(_J), ". With "]
    meaning += [Math(survival), " the matrix of survival and ", Math(identity), " the identity,"]
    meaning += [" it obeys the recursion"]
    recursion = tree.operation("add", identity, _times(survival, times))
    return [Paragraph(meaning), _equations((times, recursion))]


def formulas(model: MatrixHistory) -> list[Block]:
    blocks = _growth(model)
    if model.has_split:
        blocks += [*fundamental_matrix(model), *_generation(model)]
    return blocks


def _growth(model: MatrixHistory) -> list[Block]:
    matrix, right, left = _letters(model, "A", "w", "v")
    entry = tree.name(entry_name("a", len(model.stages), "i", "j"))
    product, pairing = _times(tree.name("v_i"), tree.name("w_j")), _times(left, right)
    vectors: list[Piece] = ["The growth rate ", Math(_LAMBDA), " is the largest eigenvalue of the"]
    vectors += [" projection matrix ", Math(matrix), ". The stable distribution is the column "]
    vectors += [Math(right), ", and the reproductive values are the row ", Math(left), ":"]
    slopes: list[Piece] = ["The sensitivity and the elasticity to ", Math(entry), ", the flow"]
    slopes += [" from stage ", Math(_J), " to stage ", Math(_I), ":"]
    return [
        Paragraph(vectors),
        _equations(
            (_times(matrix, right), _times(_LAMBDA, right)),
            (_times(left, matrix), _times(_LAMBDA, left)),
        ),
        Paragraph(slopes),
        _equations(
            (tree.derivative(_LAMBDA, [entry]), _over(product, pairing)),
            (
                tree.derivative(_LAMBDA, [entry], logarithmic=True),
                _over(_times(entry, *product.parts), _times(_LAMBDA, left, right)),
            ),
        ),
    ]


def _generation(model: MatrixHistory) -> list[Block]:
    rate, births, times, right, left = _letters(model, "R_0", "F", "N", "w", "v")
    newborn, worth = _letters(model, "x", "y")
    growth, parents, cohort = _letters(model, "T", "T_a", "T_c")
    words: list[Piece] = ["With ", Math(births), " the matrix of births, the net reproductive"]
    words += [" rate ", Math(rate), " is the largest eigenvalue of ", Math(_times(births, times))]
    words += [", with column ", Math(newborn), " and row ", Math(worth), " as its vectors."]
    words += [" The three generation times are"]
    return [
        Paragraph(words),
        _equations(
            (growth, _over(Node("call", "log", (rate,)), Node("call", "log", (_LAMBDA,)))),
            (parents, _over(_times(_LAMBDA, left, right), _times(left, births, right))),
            (cohort, _over(_times(worth, times, newborn), _times(worth, newborn))),
        ),
    ]
