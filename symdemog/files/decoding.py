"""Bytes to text: the one place that knows about encodings and line ends.

A table holds a few names among its digits, which is too little for a statistical detector. So
only two legacy encodings are tried, each is accepted only where it spells plausible words, and
a note says which was taken.
"""

import codecs
import re

from symdemog.errors import InputError, quoted

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_OPTION = "(encoding, or --encoding)"
_WIDE = "\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e"
# An accented letter and the letter after it are often a kanji too, but one inside a Latin word.
_JAPANESE = re.compile(f"[{_WIDE}]{{2}}|(?<![A-Za-z])[{_WIDE}](?![A-Za-z])|[\u3000-\u30ff−]")
_NOT_JAPANESE = re.compile("[\x80-\x9f\ue000-\uf8ff\uff61-\uff9f]")
_NOT_WESTERN = re.compile("[À-ÖØ-öø-ÿ]{4}|[ÂÃ][^\x00-\x7f]|â€|[ƒˆ˜¤¦¨¬¯¸]|[^\x00-\x7f]{5}")


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text in ``data``, with plain line ends and without a mark or a Markdown fence."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(data):
        text = _strictly(data, known)
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError as error:
            text = _legacy(data, error.start, notes)
    if len(re.findall("[\x00-\x08\x0e-\x19]", text[:2000])) > 2 + min(len(text), 2000) // 20:
        raise InputError("this is neither text nor an xlsx or ods workbook.")
    return tidy(text)


def tidy(text: str) -> str:
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    bare = text.strip()
    if bare.startswith("```") and bare.endswith("\n```"):
        return bare[bare.index("\n") : -3]  # the first line stays, empty, so that rows count right
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2], data[1:2000:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 10:
            return name
    return None


def _strictly(data: bytes, encoding: str) -> str:
    try:
        # Windows adds characters to Shift-JIS, and people call both by that name.
        return data.decode("cp932" if codecs.lookup(encoding).name == "shift_jis" else encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is not {encoding} text. Save the file as UTF-8, or name its encoding "
            f"{_OPTION}."
        ) from None
    except (LookupError, ValueError, TypeError):
        raise InputError(
            f"{quoted(encoding)} is not an encoding. Some are utf-8, cp1252 and shift-jis."
        ) from None


def _legacy(data: bytes, fault: int, notes: list[str]) -> str:
    japanese, western = (data.decode(name, "replace") for name in ("cp932", "cp1252"))
    if (
        "\ufffd" not in japanese
        and _JAPANESE.search(japanese)
        and not _NOT_JAPANESE.search(japanese)
    ):
        name, text = "Shift-JIS", japanese
    elif "\ufffd" not in western and not _NOT_WESTERN.search(western):
        name, text = "Windows-1252", western
    else:
        line = data.count(b"\n", 0, fault) + 1
        raise InputError(
            f"line {line} is not UTF-8, Windows-1252 or Shift-JIS text. Save the file as UTF-8, "
            f"or name its encoding {_OPTION}, such as cp1251 or gbk."
        )
    notes.append(
        f"The file is not UTF-8, and was read as {name}. If names look wrong, name its encoding "
        f"{_OPTION}."
    )
    return text
