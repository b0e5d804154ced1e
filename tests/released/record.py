"""Record a release's public surface, and save a file of each kind of model with it.

    python -m tests.released.record 0.2.0

This writes the folder ``tests/released/0.2.0``, which the tests then find by themselves. To add a
release:

1. Add what is new to `calls`: a call for each new kind of result, formula, claim and command line.
   New functions, arguments, members, commands and flags are found without help.
2. Add any new kind of model to ``SAVED`` in `models`, and its known value to `test_files`.
3. Run this at the commit that is released, read the new ``surface.json``, and commit the folder.

The folder of an earlier release is never written again, since it is what later code is held to. If
a record turns out to hold a wrong result, correct that one entry and say why in the commit.

``inputs`` has files of the kind that people write themselves, and a database of made-up records.
"""

import json
import sys
import tempfile

import symdemog as sd
from tests.released import calls, observe
from tests.released.models import SAVED, model


def surface():
    commands = observe.command("symdemog")["commands"]
    subjects = {
        "modules": observe.MODULES,
        "results": calls.RESULTS,
        "formulas": calls.FORMULAS,
        "claims": calls.TRUE_CLAIMS + calls.FALSE_CLAIMS,
        "commands": ["symdemog", *(f"symdemog {name}" for name in commands)],
        "runs": calls.RUNS,
    }
    sections = {
        section: {key: observe.OBSERVERS[section](key) for key in keys}
        for section, keys in subjects.items()
    }
    for call, verdict in sections["claims"].items():
        if verdict != ("proved" if call in calls.TRUE_CLAIMS else "refuted"):
            raise SystemExit(f"{call} is {verdict}. Only a right decision may be recorded.")
    return sections


def as_json(data, indent=""):
    """JSON with each list, and each short table, on one line, so that it reads well in a diff."""
    line = json.dumps(data, ensure_ascii=False)
    if not isinstance(data, dict) or len(line) <= 80:
        return line
    inner = indent + " "
    rows = [f"{inner}{as_json(key)}: {as_json(item, inner)}" for key, item in data.items()]
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"


def record(version):
    release = observe.HERE / version
    if (release / "surface.json").exists():
        raise SystemExit(f"Release {version} is already recorded, and its record must stay.")
    release.mkdir(exist_ok=True)
    for name in SAVED:
        sd.save(model(name), release / f"{name}.toml")
    with tempfile.TemporaryDirectory() as folder, observe.workspace(release, folder):
        text = as_json(surface())
    (release / "surface.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1][:1].isdigit():
        raise SystemExit(__doc__)
    record(sys.argv[1])
