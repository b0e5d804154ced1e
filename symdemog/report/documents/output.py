"""Write a document in any of the five formats."""

import sys
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from urllib.parse import quote

from symdemog.errors import InputError, quoted, unknown
from symdemog.files import disk
from symdemog.report.documents.document import Document, LifeCycle

FORMATS = {
    "text": ("", ".txt"),
    "latex": (".tex",),
    "markdown": (".md", ".qmd", ".markdown"),
    "html": (".html", ".htm"),
    "pdf": (".pdf",),
}


def chosen_format(output: Path | None, form: str | None, fragment: bool = False) -> str:
    """The format named, or else the one that the file's name implies."""
    if form is None:
        suffix = output.suffix.lower() if output else ""
        form = next((name for name, suffixes in FORMATS.items() if suffix in suffixes), None)
    if form is None:
        raise InputError(
            f"{quoted(output, 200)} does not name a format: end it in .txt, .tex, .md, .html or .pdf."
        )
    if form not in FORMATS:
        raise unknown("format", form, FORMATS)
    if form == "pdf" and output is None:
        raise InputError("A PDF needs a file to go to: add -o report.pdf.")
    if form == "pdf" and fragment:
        raise InputError("A PDF is a whole document. Write the fragment to a .tex file.")
    return form


def write(
    document: Document, output: Path | None, form: str | None = None, fragment: bool = False
) -> list[str]:
    """To ``output``, or else to standard output. Returns notes for whoever asked."""
    form = chosen_format(output, form, fragment)
    if fragment:
        document = replace(document, title="", subtitle="")
    notes: list[str] = []
    content = _WRITERS[form](document, output, fragment, notes)
    if output is not None:
        disk.write(output, content)
    elif isinstance(content, str):
        sys.stdout.write(content)
    return notes


def _text(document: Document, output: Path | None, fragment: bool, notes: list[str]) -> str:
    from symdemog.report.documents import as_text

    if all(isinstance(block, LifeCycle) for block in document.blocks) and document.blocks:
        notes.append("Plain text cannot show the life-cycle graph: choose another format.")
    return as_text.render(document)


def _latex(document: Document, output: Path | None, fragment: bool, notes: list[str]) -> str:
    from symdemog.report.documents import as_latex, tex_fonts

    source = as_latex.fragment(document) if fragment else as_latex.render(document)
    if foreign := tex_fonts.beyond_pdflatex(source):
        font = ", and a font that has it" if fragment else ""
        notes.append(f"pdflatex cannot set {quoted(foreign)}: use xelatex or lualatex{font}.")
    return source


def _markdown(document: Document, output: Path | None, fragment: bool, notes: list[str]) -> str:
    from symdemog.report.documents import as_markdown
    from symdemog.report.graph.svg import is_ours

    def link(image: str) -> str:
        if output is None or (output.exists() and not output.is_file()):
            notes.append("GitHub hides an embedded graph. With -o, it is a file of its own.")
            return as_markdown.embedded(image)
        path = _beside(output, "-life-cycle", ".svg", image, is_ours)
        notes.append(f"The life-cycle graph is in {quoted(path, 200)}: keep the files together.")
        return quote(path.name)

    return as_markdown.render(document, link)


def _html(document: Document, output: Path | None, fragment: bool, notes: list[str]) -> str:
    from symdemog.report.documents import as_html

    return as_html.fragment(document) if fragment else as_html.render(document)


def _pdf(document: Document, output: Path | None, fragment: bool, notes: list[str]) -> bytes:
    from symdemog.report.documents import as_latex, pdf

    assert output is not None
    source = as_latex.render(document)
    try:
        content, missing = pdf.typeset(source)
    except InputError as error:
        path = _beside(output, "", ".tex", source, source.__eq__)
        raise InputError(f"{error} The LaTeX is in {quoted(path, 200)}.") from None
    notes += missing
    return content


def _beside(
    output: Path, tag: str, suffix: str, content: str, replaceable: Callable[[str], bool]
) -> Path:
    """Write a file that was not asked for by name, and so must not replace one of the user's."""

    def free(path: Path) -> bool:
        if not path.exists():
            return not path.is_symlink()
        return path.is_file() and replaceable(path.read_text("utf-8", errors="replace"))

    numbers = chain([""], (f"-{k}" for k in count(2)))
    names = (f"{output.stem}{tag}{number}{suffix}" for number in numbers)
    path = next(filter(free, map(output.parent.joinpath, names)))
    disk.write(path, content)
    return path


_WRITERS: dict[str, Callable[[Document, Path | None, bool, list[str]], str | bytes]] = {
    "text": _text,
    "latex": _latex,
    "markdown": _markdown,
    "html": _html,
    "pdf": _pdf,
}
