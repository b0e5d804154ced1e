from pathlib import Path

import pytest

import symdemog as sd
from symdemog.files.tables.parameter_sets import read_sets
from tests.files.samples import ods, xlsx
from tests.support import run

ROWS = [["P", "F"], [0.5, 2], [0.25, 1000]]
FORMS = {
    "plain": b"P,F\n0.5,2\n0.25,1000",
    "decimal commas": b"P;F\r\n0,5;2\r\n0,25;1e3\r\n",
    "write.csv": b'"","P","F"\n"1",0.5,2\n"2",0.25,1000',
    "write.table": b'"P" "F"\n"1" 0.5 2\n"2" 0.25 1000',
    "title, labels and note": b"Two scenarios\n\nsite,P,F\nwet,1/2,2\ndry,25%,1000\n\nSee the text",
    "UTF-16": "P\tF\n０.５\t2\n0.25\t1000".encode("utf-16"),
    "xlsx": xlsx(sets=ROWS),
    "ods": ods(sets=ROWS),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_sets(form):
    Path("sets").write_bytes(FORMS[form])
    assert {k: list(v) for k, v in read_sets("sets").items()} == {"P": [0.5, 0.25], "F": [2, 1000]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("P,F\n0.5,2\nNA,3", 'row 3, column "P": the value is missing'),
        ("P,F\n0.5,2\n,3", 'row 3, column "P": the value is missing'),
        ("P,F\n0.5,2\nhigh,3", 'row 3, column "P": "high" is not a number'),
        ("P,F\n0,5,2\n0,25,3", "more cells than the header"),
        ("P,P\n1,2", 'two columns are called "P"'),
        ("0.5,2\n0.25,3", "names of the parameters"),
    ],
)
def test_a_faulty_table_names_the_cause(text, cause):
    Path("sets").write_text(text)
    with pytest.raises(sd.InputError, match=cause):
        read_sets("sets")


def test_a_sweep_takes_the_options_that_its_errors_name():
    Path("sets").write_text("site\tP\nwet\t1,250")
    assert "--decimal" in run("sweep", "[P]", "--sets", "sets").err
    done = run("sweep", "[P]", "--sets", "sets", "--decimal", ",")
    assert done.out == "P,growth_rate\n1.25,1.25\n" and 'Left out the column "site"' in done.err

    Path("sets").write_bytes(xlsx(first=ROWS, second=[["P", "F"], [1, 2], [3, 4]]))
    assert "--sets-sheet" in run("sweep", "[P*F]", "--sets", "sets").err
    done = run("sweep", "[P*F]", "--sets", "sets", "--sets-sheet", "second")
    assert [float(line.split(",")[-1]) for line in done.out.split()[1:]] == [2, 12]
