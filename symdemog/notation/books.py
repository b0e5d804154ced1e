"""Textbook idioms, rewritten in the plainer notation that the grammar reads."""

import re
from collections.abc import Collection

_GROUP = r"(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*"
_VECTOR = r"\s*(?:\\(?:mathbf|boldsymbol|bm|vec)\s*\{\s*([vw])\s*\}|([vw]))\s*"
_TURNED = (
    r"(?:'|\^\s*(?:\{?\s*(?:T|\*|⊤|\\top|\\intercal|\\ast|\\prime)\s*\}?"
    r"|\{\s*\\math\w+\s*\{T\}\s*\}|\\math\w+\{T\}))"
)
_PAIRINGS = [
    rf"(?:\\left)?(?:\\langle|⟨){_VECTOR},{_VECTOR}(?:\\right)?(?:\\rangle|⟩)",
    rf"(?<![A-Za-z\\]){_VECTOR}{_TURNED}{_VECTOR}(?![\w_])(?!\s*[\^'])",
]


def rewritten(text: str, latex: bool, symbols: Collection[str]) -> str:
    """``symbols`` are the user's own names, which no idiom may capture."""
    index = next(letter for letter in "kmyxt" if letter not in symbols or letter == "t")

    def pairing(match: re.Match[str]) -> str:
        a, b = filter(None, match.groups())
        if latex:
            return rf" \left(\sum_{{{index}}} {a}_{index} {b}_{index}\right) "
        return f" sum({a}[{index}] * {b}[{index}], {index}) "

    for pattern in _PAIRINGS:
        text = re.sub(pattern, pairing, text)
    if not latex:
        return text
    for pattern, plain in [
        (r"(\\to\b[^{}^]+)\^\s*(?:([-+])|\{\s*([-+])\s*\})", r"\1 \2\3"),  # from one side
        (r"\^\s*(?:\*|\{\s*(?:\*|\\ast)\s*\})|(?<=[)\]])'", r"^{\\top}"),
        (r"\^\s*(?:\\prime|\{\s*\\prime\s*\})", "'"),
        (r"\\left\s*\|", r" \\operatorname{abs}("),  # which, unlike a bare bar, surely opens
        (r"\\right\s*\|", ")"),
        (r"\\equiv(?![A-Za-z])", "="),
        (rf"\{{({_GROUP}?)\\over(?![A-Za-z])({_GROUP})\}}", r"\\frac{\1}{\2}"),
        (
            rf"(\\(?:sum|prod|int))\s*(\^\s*(?:\{{{_GROUP}\}}|\w))\s*(_\s*(?:\{{{_GROUP}\}}|\w))",
            r"\1\3\2",
        ),
        (r"(\\sum|\\prod|\\max|\\min)_\{\s*([ijk])\s*,?\s*([ijk])\s*\}", r"\1_{\2} \1_{\3}"),
        (
            r"(\\sum|\\prod|\\max|\\min)_\{([^{}]+?)\\leq?(?![A-Za-z])\s*([A-Za-z])\s*\\leq?(?![A-Za-z])([^{}]+)\}",
            r"\1_{\3=\2}^{\4}",
        ),
    ]:
        text = re.sub(pattern, plain, text)
    return (
        text
        if "W" in symbols
        else re.sub(r"(?<![A-Za-z\\{])W(?=\s*(?:\\left)?\()", r"\\operatorname{W}", text)
    )
