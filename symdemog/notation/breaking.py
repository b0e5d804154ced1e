"""Break one long line of our own LaTeX into several.

This works on the LaTeX and not on terms, so that it serves formulas and claims alike. It breaks
at the loosest joint that will do: relations, then sums, then products, and only then inside a
bracket or a fraction.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from symdemog.notation.measure import math_width

_RELATIONS = {"=", "<", ">", r"\approx", r"\leq", r"\geq", r"\neq"}
_TIMES = {r"\times", r"\cdot"}
_OVER = r"\big/"
_OPERATOR = r"\\(?:sum|prod|int|ln|log|exp|partial)(?![A-Za-z])"
_ARGUMENTS = {r"\frac": 2, r"\sqrt": 1, "_": 1, "^": 1}
_TOKEN = re.compile(r"\\(?:left|right)(?![A-Za-z])\\?.|\\[A-Za-z]+|\\.|[0-9.]+|\S", re.S)
_DIGITS = 10  # in each piece of a long number


class Piece(NamedTuple):
    """``lead`` goes before it if it starts a line: the × that a product otherwise goes without."""

    latex: str
    lead: str = ""


def lines(parts: Sequence[Piece], room: float) -> list[str]:
    """As many pieces to a line as fit in ``room`` ems. All but the first line are indented."""
    found, used = [parts[0].latex], math_width(parts[0].latex)
    for latex, lead in parts[1:]:
        used += (width := math_width(latex))
        if used <= room:
            found[-1] += f" {latex}"
        else:
            found.append(lead + latex)
            used = 1 + math_width(lead) + width
    return found


def starts_with_relation(latex: str) -> bool:
    first = _TOKEN.search(latex)
    return first is not None and first[0] in _RELATIONS


def pieces(latex: str, room: float) -> list[Piece]:
    """Parts between which a line may break, each within ``room`` ems if it can be."""
    latex = latex.strip()
    if math_width(latex) <= room:
        return [Piece(latex)]
    atoms = _atoms(latex)
    # What follows a wide gap is a range or a remark on the formula, and is kept whole.
    if gap := next((k for k, atom in enumerate(atoms) if atom.strip() == r"\quad"), 0):
        formula = "".join(atoms[:gap]).rstrip()
        *formula_pieces, final = pieces(formula.removesuffix(","), room)
        if formula.endswith(","):
            final = final._replace(latex=final.latex + ",")
        return [*formula_pieces, final, Piece("".join(atoms[gap:]).strip())]
    for signs in (_RELATIONS, {"+", "-"}):
        starts = [k for k, atom in enumerate(atoms) if atom.strip() in signs]
        if starts:
            return _signed(atoms, starts, room)
    factors = [atoms[0]]
    for before, atom in zip(atoms, atoms[1:], strict=False):
        glued = not atom[0].isspace() or re.match(_OPERATOR, before.strip())
        if glued or before.strip() in {*_TIMES, r"\,"}:
            factors[-1] += atom
        else:
            factors.append(atom)
    if len(factors) == 1:
        return _opened("".join(atoms[:-1]), atoms[-1].strip(), room)
    found = last = pieces(factors[0], room)
    for factor in factors[1:]:
        implied = _atoms(factor)[0].strip() not in _TIMES and r"\mathrm{d}" not in factor[:14]
        sign = r"\times " if implied else ""
        # After a / b, a bare factor would seem to be below the line.
        divided = any(piece.latex.startswith(_OVER) for piece in last)
        first, *rest = last = pieces(factor, room - 1.3)
        found = [*found, Piece(sign + first.latex) if divided else Piece(first.latex, sign), *rest]
    return found


def _signed(atoms: list[str], starts: list[int], room: float) -> list[Piece]:
    found = pieces("".join(atoms[: starts[0]]), room) if starts[0] else []
    for start, end in zip(starts, [*starts[1:], len(atoms)], strict=True):
        first, *rest = pieces("".join(atoms[start + 1 : end]), room - 1.3)
        found += [Piece(f"{atoms[start].strip()} {first.latex}"), *rest]
    return found


def _atoms(latex: str) -> list[str]:
    """Each sign, bracket, or command with its arguments; with its scripts and the space before."""
    atoms: list[str] = []
    depth = wanted = position = 0
    for match in _TOKEN.finditer(latex):
        token, text = match[0], latex[position : match.end()]
        position = match.end()
        if not atoms or not (depth or wanted or token in ("_", "^", "'") or text == "{"):
            atoms.append("")
        atoms[-1] += text
        if not depth:
            wanted = max(wanted - 1, 0) + _ARGUMENTS.get(token, 0)
        opens = token in ("{", "(", "[", r"\begin") or re.match(r"\\left(?![A-Za-z])", token)
        closes = token in ("}", ")", "]", r"\end") or re.match(r"\\right(?![A-Za-z])", token)
        depth += bool(opens) - bool(closes)
    return atoms


def _groups(latex: str) -> list[str]:
    """What each outermost pair of braces holds."""
    found, depth, start = [], 0, 0
    for match in _TOKEN.finditer(latex):
        start = match.end() if match[0] == "{" and not depth else start
        depth += (match[0] == "{") - (match[0] == "}")
        if match[0] == "}" and not depth:
            found.append(latex[start : match.start()])
    return found


def _opened(head: str, atom: str, room: float) -> list[Piece]:
    """One factor that is too wide: a number, a fraction, a root, or a bracket after ``head``."""
    groups = _groups(atom)
    if re.fullmatch(r"[0-9.]+", atom):
        found = [Piece(atom[k : k + _DIGITS]) for k in range(0, len(atom), _DIGITS)]
    elif len(groups) == 2 and atom == r"\frac{{{}}}{{{}}}".format(*groups):
        top, bottom = groups
        is_sum = any(x.strip() in ("+", "-") for x in _atoms(top))
        found = _bracketed(top, "", room) if is_sum else pieces(top, room)
        if math_width(bottom) < room / 2:
            found = [
                Piece(rf"\frac{{1}}{{{bottom}}}"),
                found[0]._replace(lead=r"\times "),
                *found[1:],
            ]
        else:
            first, *rest = _bracketed(bottom, "", room - 1)
            found += [Piece(f"{_OVER} {first.latex}"), *rest]
        if head and not re.match(_OPERATOR, head.strip()):
            return [Piece(head + atom)]
    elif len(groups) == 1 and atom == rf"\sqrt{{{groups[0]}}}":
        found = _bracketed(groups[0], "^{1/2}", room)
    elif bracket := _bracket(atom):
        found = _bracketed(*bracket, max(room - math_width(head), room / 2))
    else:
        found = [Piece(atom)]
    return [Piece(f"{head} {found[0].latex}".strip()), *found[1:]]


def _bracket(atom: str) -> tuple[str, str] | None:
    """The inside of a round bracket, and the scripts after it."""
    tokens, depth = list(_TOKEN.finditer(atom)), 0
    if tokens[0][0] in ("(", r"\left("):
        for token in tokens:
            depth += token[0].endswith("(") - token[0].endswith(")")
            if not depth:
                return atom[tokens[0].end() : token.start()], atom[token.end() :]
    return None


def _bracketed(inside: str, scripts: str, room: float) -> list[Piece]:
    r"""``\left`` and ``\right`` cannot span lines, so the brackets have a fixed size."""
    size = r"\bigg" if re.search(r"\\(frac|sum|prod|int)", inside) else r"\big"
    found = pieces(inside, room - 1.5) if room > 6 else [Piece(inside)]
    found[0] = Piece(f"{size}l( {found[0].latex}")
    found[-1] = Piece(f"{found[-1].latex} {size}r){scripts}", found[-1].lead)
    return found
