"""Any input gives a model or a SymdemogError."""

import gzip
import io
import os
import zipfile
from contextlib import suppress
from pathlib import Path

from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

import symdemog as sd
from symdemog.files.tables.parameter_sets import read_sets
from symdemog.report.tables import database
from tests.files import test_life_tables, test_parameter_sets, test_pasted, test_tables
from tests.files.samples import DATA, labelled, ods, xlsx
from tests.files.test_toml_text import TEXT

EFFORT = int(os.environ.get("SYMDEMOG_FUZZ", 1))
PIECES = [
    *"0159.,;\t\n \"'-−%/^*()[]{}&=#|:_\\eEλ²１\x00\u00a0",
    *r"NA 1e999 1/0 lx mx age total c( t( rep( <- \\ \frac \end ... true inf [] {} nan".split(),
]


def fuzzed(examples, *strategies):
    options = settings(
        max_examples=examples * EFFORT,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: seed(8)(options(given(*strategies)(test)))


@st.composite
def edited(draw, samples, pieces):
    """A sample with a few stretches replaced."""
    content = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        content = content[:start] + draw(pieces) + content[start + draw(st.integers(0, 4)) :]
    return content


def texts(samples):
    pieces = st.lists(st.sampled_from(PIECES), max_size=3).map("".join)
    return edited([x.decode("latin-1") if isinstance(x, bytes) else x for x in samples], pieces)


def text_forms(forms):
    return [form for name, form in forms.items() if name not in ("xlsx", "ods", "UTF-16")]


def survives(content, name="m.csv", **options):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    with suppress(sd.SymdemogError):
        model = sd.load(name, **options)
        assert model.stages and all(model.notes)


@fuzzed(400, texts(test_tables.WITH_NAMES.values()), st.sampled_from([None, ".", ","]))
def test_tables(text, decimal):
    survives(text, decimal=decimal)


@fuzzed(300, st.lists(st.sampled_from(PIECES), max_size=20).map("".join) | st.binary())
def test_anything(content):
    survives(content)


@fuzzed(500, texts([*test_pasted.FORMS, *test_pasted.NAMED_IN_R]))
def test_pasted_matrices(text):
    with suppress(sd.SymdemogError):
        assert sd.load(text).stages


@fuzzed(200, texts(text_forms(test_life_tables.FORMS)), st.sampled_from([None, "0", "x=1"]))
def test_life_table_files(text, group):
    survives(text, census="birth-flow", group=group)


@fuzzed(200, texts(text_forms(test_parameter_sets.FORMS)))
def test_tables_of_parameters(text):
    Path("sets").write_text(text, "utf-8")
    with suppress(sd.SymdemogError):
        assert len({len(column) for column in read_sets("sets").values()}) == 1


@fuzzed(200, texts([TEXT]))
def test_model_files(text):
    survives(text, "m.toml")


BOOKS = {"xl/worksheets/sheet1.xml": xlsx(A=labelled()), "content.xml": ods(A=labelled())}


@fuzzed(100, st.sampled_from(sorted(BOOKS)), st.data())
def test_workbooks(member, data):
    original, file = zipfile.ZipFile(io.BytesIO(BOOKS[member])), io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for name in original.namelist():
            content = original.read(name)
            copy.writestr(name, data.draw(texts([content])) if name == member else content)
    survives(file.getvalue())


R_DATA = gzip.decompress((DATA / "list.RData").read_bytes())


@fuzzed(100, st.dictionaries(st.integers(0, len(R_DATA) - 1), st.integers(0, 255), max_size=3))
def test_databases(changes):
    Path("x").write_bytes(bytes(changes.get(k, byte) for k, byte in enumerate(R_DATA)))
    with suppress(sd.SymdemogError):
        records = sd.load_database("x")
        assert len(list(database.rows(records, [], lambda *_: None))) == len(records) + 1


@st.composite
def tables(draw):
    """A matrix, and its text in a layout drawn at random."""
    size = draw(st.integers(2, 4))
    rate = st.sampled_from([0, 0, 0, 1, 2, 3, 0.5, 0.25, 1.234, 1000, 1e-05])
    rows = [[draw(rate) for _ in range(size)] for _ in range(size)]
    names = draw(st.sampled_from(["egg larva pupa adult", "0 1 2 3", "1 2 3 4", "J1 J2 A1 A2"]))
    separator, mark = draw(st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", " ,"]))
    across, down, corner = draw(st.booleans()), draw(st.booleans()), draw(st.booleans())
    cells = [[str(x).replace(".", mark) for x in row] for row in rows]
    if down:
        cells = [[name, *row] for name, row in zip(names.split(), cells, strict=False)]
    if across:
        cells.insert(0, ["stage" * corner] * down + names.split()[:size])
    lines = [separator.join(row) for row in cells]
    lines = (
        ["Table 1: some rates"] * draw(st.booleans())
        + lines
        + ["Source: a study"] * draw(st.booleans())
    )
    return rows, "\n".join(lines)


@fuzzed(500, tables())
def test_a_table_is_read_rightly_or_its_decimal_mark_is_asked_for(table):
    rows, text = table
    Path("m.csv").write_text(text)
    try:
        assert sd.load("m.csv").matrix == sd.Model(rows).matrix
    except sd.InputError as error:
        assert "--decimal" in str(error)
