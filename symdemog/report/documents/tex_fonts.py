"""Which TeX engine and fonts a text needs.

pdfLaTeX knows the Latin alphabets, and `latex_text` spells Greek and the common signs for it.
Any other script needs XeLaTeX or LuaLaTeX, and a font of the system's that has it.
"""

import re
from collections.abc import Sequence

_LATIN = "\n -~\u00a1-\u0125\u0128-\u0137\u0139-\u013e\u0141-\u0148\u014a-\u0165\u0168-\u017e"
_KNOWN = _LATIN + "ȘșȚț–—‘’‚“”„†‡•…‰‹›€™"
_EAST_ASIAN = (
    "\u1100-\u11ff\u2e80-\u9fff\uac00-\ud7af\uf900-\ufaff\uff00-\uffef\U00020000-\U0002ffff"
)
_RUN = re.compile(f"([{_EAST_ASIAN}]+)|[^{_KNOWN}{_EAST_ASIAN}]+")
_EAST_ASIAN_FONTS = (
    *("Noto Serif CJK JP", "Noto Sans CJK JP", "Hiragino Mincho ProN", "Yu Mincho", "MS Mincho"),
    *("MS Gothic", "IPAexMincho", "HaranoAjiMincho-Regular.otf"),
)
_OTHER_FONTS = ("DejaVu Serif", "Noto Serif", "Times New Roman", "Liberation Serif")
FONT_ADVICE = "On Debian or Ubuntu, fonts-noto-cjk and fonts-dejavu have most."

# Without Latin Modern the T1 fonts may be bitmaps, so they are then only for text that needs them.
_NEEDS_T1 = re.compile("[ÐðÞþŊŋĐđĄąĘęĮįŲų«»‹›‚„]")
_T1 = r"\usepackage[T1]{fontenc}"


def beyond_pdflatex(source: str) -> str:
    """The first stretch of text that pdfLaTeX cannot set, if there is one."""
    run = _RUN.search(source)
    return run[0] if run else ""


def with_fonts(body: str) -> tuple[str, str]:
    """Lines for the preamble, and the body with each stretch of another script in its font."""
    if not beyond_pdflatex(body):
        modern = r"\usepackage{lmodern}"
        otherwise = _T1 if _NEEDS_T1.search(body) else ""
        choice = rf"\IfFileExists{{lmodern.sty}}{{{_T1}{modern}}}{{{otherwise}}}"
        return f"\\usepackage{{iftex}}\n\\ifpdftex{choice}\\fi", body
    runs = list(_RUN.finditer(body))
    body = _RUN.sub(lambda run: rf"\sd{'asian' if run[1] else 'other'}{{{run[0]}}}", body)
    lines = [r"\usepackage{iftex}\RequireTUTeX", r"\usepackage{fontspec}"]
    if any(run[1] for run in runs):
        lines += _first_installed("sdasianfont", _EAST_ASIAN_FONTS)
        # These scripts have no spaces, so a line may break after any letter.
        each = r"\@tfor\sdletter:=#1\do{\sdletter\hskip0pt plus 1pt\relax}"
        lines.append(
            rf"\makeatletter\NewDocumentCommand\sdasian{{m}}{{{{\sdasianfont{each}}}}}\makeatother"
        )
    if not all(run[1] for run in runs):
        lines += _first_installed("sdotherfont", _OTHER_FONTS)
        lines.append(r"\NewDocumentCommand\sdother{m}{{\sdotherfont #1}}")
    return "\n".join(lines), body


def _first_installed(command: str, fonts: Sequence[str]) -> list[str]:
    tries = [
        rf"\IfFontExistsTF{{{font}}}{{\newfontfamily\{command}{{{font}}}[Scale=0.92]}}{{%"
        for font in fonts
    ]
    return [*tries, rf"\let\{command}\relax" + "}" * len(fonts)]
