"""Cut the text of a claim into its relations, each with its role.

Nothing is dropped but layout. Where a gap could end one equation or join two factors, the claim
is refused.
"""

import re
from collections.abc import Collection, Iterator
from enum import Enum, auto
from typing import NamedTuple

from symdemog.claims.connectives import DEFINED, FOR_ALL, THEREFORE, in_signs
from symdemog.errors import InputError, quoted
from symdemog.notation.claim_grammar import AS
from symdemog.notation.latex_tokens import is_latex
from symdemog.notation.measure import CASES


class Role(Enum):
    CLAIM = auto()
    WHERE = auto()
    DEFINITION = auto()  # by :=
    PROVIDED = auto()
    OTHERS_ARE_ZERO = auto()


Spans = tuple[tuple[str, str, str], ...]  # each is a letter, with its first and last values


class Row(NamedTuple):
    role: Role
    text: str = ""
    root: str = ""  # the name that is said to be a root of this equation
    is_largest: bool = False
    spans: Spans = ()
    condition: str = ""  # on its indices or its parameters, as after "for all"
    follows: bool = False  # whether another stands before it on its line


_BREAK = "\v"  # where the author surely ended a line
_WRAPPERS = r"\\(?:begin|end)\{(?:aligned|align|equation|gather|gathered|split|eqnarray|displaymath)\*?\}|\\[\[\]()]|\$"
_TAG = (  # an equation's number or label
    r"(?:(?<=\$)|(?<=\\\])|\\q?quad|\\eqno)\s*\([0-9][0-9.]*[a-z]?\)(?=[\s$]*(?:\\\]|\\\\|\\end|$))"
    r"|\\(?:label|tag)\*?\{(?:[^{}]|\{[^{}]*\})*\}|\\(?:nonumber|notag)\b"
)
_CUT_SHORT = r"= ([0-9.]+)(?:…|\\ldots)(?=\s*(?:$|\n|\\\\|\\end))"
_OTHERS = r"and the other entries are 0"
_KEYWORD = rf"(?:\\text\{{\s*)?\b(where|provided|{_OTHERS})\b(?:\s*\}})?"
_ROLES = {"where": Role.WHERE, "provided": Role.PROVIDED}
_LAYOUT = r"(?:\s|&|\\q?quad(?![A-Za-z])|\{\})*"

_CLOSING = r"(?:\\q?quad|\\[,;:! ]|[\s&,;~]|(?<!\\right)\.)+$"

_ROOT_NAME = r"(?P<name>\\?[^\W\d]+'*(?:_\{[\w,]+\}|_\w+)?'*)"
_WHICH = r"(?P<which>a|the largest|the real) root"
_ROOT_BEFORE = rf"{_LAYOUT}{_ROOT_NAME}\s+is\s+{_WHICH} of\b(?P<equation>.*)"
_ROOT_AFTER = (
    rf"(?P<equation>.*?),?{_LAYOUT}(?:\\text\{{\s*)?with\b\s*\}}?\s*\$?{_ROOT_NAME}"
    rf"\s*(?:\\text\{{\s*)?{_WHICH}\}}?"
)

_RELATION = r"[=≈≃<>≤≥≠≔]|\\(?:approx|simeq|equiv|leq?|geq?|neq?)(?![A-Za-z])"
_WIDE_GAP = r"\\q?quad(?![A-Za-z])"
_NARROW_GAP = r"\\[;: ]|~(?!=)|\s{2,}|[\t\n]"
_PIECE = (
    rf"(?P<gap>(?:\s|&|{_WIDE_GAP}|{_NARROW_GAP})+)|(?P<relation>{_RELATION})|\\[A-Za-z]+|\\.|."
)
_OPERATOR = rf"[-+−*/^_,×·⋅~!(\[{{⇔⇒⇐∧∨¬→{AS}±∓∘⊗]|\\(?:cdot|times|div|to|pm|mp|circ|otimes|ast|,|[bB]igg?m?)"

_SPACE = r"(?:\s|&|~|\\q?quad(?![A-Za-z])|\\[,;: ]|\{\})*"
_DOTS = r"(?:\\[lc]?dots[bc]?(?![A-Za-z])|…|\.\.\.)"
_END = r"(?:[\w\s+\-−*]|\\cdot|\([\w\s+\-−*]*\))+"  # of a range: 20, or n - 1
_SPAN = re.compile(
    rf"(?P<letter>[A-Za-z])\s*=\s*(?P<first>{_END}?)"
    rf"(?:\.\.(?!\.)|(?:,(?P<second>{_END}))?,{_SPACE}{_DOTS}{_SPACE},{_SPACE})(?P<last>{_END})"
)
_BEFORE_SPAN = re.compile(rf"\s*(?:,|\\q?quad(?![A-Za-z])|&){_SPACE}")
_AT_MOST = r"\s*(<=|<|≤|\\leq?(?![A-Za-z]))\s*"
_BETWEEN = rf"([0-9]+){_AT_MOST}([ijkmxy]){_AT_MOST}([0-9]+|n(?:\s*-\s*[0-9]+)?)"


