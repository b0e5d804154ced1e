"""The page as one HTML file. A user's text stands in it only as escaped text, or as JSON."""

import json
import re
from html import escape
from importlib import resources

from symdemog.errors import LimitError
from symdemog.formula.formula import Formula
from symdemog.models.base import LifeHistory
from symdemog.notation.mathml import markup
from symdemog.notation.names import plain_text
from symdemog.notation.printer import LatexPrinter
from symdemog.report.code_file import with_parameters
from symdemog.report.explorer.contents import SHOWN, Contents
from symdemog.report.graph import svg

_LONGEST_SHOWN = 8_000  # characters of LaTeX


def _text(text: str) -> str:
    return escape(plain_text(text))


def _asset(name: str) -> str:
    return (resources.files("symdemog.report.explorer") / name).read_text("utf-8")


def page(model: LifeHistory) -> tuple[str, list[str]]:
    """Its text, and why anything is missing from it."""
    contents = Contents(model := with_parameters(model))
    title, data = _text(model.name or "A life history"), json.dumps(contents.data())
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>\n{_asset('page.css')}</style>\n</head>\n<body>",
        f"<header><h1>{title}</h1><p>{_text(model.source or '')}</p></header>",
        '<p id="headline" role="status"></p>',
        "<noscript>The numbers on this page need JavaScript.</noscript>",
        '<form id="controls" aria-label="Parameters">',
        *_controls(model),
        '<button type="button" id="reset">Reset</button>\n</form>\n<main>\n<div class="panels">',
        *_panels(contents),
        "</div>",
        *(_formula(name, contents.formulas[name]) for name in SHOWN if name in contents.formulas),
        *(f'<p class="note">{_text(note)}</p>' for note in contents.notes),
        "</main>",
        '<script id="data" type="application/json">' + data.replace("<", "\\u003c") + "</script>",
        '<script>\n"use strict";\nconst compute = {',
        *(f"{name}: {code}," for name, code in contents.code.items()),
        f"}};\n{_asset('page.js')}</script>\n</body>\n</html>\n",
    ]
    return "\n".join(lines), contents.notes


def _controls(model: LifeHistory) -> list[str]:
    printer, rows = LatexPrinter(model.scope.typeset), []
    for k, name in enumerate(model.scope.names):
        words = _text(" ".join([name, model.descriptions.get(name, "")]).strip())
        rows.append(
            f'<div class="control" title="{words}"><label for="box-{k}">{markup(printer.name(name))}</label>'
            f'<input type="range" id="slider-{k}" aria-label="{words}">'
            f'<input type="number" id="box-{k}" step="any" aria-label="{words}"></div>'
        )
    return rows


def _panels(contents: Contents) -> list[str]:
    def panel(name: str, title: str, inside: str = "") -> str:
        return f'<section id="{name}"><h2>{title}</h2><div>{inside}</div><p class="fault"></p></section>'

    panels, code = [], contents.code
    if contents.drawing:
        title = "Elasticity of λ to each flow" if "flows" in code else "Life cycle"
        panels.append(panel("cycle", title, svg.image(contents.drawing, numbered=True)))
    for name, function, title in [
        ("curve", "euler_lotka", "Euler–Lotka curve"),
        ("projection", "entries", "Projection from one in each stage"),
        ("shares", "stable_distribution", "Stable distribution, w"),
        ("values", "reproductive_value", "Reproductive value, v"),
    ]:
        if function in code:
            panels.append(panel(name, title))
    return panels


def _formula(name: str, formula: Formula) -> str:
    try:
        latex = formula.latex()
    except LimitError as error:
        shown = _text(str(error))
    else:
        shown = _typeset(latex) if len(latex) <= _LONGEST_SHOWN else "It is too long to show."
        shown = (
            f'<div class="math" tabindex="0">{shown}</div><button type="button">Copy LaTeX</button>'
            f'<textarea readonly hidden aria-label="LaTeX">{escape(latex)}</textarea>'
        )
    return (
        f'<section class="formula" id="{name}"><h2>{SHOWN[name]}</h2><div>{shown}</div>'
        '<div class="result"></div><p class="fault"></p></section>'
    )


def _typeset(latex: str) -> str:
    """Line by line, as a formula's LaTeX has each on a line of its own."""
    lines = [
        line
        for line in latex.split("\n")
        if not line.startswith((r"\begin{aligned}", r"\end{aligned}"))
    ]
    lines = [re.sub(r"(?<!\\)&", " ", line.strip().removesuffix("\\\\"), count=1) for line in lines]
    return "".join(f"<div>{markup(line, display=True)}</div>" for line in lines)
