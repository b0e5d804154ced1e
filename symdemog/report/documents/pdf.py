"""Run TeX on a document, in a folder of its own and with no access to the shell."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from symdemog.errors import InputError, listed, quoted
from symdemog.report.documents import tex_fonts
from symdemog.report.documents.as_latex import NO_TIKZ

_SECONDS = 600
_PASSES = 3  # the columns of a long table take more than one to settle
_ELSEWHERE = "elsewhere, TeX Live, MacTeX or MiKTeX"


def typeset(source: str) -> tuple[bytes, list[str]]:
    """The PDF, and notes on what is missing from it."""
    engine = _engine(source)
    command = [
        engine,
        "-no-shell-escape",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "report.tex",
    ]
    settings = {**os.environ, "openout_any": "p", "max_print_line": "1000"}
    with tempfile.TemporaryDirectory(prefix="symdemog-") as name:
        folder = Path(name)
        (folder / "report.tex").write_text(source, encoding="utf-8")
        for _ in range(_PASSES):
            try:
                process = subprocess.run(
                    command,
                    cwd=folder,
                    env=settings,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_SECONDS,
                )
            except (subprocess.TimeoutExpired, OSError) as error:
                raise InputError(f"{Path(engine).stem} did not finish: {error}.") from None
            written = folder / "report.log"
            log = (written.read_bytes() if written.exists() else process.stderr).decode(
                errors="replace"
            )
            if process.returncode or not (folder / "report.pdf").exists():
                raise InputError(_failure(Path(engine).stem, log))
            if "Rerun" not in log:
                break
        return (folder / "report.pdf").read_bytes(), _notes(log)


def _engine(source: str) -> str:
    foreign = tex_fonts.beyond_pdflatex(source)
    engines = ["xelatex", "lualatex"] if foreign else ["pdflatex", "xelatex", "lualatex"]
    for name in engines:
        if path := shutil.which(name):
            return path
    if foreign:
        raise InputError(
            f"A PDF with {quoted(foreign)} in it needs xelatex or lualatex, and neither is "
            "installed. On Debian or Ubuntu, install texlive-xetex and fonts-noto-cjk; "
            f"{_ELSEWHERE}."
        )
    raise InputError(
        "A PDF needs TeX, and pdflatex is not installed. On Debian or Ubuntu, install "
        f"texlive-latex-recommended and texlive-pictures; {_ELSEWHERE}."
    )


def _failure(engine: str, log: str) -> str:
    if missing := re.search(r"File `(.*?)' not found", log):
        return (
            f"{engine} lacks {quoted(missing[1])}. On Debian or Ubuntu, install "
            "texlive-latex-recommended; elsewhere, add it with tlmgr or the MiKTeX console."
        )
    error = re.search(r"^! (.*)", log, re.M)
    return f"{engine} failed: {quoted(error[1] if error else log.strip()[-200:], 200)}."


def _notes(log: str) -> list[str]:
    notes = []
    if NO_TIKZ in log:
        notes.append(f"{NO_TIKZ}, and is left out. On Debian or Ubuntu, install texlive-pictures.")
    if missing := dict.fromkeys(re.findall(r"Missing character: There is no (\S+)", log)):
        notes.append(
            f"The PDF lacks {listed(missing)}, which its fonts do not have. "
            f"{tex_fonts.FONT_ADVICE} HTML shows any script."
        )
    return notes