def rows(text: str, symbols: Collection[str] = (), role: Role = Role.CLAIM) -> list[Row]:
    """``symbols`` are the user's own names."""
    latex = is_latex(text)
    while cases := re.search(CASES, text, re.S):
        text = f"{text[: cases.start()]}{_as_pieces(cases[1])}{text[cases.end() :]}"
    text = re.sub(_CUT_SHORT, r"≈ \1", re.sub(_TAG, "", text.replace(_BREAK, " ")))
    text = in_signs(text, latex, symbols).replace(THEREFORE, _BREAK)
    if latex:
        text = re.sub(r"\\\\\s*\[-?[0-9.]+ *[a-z]{2}\]", r"\\\\", text)
        text = re.sub(r"\\\\\s*&\s*\\q?quad\s*\{\}", " ", text)  # as we continue a long line
    text = text.replace("\\\\" if latex else "\n", _BREAK)
    text = re.sub(_KEYWORD, rf"{_BREAK}\1{_BREAK}", re.sub(_WRAPPERS, _BREAK, text))
    result = []
    for line in _joined(text.split(_BREAK)):
        if line in _ROLES:
            role = _ROLES[line]
        elif line == _OTHERS:
            result.append(Row(Role.OTHERS_ARE_ZERO))
        elif clause := re.fullmatch(_ROOT_BEFORE, line, re.S) or re.fullmatch(
            _ROOT_AFTER, line, re.S
        ):
            result.append(
                Row(Role.CLAIM, clause["equation"], clause["name"], clause["which"] != "a")
            )
        else:
            result += _rows_of(line, role)
    return result


def _rows_of(line: str, role: Role) -> Iterator[Row]:
    line, condition = _quantified(line)
    line = line.replace("∧", ",") if role is Role.WHERE else line
    for own, spans in _with_spans(line):
        for k, part in enumerate(_equations(own, at_commas=role is Role.WHERE or DEFINED in own)):
            own_role = Role.DEFINITION if DEFINED in part else role
            yield Row(own_role, part.replace(DEFINED, "="), "", False, spans, condition, k > 0)


def _quantified(line: str) -> tuple[str, str]:
    """With each "for all" as a range, or else apart as a condition. Bare letters need neither."""
    if lead := re.match(
        rf"{_SPACE}{FOR_ALL}([^:]+?)(?::|,?{_SPACE}{_WIDE_GAP}|(?<=[A-Za-z]),(?!\s*\w\s*[,:]))",
        line,
    ):
        line = f"{line[lead.end() :]} {FOR_ALL} {lead[1]}"
    line = re.sub(rf"(?:,|{_WIDE_GAP}){_SPACE}\(?({_BETWEEN})\)?$", rf" {FOR_ALL} \1", line)
    line, *clauses = re.split(rf",?{_SPACE}\(?{_SPACE}{FOR_ALL}{_SPACE}", line)
    conditions = []
    for clause in clauses:
        clause = clause.strip(" ,")
        clause = clause.removesuffix(")") if clause.count(")") > clause.count("(") else clause
        clause = re.sub(r"∈\s*(?:\\left)?\\?\{(.*?)(?:\\right)?\\?\}$", r"= \1", clause)
        if between := re.fullmatch(_BETWEEN, clause):
            low, above, letter, below, high = between.groups()
            shifts = [
                f" {sign} 1" if own == "<" else "" for own, sign in ((above, "+"), (below, "-"))
            ]
            line += f", {letter} = {low}{shifts[0]}..{high}{shifts[1]}"
        elif _SPAN.match(clause):
            line += f", {clause}"
        elif not re.fullmatch(rf"[A-Za-z](?:{_SPACE}[,∧]{_SPACE}[A-Za-z])*", clause):
            conditions.append(clause)
    return line, ", ".join(conditions)


def _as_pieces(cases: str) -> str:
    listed = re.sub(r",?\s*&\s*\\text\{\s*(?:otherwise|else)\s*\}", "", cases)
    listed = re.sub(r",?\s*&(?:\s*\\text\{\s*(?:if|for)\s*\})?|,?\s*\\\\", ", ", listed)
    return rf"\operatorname{{piecewise}}({listed})"


def definition_rows(text: str, symbols: Collection[str]) -> list[Row]:
    """A definition that is given apart from any claim."""
    line, condition = _quantified(in_signs(text, is_latex(text), symbols).replace(DEFINED, "="))
    return [
        Row(Role.WHERE, own, spans=spans, condition=condition) for own, spans in _with_spans(line)
    ]


def as_definition(row: Row) -> str:
    """The text that `definition_rows` reads as this row."""
    return row.text + "".join(f", {letter} = {first}..{last}" for letter, first, last in row.spans)


