"""How long each printed formula is beside its best known form: python size.py [FOLDER].

A formula's size is the number of names in it (parameters, λ and named terms), with those in every
definition that it reaches and one more for each such definition. Its left side, numbers, ranges of
sums, conditions and the equation for λ are not counted.
"""

import ast
import json
import re
import sys
from pathlib import Path

import symdemog as sd

NAME = re.compile(r"[^\W\d]\w*'*")
FUNCTIONS = {"sqrt", "log", "ln", "exp", "sum", "prod", "abs", "min", "max", "lambertw"}


def names(text):
    text = re.sub(r",\s*\w+ = [^()]*?\.\.[^()]*", "", text)
    return [name for name in NAME.findall(text) if name not in FUNCTIONS]


def parts(text):
    """The right sides of the formula's own lines, and those of its definitions by name."""
    own, definitions, where = [], {}, False
    for line in map(str.strip, text.splitlines()):
        if line.startswith("provided"):
            break
        where |= line.startswith("where ")
        line = line.removeprefix("where ")
        if line and not line.startswith("λ is the"):
            left, equals, right = line.partition(" = ")
            if where and equals:
                definitions[left.split()[0]] = right
            else:
                own.append(right if equals else line)
    return own, definitions


def size(formula):
    own, definitions = parts(str(formula))
    waiting = [name for right in own for name in names(right)]
    total, seen = 0, set()
    while waiting:
        name = waiting.pop()
        total += 1
        if name not in definitions:  # l_10 is defined as l_i, or l_x
            stem = re.sub(r"_\w+$", "_", name)
            name = next((stem + i for i in "ijkxy" if stem + i in definitions), name)
        if name in definitions and name not in seen:
            seen.add(name)
            total += 1
            waiting += names(definitions[name])
    return total


def called(text, model):
    """The formula of a call such as ``sd.elasticity(m, 'phi')``, in which m is the model."""
    call = ast.parse(text, mode="eval").body
    arguments = map(ast.literal_eval, call.args[1:])
    options = {option.arg: ast.literal_eval(option.value) for option in call.keywords}
    return getattr(sd, call.func.attr)(model, *arguments, **options)


def measured(folder):
    """For each target: its model, its row, the formula, and the sizes of that and of the best."""
    for line in (folder / "best-forms.jsonl").read_text(encoding="utf-8").splitlines():
        row = json.loads(line)
        model = sd.load(folder / f"{row['model']}.toml")
        formula = called(row["call"], model)
        yield model, row, formula, size(formula), size(row["best"])


if __name__ == "__main__":
    rows = list(measured(Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parent)))
    for _, row, _, ours, best in rows:
        print(f"{row['model']:11}{row['call']:46}{ours:5}{best:5}")
    print(f"{'total':57}{sum(r[3] for r in rows):5}{sum(r[4] for r in rows):5}")
