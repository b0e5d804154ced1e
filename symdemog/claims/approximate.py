"""A claim with ≈: whether the true value rounds or truncates to the printed digits."""

from dataclasses import replace
from decimal import Decimal
from itertools import islice

import mpmath

from symdemog.claims.comparison import holds
from symdemog.claims.logic import all_of
from symdemog.claims.problem import Problem
from symdemog.claims.slips import mends
from symdemog.claims.verdict import Verdict
from symdemog.errors import InputError, SymdemogError, UndefinedError, listed, quoted
from symdemog.formula.grid import scalar
from symdemog.formula.uncertainty import uncertainty
from symdemog.notation.tree import Node
from symdemog.numeric.interpreter import interpreter_of
from symdemog.numeric.point import ROUGH_TOLERANCE, Point
from symdemog.terms.core import Term, num
from symdemog.terms.numbers import decimal
from symdemog.terms.walk import symbols


def _figure(node: Node) -> Decimal | None:
    """A printed number with its last digit's place: 0.230, −4, or 1.2 × 10⁻⁵."""
    if node.kind == "neg":
        inner = _figure(node.parts[0])
        return None if inner is None else inner.copy_negate()
    if node.kind == "mul" and len(node.parts) == 2 and node.parts[1].kind == "pow":
        first, (ten, power) = _figure(node.parts[0]), map(_figure, node.parts[1].parts)
        if first is not None and ten == 10 and power is not None and power == int(power):
            return Decimal(f"{first:f}e{int(power)}")
    if node.kind == "number":
        decimal(node.text)
        return Decimal(node.text)
    return None


def _margins(value: Term, figure: Decimal) -> tuple[Term, Term]:
    """Terms that must be at least zero, and above zero."""
    unit = num(decimal(f"1e{figure.as_tuple().exponent}"))
    size, own = num(decimal(str(figure.copy_abs()))), -value if figure < 0 else value
    return own - size + (unit / 2 if figure else unit), size + unit - own


def _tried(problem: Problem, figure: Decimal, point: Point) -> tuple[Term, bool | None]:
    """The quantity, and whether it fits the figure; None if its own error leaves that open."""
    instance, *others = problem.region(point).instances
    if others:
        raise InputError("A claim with ≈ is about one number, so give each index a value.")
    value = instance.left
    if missing := [x.name for x in symbols([value]) if x not in point.values]:
        raise InputError(
            f"A claim with ≈ is about the stored values, and {listed(missing)} has none."
        )
    (size,), margins = point.floats([value]), _margins(value, figure)
    if size != size or isinstance(size, complex):
        raise UndefinedError(getattr(value, "reason", "The quantity has no real value here."))
    if interpreter_of([value]).approximate:
        error = 3 * uncertainty(scalar(value), point) + ROUGH_TOLERANCE * abs(size)
        if min(map(abs, point.floats(margins))) <= error:
            return value, None
    low, high = point.signs(margins, len(figure.as_tuple().digits) + abs(figure.adjusted()))
    return value, low in (0, 1) and high == 1


def decide(problem: Problem) -> Verdict:
    claim = problem.claim
    if _figure(claim.parts[1]) is None:
        problem = problem.changed(replace(claim, parts=claim.parts[::-1]))
    figure = _figure(problem.claim.parts[1])
    if figure is None:
        raise InputError(f"One side of {quoted(claim)} must be a printed number, such as 0.946.")
    point, text = Point(problem.model.scope.point()), str(claim)
    _ = problem.admissible  # which refuses an assumed value that the model cannot have
    given = tuple(map(str, problem.assumptions))
    if given and not holds(point, all_of(problem.region(point).assumed)):
        return Verdict("undecided", text, "The stored values do not meet the assumptions.")
    value, fits = _tried(problem, figure, point)
    rough, digits = interpreter_of([value]).approximate, len(figure.as_tuple().digits)
    (true,) = point.floats([value]) if rough else point.digits([value], digits + 30)
    shown = mpmath.nstr(mpmath.mpmathify(true), min(digits + 3, 9) if rough else max(digits + 3, 6))
    if fits is None:
        return Verdict(
            "undecided", text, f"The value, about {shown}, is not known to that many digits."
        )
    if fits:
        kind = "supported" if rough else "proved"
        how = "by a numerical method without guaranteed digits" if rough else "to guaranteed digits"
        return Verdict(kind, text, f"At the stored values it is {shown}, {how}.", given)
    right = f"{problem.claim.parts[0]} ≈ {shown}"
    reason = "At the stored values it neither rounds nor truncates to that."
    sides = (shown, str(figure))[:: 1 if problem.claim is claim else -1]
    return Verdict(
        "refuted",
        text,
        reason,
        given,
        dict(problem.model.values),
        sides,
        right,
        _slip(problem, figure, point, true),
        _at_stored_values=True,
    )


def _slip(problem: Problem, figure: Decimal, point: Point, true: float) -> str:
    printed = figure.as_tuple().digits
    # With one or two digits, some change or other would fit by chance.
    for slip, mended in islice(mends(problem.claim, []), 40 if len(printed) > 2 else 0):
        left, right = mended.parts
        if right != problem.claim.parts[1]:  # a factor or a sign: move it to the quantity
            left = Node("div", "", (Node("mul", "", (left, problem.claim.parts[1])), right))
        try:
            if _tried(
                problem.changed(Node("relation", "≈", (left, problem.claim.parts[1]))),
                figure,
                point,
            )[1]:
                return slip
        except SymdemogError:
            continue
    if not 0 < abs(true) < 1e300 or len(printed) > 15:
        return ""
    place = int(figure.as_tuple().exponent)
    right_digits = (
        tuple(map(int, str(round(abs(float(true)) / 10.0**place))))
        if abs(place) < 300 and abs(true) < 10.0 ** (place + 20)
        else ()
    )
    if len(right_digits) != len(printed) or (true < 0) != (figure < 0):
        return ""
    wrong = [k for k, (a, b) in enumerate(zip(printed, right_digits, strict=True)) if a != b]
    if len(wrong) == 1 and len(printed) > 1:
        return "the last digit is wrong" if wrong[0] == len(printed) - 1 else "one digit is wrong"
    if len(printed) > 2 and abs(float(figure) / true - 1) < 0.03:
        return "it is close, as when λ or another input is rounded before use"
    return ""