def _with_spans(line: str) -> list[tuple[str, Spans]]:
    """The stretches of a line, each with the ranges that follow it."""
    if not re.search(rf"\.\.|{_DOTS}", line):
        return [(line, ())]
    stretches: list[tuple[str, Spans]] = []
    start = 0
    for piece in _outermost(line):
        lead = _BEFORE_SPAN.match(line, piece.start()) if piece.start() >= start else None
        if span := lead and _SPAN.match(line, lead.end()):
            text, spans = line[start : piece.start()], Spans()
            if stretches and not text.strip():
                text, spans = stretches.pop()
            stretches.append((text, (*spans, _ends_of(span))))
            start = span.end()
    if rest := line[start:].strip():
        if stretches and not re.match(r"[,;&]|\\q?quad", rest):
            raise InputError(f"Put a comma between a range and {quoted(rest, 30)}.")
        stretches.append((rest, ()))
    return [(re.sub(rf"^[,;]?{_SPACE}", "", text), spans) for text, spans in stretches]


def _ends_of(span: re.Match[str]) -> tuple[str, str, str]:
    first, second = span["first"].strip(), (span["second"] or "").strip()
    if second and not (first.isdigit() and len(first) < 10 and second == str(int(first) + 1)):
        raise InputError(f"A range goes up in steps of 1, and {quoted(span[0])} may not.")
    return span["letter"], first, span["last"]


def _joined(lines: list[str]) -> list[str]:
    """Without blank lines or closing punctuation, and with each continuation joined to its line."""
    joined: list[str] = []
    for line in lines:
        if re.fullmatch(rf"{_LAYOUT}[,;.]?{_LAYOUT}", line):
            continue
        if joined and joined[-1] not in _ROLES and _SPAN.match(re.sub(f"^{_SPACE}", "", line)):
            joined[-1] = joined[-1].rstrip(", ") + ", " + line.strip()
        elif joined and joined[-1] not in _ROLES and _continues(line):
            joined[-1] += " " + re.sub(f"^{_LAYOUT}", "", line)
        else:
            joined.append(line.strip())
    return [re.sub(_CLOSING, "", line) for line in joined]


def _continues(line: str) -> bool:
    if re.match(rf"{_LAYOUT}(?:{_RELATION}|[⇔⇒⇐∧∨×{FOR_ALL}]|\\(?:times|cdot)\b|with )", line):
        return True
    if not re.match(rf"{_LAYOUT}[-+]", line):
        return False
    # A line that starts with a sign and holds a relation may be an equation of its own.
    if line.lstrip().startswith("&") or not any(piece["relation"] for piece in _outermost(line)):
        return True
    if "&" in line:
        return False
    raise InputError(
        f"{quoted(line.strip())} may continue the line before it, or be an equation of its own. "
        "Write both on one line, with a comma between them if they are two equations."
    )


def _outermost(line: str) -> Iterator[re.Match[str]]:
    """Its pieces that stand outside all brackets, and the outermost brackets themselves."""
    depth = 0
    for piece in re.finditer(_PIECE, line, re.S):
        if piece[0] in (")", "]", "}", r"\}"):
            depth -= 1
        if depth == 0:
            yield piece
        if piece[0] in ("(", "[", "{", r"\{"):
            depth += 1


def _equations(line: str, at_commas: bool) -> list[str]:
    """A line may hold several, with a wide gap or a column between them."""
    pieces = list(_outermost(line))
    relations = [k for k, piece in enumerate(pieces) if piece["relation"]]
    cuts = [(0, 0)]
    for k, piece in enumerate(pieces[1:-1], 1):
        if at_commas and piece[0] == ",":
            cuts.append(piece.span())
        elif piece["gap"] and _stands_between_operands(pieces[k - 1], pieces[k + 1]):
            is_in_a_chain = bool(relations) and relations[0] < k < relations[-1]
            if _ends_an_equation(line, piece, pieces[k + 1][0] in "+-−", is_in_a_chain):
                cuts.append(piece.span())
    ends = [*(start for start, _ in cuts[1:]), len(line)]
    return [line[start:end] for (_, start), end in zip(cuts, ends, strict=True)]


def _stands_between_operands(before: re.Match[str], after: re.Match[str]) -> bool:
    if before["relation"] or after["relation"] or re.fullmatch(_OPERATOR, before[0]):
        return False
    return after[0] in "+-−([{" or not re.fullmatch(_OPERATOR, after[0])


def _ends_an_equation(
    line: str, gap: re.Match[str], before_a_sign: bool, is_in_a_chain: bool
) -> bool:
    is_wide = bool(re.search(_WIDE_GAP, gap[0]))
    is_a_break = is_wide or "&" in gap[0]
    if is_in_a_chain and is_a_break and not before_a_sign:
        return True
    is_doubtful_in_a_chain = is_a_break or (re.search(_NARROW_GAP, gap[0]) and not before_a_sign)
    if (is_in_a_chain and is_doubtful_in_a_chain) or (is_wide and not before_a_sign):
        raise InputError(
            f"The gap before {quoted(line[gap.end() :], 30)} may end an equation, or stand inside one. "
            "Put a comma there, or write the operator and close the gap."
        )
    return False
