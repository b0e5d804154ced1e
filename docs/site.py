"""MkDocs hooks: the README as the first page, and the API reference from the docstrings.

The signatures are read from the live objects, since an analysis is written for one kind of life
history and only its decorator makes it take any model.
"""

import inspect
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

import symdemog

ROOT = Path(__file__).parents[1]


def on_files(files: Files, config: Any) -> Files:
    readme = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    for name, text in [("index.md", readme), ("api.md", reference())]:
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """A block's file name goes above it, and a link to the repository's own files becomes text."""
    markdown = re.sub(r"(?m)^```(\w+) (\S+)$", r"`\2`:\n\n```\1", markdown)
    return re.sub(r"\[([^]]+)\]\((?:\.\./|derivations)[^)]*\)", r"\1", markdown)


def reference() -> str:
    parts = ["# API reference"]
    for module, prefix in [(symdemog, ""), (symdemog.ltre, "ltre."), (symdemog.plot, "plot.")]:
        for name in sorted(module.__all__, key=str.casefold):
            item = getattr(module, name)
            if inspect.isfunction(item) or inspect.isclass(item):
                parts += _entry("##", prefix + name, item)
    return "\n\n".join(parts)


def _entry(level: str, name: str, item: Any) -> list[str]:
    parts = [f"{level} {name}"]
    is_class = inspect.isclass(item)
    if callable(item) and not (is_class and issubclass(item, Exception | symdemog.Formula)):
        signature = inspect.signature(item)
        plain = [
            x.replace(annotation=x.empty) for x in signature.parameters.values() if x.name != "self"
        ]
        parts.append(f"```python\n{name}{inspect.Signature(plain)}\n```")
    parts.append(_as_markdown(inspect.getdoc(item) or ""))
    for key, member in (
        inspect.getmembers(item) if is_class and not issubclass(item, Exception) else ()
    ):
        if not key.startswith("_"):
            parts += _entry("###", f"{name}.{key}", member)
    return parts


def _as_markdown(docstring: str) -> str:
    summary, *sections = re.split(r"(?m)^(\w+)\n-{3,}\n", docstring)
    parts = [summary]
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            parts.append(f"```pycon\n{text.strip()}\n```")
        else:
            parts.append(re.sub(r"(?m)^(\S.*)\n +", r"- `\1`: ", text))
    return "\n\n".join(parts)
