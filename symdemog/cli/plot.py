"""``symdemog plot``"""

import math
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symdemog.cli.shared import Settings, flag, note, option
from symdemog.cli.sweep import Vary
from symdemog.errors import InputError, SymdemogWarning, listed, quoted, unknown

if TYPE_CHECKING:
    from symdemog.cli.plot_subjects import Subject

_CHANCE = ("individuals", "probabilities", "transitions", "runs", "seed")
_KINDS = {  # with the options that each takes
    "life-cycle": ("set",),
    "sensitivity": ("set", "by"),
    "elasticity": ("set", "by"),
    "stable-distribution": ("set", "span"),
    "reproductive-value": ("set", "span"),
    "euler-lotka": ("set", "span"),
    "eigenvalues": ("set",),
    "uncertainty": ("set",),
    "growth-rate": ("set", "vary"),
    "projection": ("set", "start", "steps", "log", *_CHANCE),
    "ltre": ("design", "by", "sum-by"),
    "triangle": ("set", "species", "where", "colour-by"),
    "bifurcation": ("set", "vary", "start", "steps"),
}
_OF_SEVERAL = ("projection", "ltre", "triangle")
_IMAGES = (".png", ".pdf", ".svg")
_LANGUAGES = {".tex": "tikz", ".tikz": "tikz", ".dot": "dot"}


def command(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="One of the kinds above.")],
    models: Annotated[
        list[str],
        typer.Argument(metavar="MODEL...", help="Several for ltre, triangle or projection."),
    ],
    output: Annotated[
        Path,
        option("FILE", ".png, .pdf or .svg; a life cycle also .tex or .dot.", "--output", "-o"),
    ],
    settings: Settings = None,
    vary: Vary = None,
    span: Annotated[str | None, option("FROM:TO", "The range of λ, or of age or size.")] = None,
    by: Annotated[str | None, option("RATES", "entry or parameter.")] = None,
    start: Annotated[str | None, option("N,N,...", "Abundances. Default: 1 in each stage.")] = None,
    steps: Annotated[int | None, option("N", "Default: 50, or 2000 for a bifurcation.")] = None,
    log: Annotated[bool, flag("--log", "Projection: a logarithmic scale.")] = False,
    individuals: Annotated[bool, flag("--individuals", "Projection: demographic chance.")] = False,
    probabilities: Annotated[str | None, option("P,P,...", "Projection: as in project.")] = None,
    transitions: Annotated[str | None, option("MATRIX", "Projection: as in project.")] = None,
    runs: Annotated[int | None, option("N", "Of a random projection. Default: 5000.")] = None,
    seed: Annotated[int | None, option("N", "Of a random projection.")] = None,
    design: Annotated[
        str | None, option("NAME", "LTRE: fixed, exact, factorial or random.")
    ] = None,
    sum_by: Annotated[str | None, option("GROUPS", "LTRE: stage or process.")] = None,
    species: Annotated[list[str] | None, option("NAME", "Triangle: as in database.")] = None,
    where: Annotated[list[str] | None, option("CONDITION", "Triangle: as in database.")] = None,
    colour_by: Annotated[str | None, option("COLUMN", "Triangle: a database's column.")] = None,
    title: Annotated[str | None, option("TEXT", 'In place of the name; "" for none.')] = None,
    size: Annotated[str | None, option("WxH", "In inches, such as 6x4.")] = None,
) -> None:
    """Draw a picture of a model, and write it to a file.

    \b
    The kinds, each in an example:
      symdemog plot life-cycle loggerhead -o cycle.pdf     (.tex for TikZ, .dot for Graphviz)
      symdemog plot sensitivity teasel -o map.pdf
      symdemog plot elasticity loggerhead --by parameter -o bars.pdf
      symdemog plot stable-distribution trillium -o w.pdf
      symdemog plot reproductive-value trillium -o v.pdf
      symdemog plot euler-lotka spotted-owl -o root.pdf
      symdemog plot eigenvalues three-year-cycle -o spectrum.svg
      symdemog plot uncertainty estimated.toml -o shares.pdf     (parameters that carry se)
      symdemog plot growth-rate loggerhead --vary P_7=0.7:1:50 --vary F_7=0:200:50 -o lambda.png
      symdemog plot projection teasel --start 100,0,0,0,0,0 --steps 20 --log -o n.png
      symdemog plot projection wet.toml dry.toml --seed 1 -o band.png     (random environments)
      symdemog plot ltre burnt.toml control.toml --sum-by stage -o effects.pdf
      symdemog plot triangle COMADRE.RData --colour-by Class -o triangle.pdf
      symdemog plot bifurcation two-stage-density --vary phi_0=10:2000:800 -o chaos.png
    """
    from symdemog.files import disk

    kind, suffix = kind.replace("_", "-"), output.suffix.lower()
    given = {
        **{"set": settings, "vary": vary, "span": span, "by": by, "start": start, "steps": steps},
        **{"log": log or None, "individuals": individuals or None, "runs": runs, "seed": seed},
        **{"design": design, "sum-by": sum_by, "species": species or None, "where": where or None},
        **{"colour-by": colour_by, "probabilities": probabilities, "transitions": transitions},
    }
    options = {name: value for name, value in given.items() if value not in (None, [])}
    _check(kind, models, suffix, options)
    if suffix in _LANGUAGES and (title is not None or size):
        raise InputError("--title and --size apply to .png, .pdf and .svg files only.")
    inches = _inches(size) if size is not None else None
    disk.refuse_to_overwrite(output, [*models, transitions])

    from symdemog.cli.plot_subjects import subject_of

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SymdemogWarning)
        subject = subject_of(kind, models, options)
        disk.refuse_to_overwrite(output, subject.files)
        disk.write(output, _content(subject, suffix, title, inches))
    cautions = [str(w.message) for w in caught if w.category in (SymdemogWarning, UserWarning)]
    note([*subject.notes, *cautions])


def _check(kind: str, models: list[str], suffix: str, options: Mapping[str, object]) -> None:
    if kind not in _KINDS:
        raise unknown("kind of picture", kind, _KINDS)
    for name in options:
        if name not in _KINDS[kind]:
            raise InputError(f"--{name} does not apply to {quoted(kind)}.")
    if len(models) > 1 and kind not in _OF_SEVERAL:
        raise InputError(f"{quoted(kind)} draws one model, and {len(models)} were given.")
    suffixes = [*_IMAGES, *(_LANGUAGES if kind == "life-cycle" else ())]
    if suffix not in suffixes:
        raise InputError(f"The output's name must end in one of {listed(suffixes)}.")


def _inches(text: str) -> tuple[float, float]:
    match = re.fullmatch(r"\s*(\d*\.?\d+)\s*[x×]\s*(\d*\.?\d+)\s*", text)
    width, height = map(float, match.groups()) if match else (math.nan, math.nan)
    if not (1 <= width <= 50 and 1 <= height <= 50):
        raise InputError(f"--size takes inches from 1 to 50, as in 6x4, not {quoted(text)}.")
    return width, height


def _content(
    subject: "Subject", suffix: str, title: str | None, size: tuple[float, float] | None
) -> str | bytes:
    from symdemog import plot

    if suffix in _LANGUAGES:
        return plot.life_cycle_code(subject.arguments[0], _LANGUAGES[suffix]).rstrip("\n") + "\n"
    import matplotlib

    matplotlib.use("agg")  # which needs no screen
    from matplotlib import pyplot

    from symdemog.report.plots.saving import rendered

    ax = subject.draw(*subject.arguments, **subject.options)
    try:
        return rendered(ax, suffix[1:], title, size)
    finally:
        pyplot.close(ax.figure)
